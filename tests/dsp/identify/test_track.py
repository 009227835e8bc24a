import numpy as np
import pytest

from support.sung_track import error_and_depth, tracked
from tonelock import smooth_track
from tonelock.identify.track import REACH_S
from tonelock.notes import cents
from tonelock.signals import steps, vibrato


def jittery(truth_hz, jitter_cents=8):
    return truth_hz * 2 ** (np.random.default_rng(0).normal(size=len(truth_hz)) * jitter_cents / 1200)


@pytest.mark.parametrize(("snr_db", "hop_s", "speed_hz"), [(0, 0.01, 5.5), (5, 0.01, 4.8), (5, 0.002, 6.3)])
def test_halves_the_error_of_a_noisy_notch_track_and_keeps_its_vibrato(snr_db, hop_s, speed_hz):
    found_hz, truth_hz = tracked(snr_db, hop_s, speed_hz)
    error_cents, depth = error_and_depth(smooth_track(found_hz, hop_s), truth_hz, hop_s)
    assert error_cents <= error_and_depth(found_hz, truth_hz, hop_s)[0] / 2
    assert 0.9 <= depth <= 1.05


@pytest.mark.parametrize("note_s", [0.08, 0.6])
def test_a_change_of_a_semitone_takes_one_row(note_s):
    truth_hz = steps([440, 466, 440, 415, 440, 523, 494], note_s, 100)
    assert abs(cents(smooth_track(jittery(truth_hz), 0.01), truth_hz)).max() < 20


@pytest.mark.parametrize("truth_hz", [np.geomspace(200, 3000, 100), vibrato(2000, 1, 100, speed_hz=11)])
def test_a_clean_glide_or_trill_is_kept(truth_hz):
    assert abs(cents(smooth_track(truth_hz, 0.01), truth_hz)).max() < 5


def test_gaps_stay_and_the_callers_track_is_not_changed():
    track = jittery(steps([440, 0, 440, np.nan, 440], 0.3, 100))
    given = track.copy()
    smooth = smooth_track(track, 0.01)
    np.testing.assert_array_equal(track, given)
    np.testing.assert_array_equal(smooth[~(track > 0)], track[~(track > 0)])
    assert np.std(cents(smooth[track > 0], 440)) < 4


def test_rows_beyond_its_reach_have_no_effect():
    track, margin = jittery(vibrato(440, 6, 100)), round(REACH_S * 100)
    piece = smooth_track(track[250 - margin : 350 + margin], 0.01)[margin:-margin]
    assert abs(cents(piece, smooth_track(track, 0.01)[250:350])).max() < 0.1


@pytest.mark.parametrize("hop_s", [1 / 48000, 0.01, 0.1, 10])
@pytest.mark.parametrize("rows", [0, 1, 4, 3000])
def test_a_steady_track_of_any_length_and_hop_stays(rows, hop_s):
    assert smooth_track([440] * rows, hop_s) == pytest.approx([440] * rows, abs=0.01)


def test_refuses_what_it_cannot_take_and_says_why():
    with pytest.raises(ValueError, match=r"shape \(rows,\)"):
        smooth_track(np.ones((5, 2)), 0.01)
    with pytest.raises(ValueError, match="hop_s must be"):
        smooth_track([440], 0)
