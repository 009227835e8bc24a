import numpy as np
import pytest

from tonelock.notes import midi_to_hz
from tonelock.transcription import HOP_S, find_notes

MELODY = [60, 62, 63, 62, 67, 66, 55, 56, 60]


def sung(notes, seconds, *, depth_cents=0, speed_hz=5.5, glide_s=0.05, off_cents=0, seed=0):
    """A legato line with glides, an unsteady vibrato and a tracker's jitter."""
    rng = np.random.default_rng(seed)
    pitch = np.repeat(np.array(notes, dtype=float), round(seconds / HOP_S))
    glide = np.hanning(round(glide_s / HOP_S) + 2)
    pitch = np.convolve(np.pad(pitch, len(glide), "edge"), glide / glide.sum(), "same")[
        len(glide) : -len(glide)
    ]
    time_s = np.arange(len(pitch)) * HOP_S
    phase = 2 * np.pi * np.cumsum(speed_hz * (1 + 0.08 * np.sin(2.1 * time_s))) * HOP_S + rng.uniform(0, 6)
    vibrato = depth_cents * (1 + 0.15 * np.sin(3.3 * time_s)) * np.sin(phase)
    return midi_to_hz(pitch + (vibrato + off_cents + 5 * rng.normal(size=len(pitch))) / 100)


def numbers(notes):
    return [note.midi for note in notes]


@pytest.mark.parametrize("depth_cents", [30, 60, 100, 150])
@pytest.mark.parametrize("speed_hz", [4.5, 5.5, 7])
@pytest.mark.parametrize("off_cents", [0, 35])
def test_vibrato_does_not_split_a_note(depth_cents, speed_hz, off_cents):
    for seed in range(4):
        track = sung([69], 2.3, depth_cents=depth_cents, speed_hz=speed_hz, off_cents=off_cents, seed=seed)
        assert [(note.start_s, note.end_s, note.midi) for note in find_notes(track)] == [(0, 2.3, 69)]


@pytest.mark.parametrize(
    ("seconds", "depth_cents", "glide_s"),
    [(0.12, 0, 0.03), (0.3, 30, 0.08), (0.5, 50, 0.15), (0.8, 100, 0.1)],
)
def test_a_legato_line_gives_each_note_at_its_time(seconds, depth_cents, glide_s):
    for seed in range(4):
        notes = find_notes(sung(MELODY, seconds, depth_cents=depth_cents, glide_s=glide_s, seed=seed))
        assert numbers(notes) == MELODY
        assert [note.start_s for note in notes] == pytest.approx(seconds * np.arange(len(MELODY)), abs=0.09)


def test_two_notes_in_quick_alternation_are_not_a_vibrato():
    assert numbers(find_notes(sung([60, 62] * 4, 0.13, glide_s=0.02))) == [60, 62] * 4


def test_a_scoop_a_slip_and_a_dropout_stay_within_the_note():
    pitch = np.r_[np.linspace(66, 69, 12), np.full(80, 69.0)]
    pitch[40:43] += 12
    track = midi_to_hz(pitch)
    track[60:62] = 0
    assert numbers(find_notes(track)) == [69]


def test_a_rest_or_a_dip_in_level_parts_repeated_notes():
    assert numbers(find_notes(np.repeat([440.0, 0, 440], [30, 5, 30]))) == [69, 69]
    level_db = np.interp(np.arange(100), [44, 50, 54], [-20, -40, -20])
    assert [note.start_s for note in find_notes(np.full(100, 440.0), level_db)] == [0, 0.5]
    tremolo_db = 3 * np.sin(2 * np.pi * 5.5 * HOP_S * np.arange(100))
    assert len(find_notes(np.full(100, 440.0), tremolo_db)) == 1


def key_level_db(seconds, beat_hz=0.0, beat_depth=0.0):
    """A struck key, whose strings beat."""
    time_s = np.arange(0, seconds, HOP_S)
    beats = np.abs(1 + beat_depth * np.exp(2j * np.pi * beat_hz * time_s))
    return -20 - 9 * time_s + 20 * np.log10(beats)


@pytest.mark.parametrize("beat_hz", [0.4, 1, 2])
@pytest.mark.parametrize("beat_depth", [0.3, 0.6, 0.9])
def test_a_fading_key_is_one_note_through_its_beats_and_gaps(beat_hz, beat_depth):
    level_db = key_level_db(6, beat_hz, beat_depth)
    assert numbers(find_notes(440.0 * (level_db > -58), level_db)) == [69]


@pytest.mark.parametrize("seconds", [0.5, 1, 3])
def test_a_key_struck_again_while_it_sounds_is_another_note(seconds):
    level_db = np.tile(key_level_db(seconds), 3)
    starts_s = [note.start_s for note in find_notes(np.full(len(level_db), 440.0), level_db)]
    assert starts_s == pytest.approx(seconds * np.arange(3), abs=0.02)


def test_a_key_struck_again_as_its_beat_swells_is_another_note():
    level_db = np.tile(np.interp(np.arange(150), [0, 90, 150], [-20, -52, -50]), 2)
    assert [note.start_s for note in find_notes(np.full(300, 440.0), level_db)] == pytest.approx(
        [0, 1.5], abs=0.02
    )


def test_a_top_key_that_dies_in_a_second_of_deep_beats_is_one_note():
    level_db = key_level_db(1.4, 2.5, 0.9) - 35 * HOP_S * np.arange(140)
    level_db[20::40] -= 10
    assert numbers(find_notes(np.full(140, 2960.0), level_db)) == [102]


def test_a_note_repeated_softly_after_a_rest_is_another():
    track, level_db = np.repeat([[440.0, 0, 440], [-20, -80, -35]], [60, 10, 60], axis=1)
    assert numbers(find_notes(track, level_db)) == [69, 69]


def test_a_swell_is_one_note():
    level_db = np.interp(np.arange(200), [0, 60, 70, 200], [-50, -40, -25, -20])
    assert len(find_notes(np.full(200, 440.0), level_db)) == 1


@pytest.mark.parametrize(
    ("low_hz", "low_db", "kept"), [(50, -40, 0), (120, -40, 0), (49, -40, 1), (50, -22, 1)]
)
def test_faint_mains_hum_is_no_note_but_a_low_or_a_loud_note_is(low_hz, low_db, kept):
    track, level_db = np.repeat([[330.0, low_hz, 392], [-20, low_db, -20]], 80, axis=1)
    assert len(find_notes(track, level_db)) == 2 + kept


def test_tuning():
    assert numbers(find_notes(np.full(50, 415.0), a4_hz=415)) == [69]


def test_a_minute_long_note_is_one_note():
    assert numbers(find_notes(sung([45], 61))) == [45]


def test_notes_of_any_track_are_in_order_and_never_overlap():
    rng = np.random.default_rng(0)
    assert find_notes(np.zeros(0)) == find_notes(np.repeat([0, 440.0, 0], 3)) == []
    for _ in range(20):
        track = np.repeat(rng.uniform(30, 9000, 60) * (rng.random(60) < 0.8), rng.integers(1, 12, 60))
        notes = find_notes(track, rng.normal(size=len(track)) * 10)
        borders_s = np.array([(note.start_s, note.end_s) for note in notes])
        assert np.all(np.diff(borders_s.ravel()) >= 0)
        assert np.all(np.diff(borders_s) > 0.05)
