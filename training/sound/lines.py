"""One note after another on a sampled instrument, labelled by the keys."""

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from training.sound.labels import praat_pitch
from training.sound.sampler import SCALE_KEYS, Note, Sampler, key_hz
from training.sound.synthesis import CONTROL_HZ, Source, log_uniform, power_curve

# General MIDI programs, from 0, with their lowest and highest keys.
_PIANO, _GUITAR, _BASS = (21, 107), (40, 86), (24, 57)
STRUCK = (
    *[(program, *_PIANO) for program in (0, 0, 0, 0, 0, 0, 1, 1, 2)],
    *[(program, *_GUITAR) for program in (4, 5, 6, 24, 24, 25, 25, 26, 27, 46, 105, 107)],
    *[(program, *_BASS) for program in (32, 33, 34, 35)],
    *[(8, 60, 104), (11, 53, 89), (12, 48, 92), (45, 40, 84)],
)
HELD = (
    *[(40, 55, 98), (40, 55, 88), (41, 48, 84), (42, 36, 74), (43, 28, 55), (110, 55, 88)],  # strings
    *[(56, 54, 84), (57, 36, 72), (58, 26, 58), (59, 54, 82), (60, 38, 77)],  # brass
    *[(64, 56, 86), (65, 49, 80), (66, 44, 75), (67, 36, 68), (68, 58, 89), (69, 52, 81), (22, 55, 89)],
    *[(70, 34, 70), (70, 34, 70), (71, 50, 91), (71, 50, 80), (21, 53, 86)],
    *[(72, 74, 105), (73, 60, 96), (74, 60, 93), (75, 60, 91), (77, 55, 84), (78, 67, 98), (79, 60, 88)],
    *[(53, 48, 79), (80, 36, 91), (81, 36, 91), (29, 40, 84)],
)
_CHECKED_HZ = (60.0, 1500.0)  # the range in which Praat can vouch for a sample
_IN_TUNE = 0.04
_CHANGE_POINTS = round(0.03 * CONTROL_HZ)


def line(
    rng: Generator, sampler: Sampler, points: int, instruments: tuple[tuple[int, int, int], ...]
) -> Source:
    """A line on one of `instruments`. One whose samples do not sound at their keys is drawn again."""
    while True:
        program, lowest, highest = instruments[rng.integers(len(instruments))]
        notes = _notes(rng, points / CONTROL_HZ, lowest, highest)
        if source := played(sampler, notes, points, int(rng.integers(sampler.font_count)), program):
            return source


def played(sampler: Sampler, notes: list[Note], points: int, font: int, program: int) -> Source | None:
    """These notes, one at a time; or None if the samples do not sound at their keys."""
    sound = sampler.play(notes, points / CONTROL_HZ, font, program)
    pitch_hz, heard_hz = _labels(notes, power_curve(sound)), praat_pitch(sound, *_CHECKED_HZ)
    checked = (pitch_hz > _CHECKED_HZ[0]) & (pitch_hz < _CHECKED_HZ[1]) & (heard_hz > 0)
    agreed = checked & (np.abs(heard_hz - pitch_hz) < _IN_TUNE * pitch_hz)
    if not sound.any() or agreed.sum() < 0.6 * checked.sum():
        return None
    return Source(
        sound, np.where(agreed, heard_hz, pitch_hz)
    )  # samples have a tuning and a vibrato of their own


def _notes(rng: Generator, seconds: float, lowest: int, highest: int) -> list[Note]:
    keys = SCALE_KEYS[(lowest <= SCALE_KEYS) & (highest >= SCALE_KEYS)]
    degree, note_s, rests = rng.integers(len(keys)), log_uniform(rng, 0.2, 3), rng.uniform(0, 0.5)
    notes, now_s = [], rng.uniform(0, 0.8) * (rng.random() < 0.5)
    while now_s < seconds - 0.1:
        end_s = now_s + note_s * log_uniform(rng, 0.5, 2)
        notes.append(Note(now_s, end_s, keys[degree], int(rng.integers(45, 120))))
        now_s = end_s + log_uniform(rng, 0.03, 1.0) * (rng.random() < rests)
        leap = rng.choice([0, 1, 1, 1, 2, 2, 3, 4, 7]) * rng.choice([-1, 1])
        degree += leap if 0 <= degree + leap < len(keys) else 0
    return notes


def _labels(notes: list[Note], power: Floats) -> Floats:
    """Each key's pitch while it is down. Unknown while a note swells, and while it rings on."""
    pitch_hz = np.zeros(len(power))
    for note in notes:
        start, end = round(note.start_s * CONTROL_HZ), round(note.end_s * CONTROL_HZ)
        held = power[start:end]
        swelling = max(int(np.argmax(held > 0.03 * held.max())), _CHANGE_POINTS * (pitch_hz[start] != 0), 3)
        pitch_hz[start:end] = key_hz(note.key)
        pitch_hz[start : start + swelling] = np.nan
        pitch_hz[end:] = np.where(np.minimum.accumulate(power[end:]) > 0.01 * held[-1], np.nan, 0.0)
    return pitch_hz
