"""A backing band of sampled instruments, on one beat and one harmony."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from training.sound.sampler import SCALE_KEYS, Note, Sampler
from training.sound.synthesis import gain, log_uniform, unit_power

# General MIDI programs, from 0.
_BASSES = (0, 32, 33, 33, 34, 35, 36, 38, 39, 43)
_STRUCK = (0, 0, 0, 1, 2, 4, 4, 5, 7, 8, 11, 12, 24, 25, 25, 26, 27, 27, 28, 29, 30, 45, 46, 107)
_PADS = (16, 17, 18, 19, 21, 44, 48, 48, 49, 49, 50, 51, 61, 62, 88, 89, 90, 92, 95)
_DRUM_KITS = (0, 8, 16, 24, 25, 32, 40)
_KICK, _SNARES, _CYMBALS, _FILLS = (
    36,
    (37, 38, 39, 40),
    (42, 42, 44, 46, 51, 54, 69, 70),
    (41, 45, 48, 49, 63),
)


class _Song:
    """A chord for each eighth note."""

    def __init__(self, rng: Generator, seconds: float) -> None:
        self._rng = rng
        self._eighth_s = 30 / rng.uniform(60, 150)
        self._count = int(seconds / self._eighth_s) + 1
        self._chord_eighths = int(rng.choice([4, 8]))
        self._roots = rng.choice([0, 0, 1, 2, 3, 3, 4, 4, 5, 5], self._count).repeat(self._chord_eighths)
        self._degrees = (0, 2, 4, 6) if rng.random() < 0.25 else (0, 2, 4)

    def bass(self) -> Iterator[Note]:
        lowest = int(self._rng.integers(28, 38))
        for eighth, length in self._rhythm(int(self._rng.choice([1, 2, 4])), 0.75):
            degree = 0 if self._rng.random() < 0.75 else 4
            yield self._note(eighth, length, self._keys(eighth, lowest, 12, (degree,))[0])

    def chords(self, held: bool) -> Iterator[Note]:
        rng = self._rng
        lowest, span = int(rng.integers(45, 68)), int(rng.integers(12, 24))
        strum_s = rng.uniform(0, 0.015) * (not held)
        for eighth, length in self._rhythm(self._chord_eighths if held else int(rng.choice([1, 2, 4])), 0.7):
            for number, key in enumerate(self._keys(eighth, lowest, span, self._degrees)):
                yield self._note(eighth, length, key, number * strum_s)

    def arpeggio(self) -> Iterator[Note]:
        lowest, ringing = int(self._rng.integers(45, 74)), self._rng.uniform(1, 4)
        for eighth, length in self._rhythm(1, 0.85):
            yield self._note(
                eighth, length * ringing, int(self._rng.choice(self._keys(eighth, lowest, 19, (0, 2, 4))))
            )

    def drums(self) -> Iterator[Note]:
        rng = self._rng
        snare, cymbal = int(rng.choice(_SNARES)), int(rng.choice(_CYMBALS))
        for eighth in range(self._count):
            chances = {_KICK: 0.15 + 0.8 * (eighth % 4 == 0), snare: 0.05 + 0.9 * (eighth % 4 == 2)}
            for key, chance in (chances | {cymbal: 0.85, int(rng.choice(_FILLS)): 0.1}).items():
                if rng.random() < chance:
                    yield self._note(eighth, 0.9, key)

    def _rhythm(self, spacing: int, chance: float) -> Iterator[tuple[int, float]]:
        """When each stroke falls, and for how long, in eighths. Every change of chord has one."""
        rng = self._rng
        places = range(0, self._count, spacing)
        starts = [each for each in places if each % self._chord_eighths == 0 or rng.random() < chance]
        legato = min(rng.uniform(0.5, 2), 0.98)
        return zip(starts, legato * np.diff([*starts, self._count]), strict=True)

    def _keys(self, eighth: int, lowest: int, span: int, degrees: tuple[int, ...]) -> list[int]:
        names = {SCALE_KEYS[self._roots[eighth] + degree] % 12 for degree in degrees}
        return [key for key in range(lowest, lowest + span) if key % 12 in names]

    def _note(self, eighth: int, length: float, key: int, late_s: float = 0.0) -> Note:
        start_s = eighth * self._eighth_s + late_s + self._rng.uniform(0, 0.01)
        return Note(start_s, start_s + length * self._eighth_s, key, int(self._rng.integers(60, 110)))


def drums(rng: Generator, sampler: Sampler, seconds: float) -> Floats:
    font, kit = int(rng.integers(sampler.font_count)), int(rng.choice(_DRUM_KITS))
    notes = [note for note in _Song(rng, seconds).drums() if note.key not in _FILLS]  # those have a pitch
    return sampler.play(notes, seconds, font, kit, drums=True)


def band(rng: Generator, sampler: Sampler, seconds: float) -> Floats:
    """Chords, and mostly bass, drums and more, in C major. It has no melody."""
    song, is_held = _Song(rng, seconds), rng.random() < 0.35
    parts = [  # the notes, the instruments to pick from, the chance of playing, the usual level in dB
        (song.chords(is_held), _PADS if is_held else _STRUCK, 1.0, -2),
        (song.chords(not is_held), _STRUCK if is_held else _PADS, 0.5, -4),
        (song.bass(), _BASSES, 0.8, 0),
        (song.arpeggio(), _STRUCK, 0.55, -3),
        (song.drums(), _DRUM_KITS, 0.65, -2),
    ]
    sounds = []
    for notes, programs, chance, level_db in parts:
        if rng.random() < chance:
            font, program = int(rng.integers(sampler.font_count)), int(rng.choice(programs))
            sound = sampler.play(list(notes), seconds, font, program, programs is _DRUM_KITS)
            sounds.append(unit_power(sound) * gain(level_db) * log_uniform(rng, 0.5, 2))
    return unit_power(np.sum(sounds, 0))
