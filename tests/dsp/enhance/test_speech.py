import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from support.enhancing import RATE_HZ, aligned, gain_db, speech
from tonelock import Denoiser, SpeechDenoiser, denoise
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.speech.features import GROUPS
from tonelock.enhance.speech.network import WEIGHTS_FILE
from tonelock.enhance.speech.smoother import PairSmoother, band_turns
from tonelock.signals import harmonic_tone, level_db, vibrato
from training.speech.probe import ANSWER_PATH, PROBE_RATE_HZ, probe_sound


def everyday(kind, rate_hz=RATE_HZ, level=0.04):
    time_s, rng = np.arange(6 * rate_hz) / rate_hz, np.random.default_rng(1)
    hiss = rng.normal(size=len(time_s))
    sounds = {
        "typing": hiss * np.exp(-300 * (time_s % 0.17)),
        "dishes": np.sin(2 * np.pi * np.outer(time_s, [1830, 2710, 3390])).sum(1)
        * np.exp(-25 * (time_s % 0.6)),
        "birds": np.sin(2 * np.pi * np.cumsum(2800 + 4000 * (time_s % 0.2)) / rate_hz)
        * (time_s % 0.2 < 0.12),
        "hiss": hiss,
    }
    return level * sounds[kind] / sounds[kind].std()


@pytest.mark.parametrize("kind", ["typing", "dishes", "birds"])
def test_everyday_noise_goes_that_the_denoiser_keeps(kind):
    gained_db = gain_db(SpeechDenoiser(RATE_HZ), speech(), everyday(kind))
    assert gained_db > 9
    assert gained_db > gain_db(Denoiser(RATE_HZ), speech(), everyday(kind)) + 4


@pytest.mark.parametrize("rate_hz", [8000, 11025, 16000, 22050, 44100, 48000, 96000])
def test_any_rate_within_20_ms(rate_hz):
    denoiser = SpeechDenoiser(rate_hz)
    assert denoiser.delay_samples <= 0.02 * rate_hz
    assert gain_db(denoiser, speech(rate_hz), everyday("hiss", rate_hz, 0.02)) > 7


def test_the_level_does_not_matter():
    noisy = speech() + everyday("typing") + everyday("hiss", level=1e-4)
    loud, faint = (denoise(scale * noisy, RATE_HZ, "speech") / scale for scale in (1e4, 1e-4))
    assert level_db(loud - faint) < level_db(loud) - 60


def test_a_clean_voice_passes_with_its_treble():
    voice, treble = speech(48000), butter(8, 9000, "high", fs=48000, output="sos")
    hisses = sosfilt(butter(4, 4000, "high", fs=48000, output="sos"), voice)
    voice = voice + 0.5 * sosfilt(treble, hisses * np.cos(2 * np.pi * 6000 / 48000 * np.arange(len(voice))))
    cleaned = denoise(voice, 48000, "speech")
    assert level_db(cleaned - voice) < level_db(voice) - 20
    assert level_db(sosfilt(treble, cleaned)) > level_db(sosfilt(treble, voice)) - 1.5


@pytest.mark.parametrize(("pitch_hz", "depth_cents"), [(110, 20), (220, 50), (440, 60)])
def test_a_sung_vowel_keeps_its_level(pitch_hz, depth_cents):
    partials_hz = pitch_hz * np.arange(1, 4000 // pitch_hz)
    formants = sum(
        size / (1 + ((partials_hz - hz) / 150) ** 2)
        for hz, size in ((0, 2), (700, 1), (1150, 0.6), (2700, 0.15))
    )
    vowel = 0.05 * harmonic_tone(vibrato(pitch_hz, 6, RATE_HZ, depth_cents=depth_cents), RATE_HZ, formants)
    cleaned = denoise(vowel + everyday("hiss", level=0.002), RATE_HZ, "speech")
    assert level_db(cleaned[-2 * RATE_HZ :]) == pytest.approx(level_db(vowel), abs=1)


@pytest.mark.parametrize("amount_db", [0, 6, 18])
def test_the_amount_is_how_far_the_noise_falls(amount_db):
    fall_db = gain_db(SpeechDenoiser(RATE_HZ, amount_db=amount_db), 0, everyday("hiss"), slice(RATE_HZ, None))
    assert fall_db == pytest.approx(amount_db, abs=amount_db / 12)


@pytest.mark.parametrize("right", [0.3, -1.0])
def test_a_stereo_voice_stays_where_it_is(right):
    noise = np.c_[everyday("typing"), everyday("birds")]
    left, found = denoise(np.outer(speech(), [1, right]) + noise, RATE_HZ, "speech").T
    assert left @ speech() / (speech() @ speech()) > 0.85
    assert (found @ speech()) / (left @ speech()) == pytest.approx(right, abs=0.01)


def test_channels_can_part_in_the_middle_of_a_sound():
    sound, denoiser = np.outer(speech() + everyday("typing"), [1, 1]), SpeechDenoiser(RATE_HZ)
    first, rest = denoiser.process(sound[:20001, 0]), denoiser.process_channels(sound[20001:])
    np.testing.assert_allclose(
        np.r_[first, rest[:, 1]], SpeechDenoiser(RATE_HZ).process(sound[:, 0]), atol=1e-6
    )
    with pytest.raises(ValueError, match="has had 2 channels, not 1"):
        denoiser.process(sound[:, 0])


def test_the_smoother_equals_a_dense_kalman_smoother():
    """Its state is the speech, the noise, and the speech a frame ago; it hears the sum of the first two."""
    rng, bank, band, frames = np.random.default_rng(0), FilterBank(8000), 9, 12
    y = rng.normal(size=(frames, bank.bands)) + 1j * rng.normal(size=(frames, bank.bands))
    models = np.r_[
        rng.uniform(0.1, 1, (2, frames, GROUPS)), rng.uniform(-0.7, 0.7, (4, frames, GROUPS))
    ].astype(np.float32)
    x, P, heard, expected = np.zeros(3, complex), np.zeros((3, 3), complex), np.array([1, 1, 0]), []
    for m, (var_u, var_v, *poles) in enumerate(models[:, :, band].T.astype(float)):
        a, b = band_turns(bank)[band] * np.array(poles).view(complex)
        F = np.array([[a, 0, 0], [0, b, 0], [1, 0, 0]])
        x, P = F @ x, F @ P @ F.conj().T + np.diag([var_u, var_v, 0])
        gain = P @ heard / (heard @ P @ heard)
        x, P = x + gain * (y[m, band] - heard @ x), P - np.outer(gain, heard @ P)
        expected += [x[2], x[0]] * (m % 2)
    found = y - PairSmoother(bank).noise_in(y, models)
    np.testing.assert_allclose(found[:, band], expected, atol=1e-5)


def test_inference_equals_the_trained_model():
    trained = np.load(ANSWER_PATH)
    removed = (probe_sound() - aligned(SpeechDenoiser(PROBE_RATE_HZ, amount_db=20), probe_sound())) / 0.9
    assert level_db((probe_sound() - removed)[: len(trained)] - trained) < level_db(trained) - 55
    assert WEIGHTS_FILE.stat().st_size <= 2_000_000
