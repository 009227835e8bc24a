"""Each format, read back by the library that people would read it with."""

from pathlib import Path

import mido
import mir_eval
import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call

from support.sound_files import save, tone
from tonelock.notes import cents, midi_to_hz
from tonelock.signals import add_noise, harmonic_tone, vibrato

NOTES = [57, 59, 60, 64]
STARTS_S = [0.2, 0.8, 1.4, 2.2]


@pytest.fixture
def song(tonelock):
    """Three notes legato, a rest and a fourth, all with vibrato; and its track as the default table."""
    a, b, c, d = (vibrato(midi_to_hz(note), 0.6, 16000, depth_cents=60, speed_hz=5) for note in NOTES)
    rest = np.zeros(3200)
    sound = harmonic_tone(np.r_[rest, a, b, c, rest, d, rest], 16000, (0.3, 0.15, 0.1))
    save(Path("song.wav"), add_noise(sound, 30, np.random.default_rng(0)))
    tonelock("track", "song.wav", "-o", "song.csv")
    return np.loadtxt("song.csv", delimiter=",", skiprows=1).T


def test_mir(tonelock, song):
    tonelock("track", "song.wav", "-o", "out/", "--format", "mir")
    time_s, frequency_hz = mir_eval.io.load_time_series("out/song.f0.txt", delimiter="\t")
    assert np.array_equal([time_s, frequency_hz], song[:2])
    assert frequency_hz[0] == 0


def test_pitchtier(tonelock, song):
    tonelock("track", "song.wav", "-o", "song.PitchTier")
    tier = parselmouth.read("song.PitchTier")
    points = [
        (call(tier, "Get time from index", index + 1), call(tier, "Get value at index", index + 1))
        for index in range(call(tier, "Get number of points"))
    ]
    assert np.allclose(points, song[:2, song[1] > 0].T)
    assert call(tier, "Get end time") == pytest.approx(3)


@pytest.mark.parametrize("method", ["kalman-notch"])
def test_labels(tonelock, song, method):
    tonelock("track", "song.wav", "-o", "notes.txt", "--format", "labels", "--hop-ms", 99, "--method", method)
    intervals_s, names = mir_eval.io.load_labeled_intervals("notes.txt", delimiter="\t")
    assert names == ["A3", "B3", "C4", "E4"]
    assert intervals_s[:, 0] == pytest.approx(STARTS_S, abs=0.08)
    assert intervals_s[:, 1] == pytest.approx(np.add(STARTS_S, 0.6), abs=0.08)


@pytest.mark.parametrize(("a4_hz", "shift"), [(440, 0), (415.3, 1)])
def test_midi(tonelock, song, a4_hz, shift):
    tonelock("track", "song.wav", "-o", "song.mid", "--a4", a4_hz)
    messages = list(mido.MidiFile("song.mid"))
    times_s = np.cumsum([message.time for message in messages])
    starts = [index for index, message in enumerate(messages) if message.type == "note_on"]
    assert [messages[index].note - shift for index in starts] == NOTES
    assert [messages[index + 1].type for index in starts] == ["note_off"] * 4
    assert times_s[starts] == pytest.approx(STARTS_S, abs=0.08)


def test_silence_gives_files_that_open_and_hold_nothing(tonelock):
    save(Path("a.wav"), np.zeros(8000))
    for format in ("pitchtier", "labels", "midi"):
        tonelock("track", "a.wav", "-o", ".", "--format", format)
    assert call(parselmouth.read("a.PitchTier"), "Get number of points") == 0
    assert Path("a.labels.txt").read_text() == ""
    assert all(message.is_meta for message in mido.MidiFile("a.mid"))


def test_harmonics_are_those_of_the_sound(tonelock):
    save(Path("a.wav"), tone(220, amplitudes=(0.3, 0.1, 0.2)))
    tonelock("track", "a.wav", "-o", "a.csv", "--harmonics")
    rows = np.genfromtxt("a.csv", delimiter=",", names=True)[30:90]
    assert np.abs(cents(rows["frequency"], 220)).max() < 5
    for k, amplitude in enumerate((0.3, 0.1, 0.2), 1):
        true_phase = 2 * np.pi * k * 220 * (rows["time"] + 1 / 16000)
        assert np.abs(20 * np.log10(rows[f"amplitude_{k}"] / amplitude)).max() < 0.5
        assert np.abs(np.angle(np.exp(1j * (rows[f"phase_{k}"] - true_phase)))).max() < 0.1
