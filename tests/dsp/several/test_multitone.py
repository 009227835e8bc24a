"""`MultiToneTracker`, `MultiToneSmoother` and `ChosenToneRemover` on sinusoids that are known."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from support.chords import chord, held_hz, lined_up, nearest, shaken_hz, share_exact
from tonelock import ChosenToneRemover, MultiToneSmoother, MultiToneTracker
from tonelock.signals import harmonic_tone, level_db, vibrato

RATE_HZ = 32000
ROWS = slice(None, None, RATE_HZ // 100)
SETTLED = slice(3 * RATE_HZ // 4, -RATE_HZ // 4, RATE_HZ // 100)

both = pytest.mark.parametrize("kind", [MultiToneTracker, MultiToneSmoother])


def sines(truth_hz, levels=0.1, snr_db=40, rate_hz=RATE_HZ):
    return chord(truth_hz, rate_hz, (1,), np.array(levels), snr_db)


@pytest.mark.parametrize("snr_db", [20, 60])
@pytest.mark.parametrize(
    "centres_hz", [(220, 277, 330), (440, 554, 659), (300, 1000, 3100), (2000, 5000, 9000)]
)
def test_follows_three_vibratos_in_a_file(centres_hz, snr_db):
    truth_hz = shaken_hz(centres_hz, 3, RATE_HZ)
    found_hz = lined_up(MultiToneSmoother, sines(truth_hz, snr_db=snr_db), RATE_HZ).frequency_hz
    assert share_exact(found_hz[ROWS], truth_hz[ROWS], 10) > 0.85


@both
@pytest.mark.parametrize(
    ("tones_hz", "levels"),
    [
        ((200, 450, 700, 1300, 2100, 3500, 6000, 11000), (0.05,) * 8),
        (50 * np.arange(1, 9), 0.1 / np.arange(1, 9)),
        ((1000, 1030, 1100), (0.1, 0.05, 0.1)),
        ((120, 4000), (0.5, 0.002)),
    ],
)
def test_measures_steady_tones_each_in_its_own_column(kind, tones_hz, levels):
    truth_hz = held_hz(tones_hz, 2, RATE_HZ)
    track = lined_up(kind, sines(truth_hz, levels, 50), RATE_HZ)
    assert share_exact(track.frequency_hz[SETTLED], truth_hz[SETTLED], 2) == 1
    columns = nearest(track.frequency_hz[SETTLED], truth_hz[SETTLED])[1]
    assert not np.diff(columns, axis=0).any()
    assert track.level_db[RATE_HZ, columns[0]] == pytest.approx(20 * np.log10(levels), abs=0.5)


@both
@pytest.mark.parametrize("rate_hz", [400, 8000, 44100, 384000])
def test_any_rate_level_and_offset(kind, rate_hz):
    rng = np.random.default_rng(rate_hz)
    truth_hz = held_hz(rate_hz * np.array([0.11, 0.2, 0.37]), 3, rate_hz)[: max(3 * rate_hz // 2, 1200)]
    sound = (sines(truth_hz, rate_hz=rate_hz) + rng.uniform(-1, 1)) * 10 ** rng.uniform(-4, 4)
    found_hz = lined_up(kind, sound, rate_hz, fmax_hz=384000).frequency_hz
    late = slice(2 * len(sound) // 3, 5 * len(sound) // 6, 7)
    assert share_exact(found_hz[late], truth_hz[late], 3) == 1


@both
def test_of_more_than_eight_the_strong_ones_are_kept(kind):
    truth_hz = held_hz(330 * 1.37 ** np.arange(11), 2, RATE_HZ)
    found_hz = lined_up(kind, sines(truth_hz, [0.003] * 3 + [0.05] * 8), RATE_HZ).frequency_hz
    assert share_exact(found_hz[SETTLED], truth_hz[SETTLED, 3:], 3) == 1


@both
def test_a_tone_comes_ages_and_goes_beside_another(kind):
    truth_hz = held_hz([631, 2500], 3, RATE_HZ)
    truth_hz[:RATE_HZ, 1] = truth_hz[2 * RATE_HZ :, 1] = 0
    track = lined_up(kind, sines(truth_hz), RATE_HZ)
    sounding_s = np.flatnonzero(track.frequency_hz[:, 1]) / RATE_HZ
    assert sounding_s[[0, -1]] == pytest.approx([1, 2], abs=0.1)
    assert track.age_s[round(1.8 * RATE_HZ), :2] == pytest.approx([1.8, 0.8], abs=0.1)
    assert not track.frequency_hz[:, 2:].any()


@both
def test_a_faint_howl_keeps_its_column_under_a_voice(kind):
    time_s = np.arange(5 * RATE_HZ) / RATE_HZ
    voice = harmonic_tone(
        vibrato(180, 5, RATE_HZ, depth_cents=300, speed_hz=1.3), RATE_HZ, 1 / np.arange(1, 9)
    )
    truth_hz = held_hz([1017], 5, RATE_HZ)
    sound = sines(truth_hz, 0.01) + 0.2 * voice * np.sin(5 * time_s).clip(0) * (time_s > 1)
    error_cents, columns = nearest(lined_up(kind, sound, RATE_HZ).frequency_hz[SETTLED], truth_hz[SETTLED])
    assert np.mean((error_cents < 10) & (columns == columns[0])) > 0.9


@both
@pytest.mark.parametrize("band_hz", [(20, 15000), (20, 300), (900, 1300)])
def test_noise_gives_no_tones(kind, band_hz):
    white = np.random.default_rng(1).normal(size=5 * RATE_HZ)
    noise = sosfilt(butter(3, band_hz, "band", fs=RATE_HZ, output="sos"), white)
    assert lined_up(kind, noise, RATE_HZ).frequency_hz.any(axis=1).mean() < 0.01


def test_chosen_tones_are_removed_though_named_roughly_and_others_stay():
    howl, whine, kept = (sines(held_hz([hz], 2, RATE_HZ), snr_db=200) for hz in (631, 5000, 700))
    cleaned = ChosenToneRemover(RATE_HZ, tone_1_hz=626, tone_5_hz=5040).process(howl + whine + kept)[RATE_HZ:]
    spectrum_db = 20 * np.log10(np.abs(np.fft.rfft(cleaned)) * 2 / RATE_HZ / 0.1)
    assert spectrum_db[[631, 5000]].max() < -25
    assert spectrum_db[700] == pytest.approx(0, abs=0.5)


def test_a_chosen_tone_comes_and_goes_without_a_click():
    howl, remover = sines(held_hz([631], 3, RATE_HZ), snr_db=200), ChosenToneRemover(RATE_HZ)
    parts = []
    for block, chosen_hz in zip(np.split(howl, 3), (0, 631, 0), strict=True):
        remover.set(tone_1_hz=chosen_hz)
        parts.append(remover.process(block))
    assert [level_db(part[-999:]) - level_db(howl) for part in parts] == pytest.approx([0, -40, 0], abs=1)
    assert np.abs(np.diff(np.concatenate(parts), 2)).max() < 1.1 * np.abs(np.diff(howl, 2)).max()
