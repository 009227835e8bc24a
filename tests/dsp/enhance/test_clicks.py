import numpy as np
import pytest

from support.enhancing import RATE_HZ, aligned, gain_db, speech
from tonelock import ClickRemover
from tonelock.signals import add_noise, harmonic_tone, level_db, steps

SHAPES = {
    "impulse": lambda length, rng: np.ones(1),
    "burst": lambda length, rng: rng.uniform(-1, 1, length),
    "pop": lambda length, rng: np.exp(-5 * np.arange(length) / length),
    "step": lambda length, rng: np.ones(length),
}


def clicks(rate_hz, shape, seconds=6):
    """Ten a second, at random times, each up to 1 ms long."""
    rng, sound = np.random.default_rng(0), np.zeros(seconds * rate_hz)
    for start in rng.integers(rate_hz // 20, len(sound) - rate_hz // 20, 10 * seconds):
        click = SHAPES[shape](rng.integers(2, rate_hz // 1000 + 1), rng)
        sound[start : start + len(click)] += rng.choice([-1, 1]) * rng.uniform(0.15, 0.5) * click
    return sound


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rate_hz", [8000, 16000, 48000])
def test_clicks_in_speech_fall_by_15_db(rate_hz, shape):
    clean = add_noise(speech(rate_hz), 45, np.random.default_rng(1))
    assert gain_db(ClickRemover(rate_hz), clean, clicks(rate_hz, shape)) > 15


def test_clicks_in_digital_silence_go():
    assert gain_db(ClickRemover(RATE_HZ), 0, clicks(RATE_HZ, "burst")) > 15


def test_only_the_samples_near_a_click_change():
    sound = add_noise(0.1 * np.sin(0.2 * np.arange(8000)), 30, np.random.default_rng(2))
    sound[4000] += 0.5
    changed = np.flatnonzero(aligned(ClickRemover(RATE_HZ), sound) != sound)
    assert 4000 in changed
    assert np.abs(changed - 4000).max() <= 3


def test_speech_and_noise_without_clicks_pass():
    for sound in (speech(), np.random.default_rng(3).normal(size=RATE_HZ)):
        assert level_db(aligned(ClickRemover(RATE_HZ), sound) - sound) < level_db(sound) - 35


@pytest.mark.parametrize("pitch_hz", [45, 60, 110, 220])
def test_a_bright_note_loses_at_most_its_first_pulses(pitch_hz):
    note = harmonic_tone(steps([0, pitch_hz, pitch_hz], 0.4, RATE_HZ), RATE_HZ, np.arange(1, 40) ** -0.3)
    sound = add_noise(note, 50, np.random.default_rng(3))
    held = slice(RATE_HZ // 2, -RATE_HZ // 50)
    assert level_db((aligned(ClickRemover(RATE_HZ), sound) - sound)[held]) < level_db(sound) - 35


def test_the_settings_limit_what_is_removed():
    hiss, added = 0.002 * np.random.default_rng(4).normal(size=6 * RATE_HZ), clicks(RATE_HZ, "impulse")
    assert gain_db(ClickRemover(RATE_HZ, amount_db=6), hiss, added) == pytest.approx(6, abs=0.3)
    assert gain_db(ClickRemover(RATE_HZ), hiss, added / 5) > 15
    assert gain_db(ClickRemover(RATE_HZ, threshold=100), hiss, added / 5) < 1
