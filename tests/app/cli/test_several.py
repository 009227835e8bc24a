"""Several pitches or tones at once, in each format."""

import io

import mido
import numpy as np
import pytest
import soundfile
from mir_eval.io import load_ragged_time_series

from support.chords import TRIAD_HZ, chord, held_hz
from tonelock.notes import cents

RATE_HZ = 16000


@pytest.fixture(autouse=True)
def triad(tonelock):
    """Its notes enter at 0.5, 1 and 1.5 s, and all end at 2.5 s."""
    truth_hz = held_hz(TRIAD_HZ, 3, RATE_HZ)
    time_s = np.arange(len(truth_hz))[:, None] / RATE_HZ
    truth_hz[(time_s < [0.5, 1, 1.5]) | (time_s > 2.5)] = 0
    soundfile.write("multipitch.wav", chord(truth_hz, RATE_HZ), RATE_HZ)
    soundfile.write("multitone.wav", chord(truth_hz, RATE_HZ, (1,)), RATE_HZ)


either = pytest.mark.parametrize("method", ["multipitch", "multitone"])


@either
@pytest.mark.parametrize("flags", [(), ("--live",), ("--smooth",)])
def test_mir_is_mir_evals_ragged_text(tonelock, method, flags):
    tonelock("track", f"{method}.wav", "--method", method, "-o", "a.f0.txt", *flags)
    time_s, rows = load_ragged_time_series("a.f0.txt")
    np.testing.assert_allclose(time_s, np.arange(300) / 100)
    assert [len(rows[at]) for at in (25, 85, 135, 220, 285)] == [0, 1, 2, 3, 0]
    assert np.abs(cents(rows[220], np.array(TRIAD_HZ))).max() < 3


@either
def test_csv_has_a_row_for_each_time_and_voice(tonelock, method):
    text = tonelock("track", f"{method}.wav", "--method", method, "--plot", "a.png").out
    assert text.startswith("time,frequency,confidence,voice,level_db\n")
    rows = np.genfromtxt(io.StringIO(text), delimiter=",", names=True)
    at_once = rows[rows["time"] == 2.2]
    assert at_once["voice"].tolist() == [1, 2, 3]
    assert np.abs(cents(at_once["frequency"], np.array(TRIAD_HZ))).max() < 3
    assert at_once["level_db"] == pytest.approx(-18 if method == "multipitch" else -20, abs=1.5)


@either
def test_labels_and_midi_have_overlapping_notes(tonelock, method):
    labels = tonelock("track", f"{method}.wav", "--method", method, "--format", "labels").out
    starts_s, ends_s, names = zip(*map(str.split, labels.splitlines()), strict=True)
    assert names == ("C4", "E4", "G4")
    assert np.array([starts_s, ends_s], float) == pytest.approx(
        np.array([[0.5, 1, 1.5], [2.5] * 3]), abs=0.08
    )
    tonelock("track", f"{method}.wav", "--method", method, "-o", "a.mid")
    played = [(each.type, each.note) for each in mido.MidiFile("a.mid") if not each.is_meta]
    assert played[:3] == [("note_on", key) for key in (60, 64, 67)]
    assert sorted(played[3:]) == [("note_off", key) for key in (60, 64, 67)]


@either
def test_silence_gives_a_header_and_no_voices(tonelock, method):
    soundfile.write("silence.wav", np.zeros(RATE_HZ), RATE_HZ)
    assert (
        tonelock("track", "silence.wav", "--method", method).out
        == "time,frequency,confidence,voice,level_db\n"
    )
    assert tonelock("track", "silence.wav", "--method", method, "--format", "labels").out == ""


@either
def test_a_format_for_one_pitch_says_so(tonelock, method, tmp_path):
    refusal = tonelock("track", f"{method}.wav", "--method", method, "-o", "a.PitchTier", status=1).err
    assert "cannot hold several pitches" in refusal
    assert not (tmp_path / "a.PitchTier").exists()
