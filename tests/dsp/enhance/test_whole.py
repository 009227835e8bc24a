import numpy as np
import pytest

from support.enhancing import RATE_HZ, aligned, speech
from tonelock import Denoiser, denoise
from tonelock.enhance.survey import NoiseSurvey
from tonelock.signals import level_db


def hiss(seconds, level=0.02):
    return level * np.random.default_rng(1).normal(size=round(seconds * RATE_HZ))


def struck(pitch_hz):
    """Two seconds of a string, from the very start of its attack."""
    time_s, numbers = np.arange(2 * RATE_HZ) / RATE_HZ, np.arange(1, 3000 // pitch_hz + 1)
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, len(numbers))
    partials = np.sin(2 * np.pi * np.outer(time_s, pitch_hz * numbers) + phases) * np.exp(
        -np.outer(time_s, 1 + numbers / 20)
    )
    return 0.05 * partials @ np.minimum(numbers / 4, 4 / numbers)


@pytest.mark.parametrize("pitch_hz", [27.5, 33, 55, 110, 1050])
def test_a_trimmed_clean_note_comes_out_as_it_went_in(pitch_hz):
    note = struck(pitch_hz) + hiss(2, 1e-5)
    assert level_db(denoise(note, RATE_HZ) - note) < level_db(note) - 22


def test_the_start_of_a_trimmed_noisy_note_suffers_less_than_live():
    note, noise, start = struck(55), hiss(2, 0.01), slice(RATE_HZ // 2)
    live, whole = aligned(Denoiser(RATE_HZ), note + noise), denoise(note + noise, RATE_HZ)
    assert level_db((whole - note)[start]) < level_db((live - note)[start]) - 4


@pytest.mark.parametrize(
    "levels",
    [
        [0.01, 1, 1, 1, 1, 1, 1, 1],
        [1, 1, 1, 1, 1, 1, 1, 0.01],
        [0.1, 0.1, 0.1, 1, 1, 1, 1, 1],
        [1, 1, 1, 1, 0, 1, 1, 1],
    ],
    ids=["a faint start", "a faint end", "a jump", "a mute"],
)
def test_a_quiet_stretch_does_not_hide_the_noise_of_the_rest(levels):
    noise, late = hiss(12) * np.repeat(levels, 3 * RATE_HZ // 2), slice(8 * RATE_HZ, 10 * RATE_HZ)
    assert level_db(denoise(noise, RATE_HZ)[late]) < level_db(noise[late]) - 15


def test_the_survey_does_not_depend_on_the_blocks():
    sound, whole, parts = (
        hiss(7) * np.repeat([1, 1, 0, 1, 5, 5, 5], RATE_HZ),
        NoiseSurvey(RATE_HZ),
        NoiseSurvey(RATE_HZ),
    )
    whole.add(sound)
    for block in np.split(sound, np.sort(np.random.default_rng(0).integers(len(sound), size=200))):
        parts.add(block)
    places = np.arange(0, len(sound), 1000)
    np.testing.assert_allclose(parts.ceilings(places), whole.ceilings(places), rtol=1e-5)


@pytest.mark.parametrize("method", ["noise", "speech", "hum", "clicks", "tone"])
@pytest.mark.parametrize("shape", [(0,), (1,), (3000,), (3000, 1), (3000, 3)], ids=str)
def test_any_shape_is_kept_and_lined_up(method, shape):
    sound = np.resize(speech()[8000:], shape)
    np.testing.assert_array_equal(denoise(sound, RATE_HZ, method, amount_db=0), sound)
    assert np.isfinite(denoise(sound, RATE_HZ, method)).all()


def test_refuses_what_it_cannot_take_and_says_why():
    with pytest.raises(ValueError, match="choose from noise, speech"):
        denoise(hiss(1), RATE_HZ, "voice")
    with pytest.raises(ValueError, match="amount_db must be"):
        denoise(hiss(1), RATE_HZ, amount_db=-1)
    with pytest.raises(ValueError, match="up to 256 channels"):
        denoise([hiss(1), hiss(1)], RATE_HZ)
