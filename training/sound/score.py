"""A short piece of music: chords on a beat, and parts that move through them."""

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from training.sound.sampler import Note
from training.sound.synthesis import CONTROL_HZ, log_uniform

_MAJOR, _HARMONIC_MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11)
# Steps of the scale above a chord's root: triads, a seventh, suspensions and an added ninth.
_SHAPES = ((0, 2, 4),) * 8 + ((0, 2, 4, 6),) * 3 + ((0, 3, 4), (0, 1, 4), (0, 1, 2, 4))
_LEAST_NOTE_S = 0.06


class Score:
    """Parts that are drawn from one score fit together, however many there are."""

    def __init__(self, rng: Generator, seconds: float) -> None:
        self._seconds = seconds
        self._beat_s = log_uniform(rng, 0.3, 1.5)
        first_s = rng.uniform(0, 0.5) * (rng.random() < 0.5)
        self._beats_s = np.arange(first_s, seconds - 0.2, self._beat_s)
        scale = (np.array(_MAJOR if rng.random() < 0.7 else _HARMONIC_MINOR) + rng.integers(12)) % 12
        self._scale = set(scale.tolist())
        self._chords = [
            {scale[(root + step) % 7] for step in _SHAPES[rng.integers(len(_SHAPES))]}
            for root in rng.integers(7, size=len(self._beats_s))
        ]
        self._rests = rng.random(len(self._beats_s)) < 0.06
        self._rests[0] = False

    def part(self, rng: Generator, middle_key: float) -> list[Note]:
        """One voice, near `middle_key`: notes of the chords, with others that pass between them."""
        passing, sloppiness_s = rng.uniform(0, 0.6), rng.uniform(0.003, 0.03)
        gap_s, velocity = log_uniform(rng, 0.002, 0.06), rng.integers(55, 110)
        key = middle_key
        starts: list[tuple[float, int]] = []
        for beat_s, chord, is_rest in zip(self._beats_s, self._chords, self._rests, strict=True):
            if starts and (is_rest or rng.random() < 0.04):
                starts.append((beat_s, 0))
                continue
            key = _nearest(chord, (key + middle_key) / 2 + 2 * rng.normal())
            if not starts or starts[-1][1] != key or rng.random() < 0.5:
                starts.append((beat_s, key))
            if rng.random() < passing:
                count = 4 if self._beat_s > 0.6 and rng.random() < 0.2 else 2
                for step in range(1, count):
                    key = _nearest(self._scale, key + float(rng.choice([-1.6, 1.6])))
                    starts.append((beat_s + step * self._beat_s / count, key))
        times_s = [abs(time_s + sloppiness_s * rng.normal()) for time_s, _ in starts] + [self._seconds]
        return [
            Note(start_s, min(end_s, self._seconds) - gap_s, key, int(velocity + rng.integers(-10, 11)))
            for start_s, end_s, (_, key) in zip(times_s, times_s[1:], starts, strict=False)
            if key and min(end_s, self._seconds) - start_s > gap_s + _LEAST_NOTE_S
        ]

    def chords(self, rng: Generator, count: int, lowest: int, highest: int) -> list[list[Note]]:
        """One player's chords, struck, strummed or broken: a part for each finger, lowest first."""
        beats = round(log_uniform(rng, 0.8, 5 / self._beat_s))
        length_s = beats * self._beat_s
        spread_s = rng.choice([0, 0.004, 0.02, min(0.25, length_s / (count + 2))], p=[0.4, 0.25, 0.2, 0.15])
        base, openness = rng.uniform(lowest, max(highest - 20, lowest)), rng.choice([0, 0, 0.2, 0.6])
        held, velocity = min(rng.uniform(0.6, 2), 0.99), rng.integers(50, 110)
        parts: list[list[Note]] = [[] for _ in range(count)]
        for beat_s, chord in zip(self._beats_s[::beats], self._chords[::beats], strict=True):
            key = _nearest(chord, max(base + 3 * rng.normal(), lowest + 2))
            for finger, part in enumerate(parts):
                start_s = beat_s + finger * spread_s
                end_s = min(beat_s + held * length_s, self._seconds - 0.01)
                if end_s - start_s > _LEAST_NOTE_S and key <= highest:
                    part.append(Note(start_s, end_s, key, int(velocity + rng.integers(-12, 13))))
                # Low chords are spread out, or they would be mud.
                above = key + 1 + 4 * (rng.random() < openness or key < 43)
                key = next(each for each in range(above, above + 12) if each % 12 in chord)
        return parts


def _nearest(names: set[int], key: float) -> int:
    near = range(int(key) - 6, int(key) + 7)
    return min((each for each in near if each % 12 in names), key=lambda each: abs(each - key))


def key_curve(notes: list[Note], points: int) -> Floats:
    """The newest note's key at each control point."""
    keys = np.full(points, float(notes[0].key))
    for note in notes:
        keys[round(note.start_s * CONTROL_HZ) :] = note.key
    return keys
