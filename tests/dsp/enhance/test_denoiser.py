import numpy as np
import pytest
from scipy.signal import lfilter, stft

from support.enhancing import RATE_HZ, aligned, gain_db, speech
from tonelock import Denoiser
from tonelock.enhance.filterbank import FilterBank
from tonelock.signals import harmonic_tone, level_db, vibrato
from training.denoiser.probe import ANSWER_PATH, PROBE_RATE_HZ, probe_sound


def noise(length, level=0.02, pole=0.0, seed=1):
    coloured = lfilter([1], [1, -pole], np.random.default_rng(seed).normal(size=length))
    return level * coloured / coloured.std()


@pytest.mark.parametrize("rate_hz", [400, 8000, 11025, 44100, 48000, 768000])
def test_the_bands_add_up_to_the_sound_within_20_ms(rate_hz):
    bank, sound = FilterBank(rate_hz), noise(rate_hz // 4)
    joined = bank.join(bank.split(sound), len(sound))
    np.testing.assert_allclose(joined[bank.delay_samples :], sound[: -bank.delay_samples], atol=1e-12)
    assert Denoiser(rate_hz).delay_samples <= 0.02 * rate_hz


@pytest.mark.parametrize(("rate_hz", "pole"), [(8000, 0.0), (16000, 0.9), (44100, 0.98), (48000, 0.0)])
def test_speech_comes_out_of_white_and_coloured_noise(rate_hz, pole):
    clean = speech(rate_hz)
    assert gain_db(Denoiser(rate_hz), clean, noise(len(clean), pole=pole)) > 7


@pytest.mark.parametrize("settings", [{"order": 2}, {"order": 4}, {"lag": 0}], ids=str)
def test_other_orders_and_lags_work_too(settings):
    assert gain_db(Denoiser(RATE_HZ, **settings), speech(), noise(len(speech()))) > 7


def test_the_level_does_not_matter():
    noisy = speech() + noise(len(speech()))
    loud, faint = (aligned(Denoiser(RATE_HZ), scale * noisy) / scale for scale in (1e4, 1e-4))
    assert level_db(loud - faint) < level_db(loud) - 60


def test_an_amount_of_0_changes_nothing():
    noisy = speech() + noise(len(speech()))
    np.testing.assert_array_equal(aligned(Denoiser(RATE_HZ, amount_db=0), noisy), noisy)


@pytest.mark.parametrize("amount_db", [6, 12, 18])
def test_the_amount_is_how_far_the_noise_falls(amount_db):
    hiss = noise(2 * RATE_HZ)
    fall_db = gain_db(Denoiser(RATE_HZ, amount_db=amount_db), 0, hiss, slice(RATE_HZ, None))
    assert fall_db == pytest.approx(amount_db, abs=1.5)


def test_clean_speech_passes():
    assert level_db(aligned(Denoiser(RATE_HZ), speech()) - speech()) < level_db(speech()) - 30


@pytest.mark.parametrize(
    ("rate_hz", "pitch_hz", "depth_cents", "amplitudes"),
    [
        (16000, 82, 0, (1, 0.7, 0.5, 0.3)),
        (16000, 220, 40, (1, 0.5, 0.3)),
        (16000, 1000, 0, (1,)),
        (48000, 12000, 0, (1,)),
    ],
)
def test_a_note_held_from_the_first_sample_is_kept(rate_hz, pitch_hz, depth_cents, amplitudes):
    note = 0.1 * harmonic_tone(vibrato(pitch_hz, 12, rate_hz, depth_cents=depth_cents), rate_hz, amplitudes)
    last = slice(-2 * rate_hz, -rate_hz // 10)
    assert gain_db(Denoiser(rate_hz), note, noise(len(note), 0.01), last) > 6


@pytest.mark.parametrize("zeros_s", [0.012, 0.026, 0.5])
def test_digital_silence_at_the_start_changes_nothing(zeros_s):
    hiss, zeros = noise(RATE_HZ), round(zeros_s * RATE_HZ)
    late = Denoiser(RATE_HZ).process(np.r_[np.zeros(zeros), hiss])
    np.testing.assert_allclose(late[zeros:], Denoiser(RATE_HZ).process(hiss), atol=1e-9)


@pytest.mark.parametrize("jump_db", [20, 40])
def test_a_noise_that_grows_is_followed(jump_db):
    """Two seconds after a fan starts, it should sound less than half as loud; after five, a quarter."""
    hiss = noise(9 * RATE_HZ) * np.repeat([10 ** (-jump_db / 20), 1], [2 * RATE_HZ, 7 * RATE_HZ])
    assert gain_db(Denoiser(RATE_HZ), 0, hiss, slice(4 * RATE_HZ, 6 * RATE_HZ)) > 12
    assert gain_db(Denoiser(RATE_HZ), 0, hiss, slice(7 * RATE_HZ, None)) > 20


@pytest.mark.parametrize("muted_s", [0.05, 2])
def test_the_noise_is_remembered_through_a_mute(muted_s):
    hiss = np.insert(noise(3 * RATE_HZ), 2 * RATE_HZ + 37, np.zeros(round(muted_s * RATE_HZ)))
    assert gain_db(Denoiser(RATE_HZ), 0, hiss, slice(-RATE_HZ, -RATE_HZ // 2)) > 18


def test_mutes_and_jumps_do_not_depend_on_the_blocks():
    hiss = noise(4 * RATE_HZ) * np.repeat([0.01, 1, 1, 1, 1, 0, 1, 1], RATE_HZ // 2)
    denoiser, cuts = Denoiser(RATE_HZ), np.sort(np.random.default_rng(0).integers(len(hiss), size=500))
    in_blocks = np.concatenate([denoiser.process(block) for block in np.split(hiss, cuts)])
    np.testing.assert_allclose(in_blocks, Denoiser(RATE_HZ).process(hiss), atol=1e-9)


def test_what_is_left_of_the_noise_neither_warbles_nor_has_lines():
    """Blips stay well under the noise's old level, and no band stands out as a line."""
    hiss = noise(8 * RATE_HZ)
    before, after = (
        np.abs(stft(each[RATE_HZ:], nperseg=512)[2][2:-2, 2:-2]) ** 2
        for each in (hiss, aligned(Denoiser(RATE_HZ), hiss))
    )
    assert 10 * np.log10(np.quantile(after, 0.999) / before.mean()) < -6
    usual = np.median(after, axis=1)
    assert 10 * np.log10(usual.max() / np.median(usual)) < 6


def test_a_learned_whine_goes_until_it_is_forgotten():
    whine = 0.03 * harmonic_tone(np.full(len(speech()), 1234.0), RATE_HZ) + noise(len(speech()), 0.003)
    denoiser = Denoiser(RATE_HZ)
    denoiser.learn_noise(whine[: RATE_HZ // 2])
    denoiser.reset()
    assert denoiser.noise_learned
    assert gain_db(denoiser, speech(), whine) > 10
    denoiser.forget_noise()
    denoiser.reset()
    assert gain_db(denoiser, speech(), whine) < 3


@pytest.mark.parametrize(("lesson", "cause"), [(noise(100), "0.1 s"), (np.zeros(8000), "digital silence")])
def test_a_useless_lesson_is_refused(lesson, cause):
    denoiser = Denoiser(RATE_HZ)
    with pytest.raises(ValueError, match=cause):
        denoiser.learn_noise(lesson)
    assert not denoiser.noise_learned


def test_inference_equals_the_trained_model():
    trained = np.load(ANSWER_PATH)
    removed = (probe_sound() - aligned(Denoiser(PROBE_RATE_HZ, amount_db=20), probe_sound())) / 0.9
    assert level_db(removed[: len(trained)] - trained) < level_db(trained) - 55
