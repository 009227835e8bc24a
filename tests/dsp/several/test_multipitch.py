"""`MultiPitchTracker` and `MultiPitchSmoother` on chords whose voices are known."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from support.chords import REED, TRIAD_HZ, chord, held_hz, lined_up, nearest, shaken_hz, share_exact
from support.tones import struck
from tonelock import MultiPitchSmoother, MultiPitchTracker
from tonelock.harmonic import grid
from tonelock.harmonic.architecture import FILE_LOOKAHEAD
from tonelock.harmonic.salience import Salience
from tonelock.multipitch.voices import WEIGHTS_FILE, VoiceFinder
from tonelock.notes import midi_to_hz
from tonelock.several.chords import find_chords
from tonelock.several.guides import OMEGA
from tonelock.signals import add_noise, steps
from training.salience.probe import SEVERAL_ANSWERS_PATH, probe_features

RATE_HZ = 16000
ROWS = slice(None, None, RATE_HZ // 100)
SETTLED = slice(RATE_HZ // 2, -RATE_HZ // 10, RATE_HZ // 100)
TRIADS_HZ = [(220, 277, 330), (131, 165, 196), (196, 247, 370), (440, 523, 659)]

both = pytest.mark.parametrize("kind", [MultiPitchTracker, MultiPitchSmoother])


@pytest.mark.parametrize(("readout", "late"), [("live", 0), ("ahead", FILE_LOOKAHEAD)])
def test_inference_equals_the_trained_model(readout, late):
    with np.load(SEVERAL_ANSWERS_PATH) as answers:
        trained = answers[readout]
    shipped = Salience(look_ahead=bool(late), for_several=WEIGHTS_FILE).process(probe_features())[late:]
    np.testing.assert_allclose(shipped, trained[: len(shipped)], rtol=2e-3, atol=1e-7)


@both
@pytest.mark.parametrize("centres_hz", TRIADS_HZ)
def test_follows_three_vibratos_and_each_keeps_its_column(kind, centres_hz):
    truth_hz = shaken_hz(centres_hz, 3, RATE_HZ)
    found_hz = lined_up(kind, chord(truth_hz, RATE_HZ), RATE_HZ).frequency_hz
    assert share_exact(found_hz[ROWS], truth_hz[ROWS], 15) > 0.85
    assert not np.diff(nearest(found_hz[SETTLED], truth_hz[SETTLED])[1], axis=0).any()


@pytest.mark.parametrize("centres_hz", TRIADS_HZ)
def test_live_the_ekfs_halve_the_saliences_error(centres_hz):
    truth_hz = shaken_hz(centres_hz, 3, grid.RATE_HZ)
    sound, tracker = chord(truth_hz, grid.RATE_HZ), MultiPitchTracker(grid.RATE_HZ)
    guide_hz = VoiceFinder(tracker.settings, look_ahead=False).find(sound)[..., OMEGA] * grid.HZ_PER_OMEGA
    frame_ends = slice(grid.HOP - 1, None, grid.HOP)
    by_ekfs, by_salience = (
        np.sqrt(np.mean(nearest(each, truth_hz[frame_ends])[0][30:] ** 2))
        for each in (tracker.process(sound).frequency_hz[frame_ends], guide_hz)
    )
    assert by_ekfs < by_salience / 2


@both
@pytest.mark.parametrize("seed", range(8))
def test_any_triad_rate_level_and_offset(kind, seed):
    rng = np.random.default_rng(seed)
    rate_hz = rng.choice([8000, 22050, 44100, 96000])
    keys = rng.uniform(52, 72) + np.array([(0, 4, 7), (0, 3, 7), (0, 5, 9), (0, 3, 8)][seed % 4])
    truth_hz = held_hz(midi_to_hz(keys), 1.2, rate_hz)
    sound = (chord(truth_hz, rate_hz) + rng.uniform(-1, 1)) * 10 ** rng.uniform(-4, 4)
    settled = slice(rate_hz // 2, -rate_hz // 10, 100)
    assert share_exact(lined_up(kind, sound, rate_hz).frequency_hz[settled], truth_hz[settled], 3) > 0.95


@both
def test_six_voices_are_the_most(kind):
    truth_hz = held_hz(midi_to_hz([48, 52, 58, 63, 69, 73, 78]), 1.5, RATE_HZ)
    found_hz = lined_up(kind, chord(truth_hz, RATE_HZ, REED[:4]), RATE_HZ).frequency_hz[SETTLED]
    assert found_hz.shape[1] == 6
    assert np.median((nearest(found_hz, truth_hz[SETTLED])[0] < 10).sum(axis=1)) >= 5


@both
@pytest.mark.parametrize("pitch_hz", [82, 147, 262, 440, 988])
@pytest.mark.parametrize("amplitudes", [(1,), REED, (0.5, 1, 0.4, 0.5, 0.2), (1, 0, 0.6, 0, 0.3)])
def test_one_voice_gives_one_line(kind, pitch_hz, amplitudes):
    truth_hz = held_hz([pitch_hz], 1.2, RATE_HZ)
    found_hz = lined_up(kind, chord(truth_hz, RATE_HZ, amplitudes), RATE_HZ).frequency_hz
    assert share_exact(found_hz[SETTLED], truth_hz[SETTLED], 5) > 0.95


@both
@pytest.mark.parametrize("band_hz", [(20, 7900), (20, 300), (500, 2500)])
def test_noise_gives_no_voices(kind, band_hz):
    white = np.random.default_rng(1).normal(size=3 * RATE_HZ)
    noise = sosfilt(butter(2, band_hz, "band", fs=RATE_HZ, output="sos"), white)
    assert lined_up(kind, noise, RATE_HZ).frequency_hz.any(axis=1).mean() < 0.01


@both
def test_measures_each_voices_level_and_harmonics(kind):
    truth_hz, levels = held_hz([233, 311.5], 1.5, RATE_HZ), np.array([0.2, 0.08])
    track = lined_up(kind, chord(truth_hz, RATE_HZ, REED[:3], levels), RATE_HZ)
    columns = nearest(track.frequency_hz, truth_hz)[1][RATE_HZ]
    true_db = 20 * np.log10(levels * np.linalg.norm(REED[:3]))
    assert track.level_db[RATE_HZ, columns] == pytest.approx(true_db, abs=0.7)
    assert 20 * np.log10(
        track.amplitudes[RATE_HZ, columns, :3] / np.outer(levels, REED[:3])
    ) == pytest.approx(0, abs=1)
    assert track.age_s[RATE_HZ, columns] == pytest.approx(1, abs=0.1)


@both
def test_a_held_voice_keeps_its_column_while_another_moves(kind):
    truth_hz = np.column_stack([steps(part, 0.5, RATE_HZ) for part in ([196] * 4, (330, 349, 466, 330))])
    middles = slice(RATE_HZ // 4, None, RATE_HZ // 2)
    found_hz = lined_up(kind, chord(truth_hz, RATE_HZ), RATE_HZ).frequency_hz
    error_cents, columns = nearest(found_hz[middles], truth_hz[middles])
    assert error_cents.max() < 10
    assert not np.diff(columns[:, 0]).any()


@both
def test_reports_nothing_outside_its_range(kind):
    truth_hz = held_hz(TRIAD_HZ, 1.2, RATE_HZ)
    found_hz = lined_up(kind, chord(truth_hz, RATE_HZ), RATE_HZ, fmin_hz=300, fmax_hz=360).frequency_hz
    assert share_exact(found_hz[SETTLED], truth_hz[SETTLED, 1:2], 10) == 1


@pytest.mark.parametrize("keys", [(48, 52, 55), (60, 63, 67), (69, 72, 78)])
def test_each_key_of_a_struck_triad_is_one_note_each_time(keys):
    triad = sum(struck(midi_to_hz(key), 1.5, RATE_HZ, 6, 10) for key in keys)
    track = lined_up(MultiPitchSmoother, add_noise(np.tile(triad, 2), 50, np.random.default_rng(0)), RATE_HZ)
    notes = sorted(find_chords(track.frequency_hz[ROWS], track.level_db[ROWS]), key=lambda each: each.midi)
    assert [note.midi for note in notes] == sorted(keys * 2)
    assert [note.start_s for note in notes] == pytest.approx([0, 1.5] * 3, abs=0.06)


def test_a_fading_note_that_returns_in_another_column_is_one_note():
    frequency_hz, level_db = np.zeros((400, 3)), np.tile(-20 - 0.12 * np.arange(400)[:, None], 3)
    frequency_hz[:200, 0] = frequency_hz[230:, 1] = 440
    frequency_hz[330:, 2] = 147
    assert [(note.midi, note.start_s, note.end_s) for note in find_chords(frequency_hz, level_db)] == [
        (69, 0, 4)
    ]
