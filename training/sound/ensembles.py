"""Pieces in several parts, each part on its own track, so that any of them can be mixed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.recordings import Part, Recordings
from training.sound.sampler import Sampler
from training.sound.score import Score, key_curve
from training.sound.stock import CLIP_POINTS, at_speed, save
from training.sound.synthesis import CONTROL_HZ, CONTROL_STEP, Source, blur, log_uniform, wander
from training.sound.voices import vibrato

PIECES = {"training": 130, "validation": 12}
MIDDLE_KEYS = (48, 57, 63, 70)  # bass, tenor, alto and soprano
FINGERS = 6
# A piece's tracks. Those that are held or sung go through the registers in turn.
HELD, SUNG, CHORDS, DRUMS = range(12), range(12, 16), (range(16, 22), range(22, 28)), 28

_TRACKS = DRUMS + 1
_SECONDS = CLIP_POINTS / CONTROL_HZ
_PIECE_STREAM = 100
# General MIDI programs, from 0, with their lowest and highest keys.
_CHORD_PLAYERS = (
    *[(program, 30, 104) for program in (0, 0, 0, 0, 1, 2)],
    *[(program, 45, 92) for program in (0, 0, 0, 0, 1, 4, 5, 6, 11, 46)],
    *[(program, 40, 76) for program in (24, 24, 25, 25, 25, 26, 27, 27)],
    *[(program, 45, 88) for program in (21, 48, 52)],
)


class Ensembles:
    """The tracks of `PIECES`, at `RATE_HZ`, made once and kept on disk."""

    def __init__(
        self, recordings: Recordings, fonts: Sequence[Path], part: Part, seed: int, store: Path
    ) -> None:
        self.count = PIECES[part]
        self._stream = [seed, _PIECE_STREAM, part == "validation"]
        path = store / f"ensembles-{part}-{seed}.npz"
        if not path.exists():
            print(f"making {path.name}", flush=True)
            sampler = Sampler(fonts, RATE_HZ)
            save(path, [each for n in range(self.count) for each in self._make(n, sampler, recordings)])
        with np.load(path) as stored:
            self._sounds, self._pitches_hz = stored["sound"], stored["pitch_hz"]

    def score(self, piece: int) -> Score:
        return Score(np.random.default_rng([*self._stream, piece]), _SECONDS)

    def track(self, piece: int, number: int, start: int, points: int, speed: float) -> Source:
        at = piece * _TRACKS + number
        return at_speed(self._sounds[at], self._pitches_hz[at], start, points, speed)

    def _make(self, piece: int, sampler: Sampler, recordings: Recordings) -> Iterator[Source]:
        # Late, so that tracks that are already on disk need neither Praat nor WORLD.
        from training.sound import band, vocoder

        rng, score = np.random.default_rng([*self._stream, piece, 1]), self.score(piece)
        shift = rng.uniform(-4, 4) if rng.random() < 0.75 else rng.uniform(-12, 20)
        for number in HELD:
            yield _held(rng, sampler, score, MIDDLE_KEYS[number % 4] + shift + 2 * rng.normal())
        for middle_key in MIDDLE_KEYS:
            keys = sung_keys(rng, key_curve(score.part(rng, middle_key), CLIP_POINTS))
            speech = recordings.excerpt(rng, "speech", CLIP_POINTS * CONTROL_STEP)
            yield vocoder.sung(rng, speech, CLIP_POINTS, keys)
        for _ in CHORDS:
            yield from _chords(rng, sampler, score)
        yield Source(band.drums(rng, sampler, _SECONDS), np.zeros(CLIP_POINTS))


def sung_keys(rng: Generator, keys: Floats) -> Floats:
    """With glides and vibrato, and never quite in tune."""
    unsteady = rng.uniform(0.03, 0.2) * wander(rng, len(keys), rng.uniform(40, 200))
    return blur(keys, log_uniform(rng, 0.04, 0.18)) + vibrato(rng, len(keys), 0.7) + unsteady


def _held(rng: Generator, sampler: Sampler, score: Score, middle_key: float) -> Source:
    from training.sound import lines

    able = [program for program, lowest, highest in lines.HELD if lowest + 3 <= middle_key <= highest - 3]
    while True:
        font, program = int(rng.integers(sampler.font_count)), int(rng.choice(able))
        if source := lines.played(sampler, score.part(rng, middle_key), CLIP_POINTS, font, program):
            return source


def _chords(rng: Generator, sampler: Sampler, score: Score) -> list[Source]:
    from training.sound import lines

    while True:
        program, lowest, highest = _CHORD_PLAYERS[rng.integers(len(_CHORD_PLAYERS))]
        font, tracks = int(rng.integers(sampler.font_count)), []
        for notes in score.chords(rng, FINGERS, lowest, highest):
            if not (source := lines.played(sampler, notes, CLIP_POINTS, font, program)):
                break
            tracks.append(source)
        else:
            return tracks
