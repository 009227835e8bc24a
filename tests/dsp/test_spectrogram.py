import numpy as np
import pytest

from tonelock.spectrogram import FLOOR_DB, FrequencyAxis, Spectrogram


def sine(frequency_hz, rate_hz, seconds=1.0):
    return 0.1 * np.sin(2 * np.pi * frequency_hz * np.arange(round(seconds * rate_hz)) / rate_hz)


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("hop_s", [0.002, 0.01, 1.0])
def test_a_sine_lies_on_its_own_row_at_its_own_level(scale, hop_s):
    picture = Spectrogram(48_000, FrequencyAxis(50, 20_000, scale), rows=300, hop_s=hop_s)
    for frequency_hz in np.geomspace(150, 19_000, 23):
        column = picture.columns(sine(frequency_hz, 48_000), [24_000])[:, 0]
        row = np.searchsorted(picture.edges_hz, frequency_hz) - 1
        assert abs(column.argmax() - row) <= 1
        assert column.max() == pytest.approx(-20, abs=1)


def test_zooming_in_frequency_parts_two_close_tones():
    sound = sine(436, 48_000) + sine(448, 48_000)
    picture = Spectrogram(48_000, FrequencyAxis(400, 480), rows=300, hop_s=0.01)
    column = picture.columns(sound, [24_000])[:, 0]
    low, between, high = column[np.searchsorted(picture.centres_hz, [436, 442, 448])]
    assert between < min(low, high) - 10


def test_a_click_lies_on_its_own_column():
    sound = np.zeros(8000)
    sound[3000] = 1
    centres = np.arange(0, 8000, 8)
    levels_db = Spectrogram(8000, FrequencyAxis(50, 4000), rows=100, hop_s=0.001).columns(sound, centres)
    assert np.all(centres[levels_db.argmax(axis=1)] == 3000)


def test_a_column_depends_only_on_the_samples_within_reach():
    sound = np.random.default_rng(0).normal(size=16_000)
    picture = Spectrogram(16_000, FrequencyAxis(50, 8000), rows=200, hop_s=0.01)
    near = sound[8000 - picture.reach : 8000 + picture.reach]
    np.testing.assert_array_equal(picture.columns(near, [picture.reach]), picture.columns(sound, [8000]))


def test_nothing_shows_outside_the_sound_or_above_half_the_rate():
    picture = Spectrogram(400, FrequencyAxis(20, 2000), rows=100, hop_s=0.01)
    levels_db = picture.columns(sine(50, 400), [-10_000, 200, 10_000])
    np.testing.assert_allclose(levels_db[:, [0, 2]], FLOOR_DB, atol=0.01)
    assert np.all(levels_db[picture.centres_hz > 200, 1] == FLOOR_DB)


def test_a_log_axis_cannot_reach_zero():
    with pytest.raises(ValueError, match="log axis"):
        FrequencyAxis(0, 100)


def test_a_high_tone_leaves_no_alias_in_the_rows_that_use_a_lower_rate():
    picture = Spectrogram(48_000, FrequencyAxis(45, 600), rows=200, hop_s=0.01)
    for frequency_hz in np.geomspace(1200, 23_000, 40):
        assert picture.columns(sine(frequency_hz, 48_000), [20_000, 20_480]).max() < -110
