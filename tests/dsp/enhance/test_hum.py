import numpy as np
import pytest

from support.enhancing import RATE_HZ, aligned, gain_db, speech
from tonelock import HumRemover, HumSmoother
from tonelock.signals import add_noise, harmonic_tone, level_db, vibrato

TIME_S = np.arange(6 * RATE_HZ) / RATE_HZ


def hum(mains_hz, amplitudes=(0, 1, 0.6, 0.4, 0.3, 0.2), rate_hz=RATE_HZ):
    """Six seconds, about as loud as `speech`, with a quick drift."""
    time_s = np.arange(6 * rate_hz) / rate_hz
    return 0.04 * harmonic_tone(mains_hz + 0.08 * np.sin(time_s), rate_hz, amplitudes)


def note(pitch_hz):
    tone = 0.3 * harmonic_tone(vibrato(pitch_hz, 6, RATE_HZ, depth_cents=8), RATE_HZ, (1, 0.3, 0.2))
    return add_noise(tone, 30, np.random.default_rng(0))


@pytest.mark.parametrize(("mains_hz", "rate_hz"), [(50, 8000), (60, 16000), (49.8, 44100)])
def test_finds_and_follows_hum_that_has_no_fundamental(mains_hz, rate_hz):
    remover = HumRemover(rate_hz)
    assert gain_db(remover, speech(rate_hz), hum(mains_hz, rate_hz=rate_hz), slice(2 * rate_hz, None)) > 22
    assert remover.mains_hz == pytest.approx(mains_hz + 0.08 * np.sin(6), abs=0.03)


def test_works_at_the_lowest_rate():
    assert gain_db(HumRemover(400), 0, hum(50, (1, 0, 0.3), 400), slice(800, None)) > 22


@pytest.mark.parametrize("span", [slice(RATE_HZ // 5), slice(-RATE_HZ // 5, None)], ids=["start", "end"])
def test_a_file_is_clean_to_its_ends(span):
    assert gain_db(HumSmoother(RATE_HZ), 0, hum(50), span) > 22


def test_hum_under_a_loud_held_note_goes_and_the_note_stays():
    assert gain_db(HumRemover(RATE_HZ), note(440), hum(50), slice(2 * RATE_HZ, None)) > 22


@pytest.mark.parametrize(
    "changed",
    [
        hum(60) * (TIME_S > 2),
        hum(60) * (1 + (TIME_S > 2)),
        np.where(TIME_S > 2, np.roll(hum(60), 50), hum(60)),
    ],
    ids=["starts", "grows", "is spliced"],
)
def test_catches_up_with_hum_that_changes_at_once(changed):
    assert gain_db(HumRemover(RATE_HZ), speech(), changed, slice(5 * RATE_HZ, None)) > 18


def test_lets_go_when_the_hum_stops():
    remover = HumRemover(RATE_HZ)
    cleaned = remover.process(speech() + hum(50) * (TIME_S < 3))
    np.testing.assert_array_equal(cleaned[4 * RATE_HZ :], speech()[4 * RATE_HZ :])
    assert remover.mains_hz == 0


@pytest.mark.parametrize("pitch_hz", [49, 61.7, 98, 200, 300, 440])
def test_a_note_is_not_taken_for_hum(pitch_hz):
    np.testing.assert_array_equal(aligned(HumSmoother(RATE_HZ), note(pitch_hz)), note(pitch_hz))


def test_noisy_speech_without_hum_passes_bit_for_bit():
    noisy = add_noise(speech(), 10, np.random.default_rng(1))
    np.testing.assert_array_equal(HumRemover(RATE_HZ).process(noisy), noisy)


def test_the_settings_limit_what_is_removed():
    late = slice(3 * RATE_HZ, None)
    assert gain_db(HumRemover(RATE_HZ, amount_db=10), 0, hum(50), late) == pytest.approx(10, abs=0.5)
    upper = hum(50, (0, 0, 0, 0.4, 0.3, 0.2))
    left = HumRemover(RATE_HZ, harmonics=3).process(hum(50))
    assert level_db((left - upper)[late]) < level_db(upper) - 20
