"""Clips that are dear to make, so are made once, kept on disk, and played at a new speed on every use."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.recordings import Part, Recordings
from training.sound.sampler import Sampler
from training.sound.synthesis import CONTROL_HZ, CONTROL_STEP, Source, unit_power

CLIPS = {"speech": 800, "singing": 120, "sung": 1200, "band": 700, "struck": 500, "held": 500}
_VALIDATION_SHARE = 0.08
CLIP_POINTS = round(5 * CONTROL_HZ)
_CLIP_SAMPLES = CLIP_POINTS * CONTROL_STEP


class Stock:
    """Labelled clips of each kind in `CLIPS`, at `RATE_HZ`, and the recordings that they came from."""

    def __init__(self, folder: Path, fonts: Sequence[Path], part: Part, seed: int, store: Path) -> None:
        self.recordings = Recordings(folder, part, RATE_HZ)
        self._clips = {}
        sampler = cache(partial(Sampler, fonts, RATE_HZ))
        for number, (kind, count) in enumerate(CLIPS.items()):
            path = store / f"{kind}-{part}-{seed}.npz"
            if not path.exists():
                print(f"making {path.name}", flush=True)
                rng = np.random.default_rng([seed, number, part == "validation"])
                count = round(count * _VALIDATION_SHARE) if part == "validation" else count
                save(path, [self._make(rng, kind, sampler) for _ in range(count)])
            with np.load(path) as stored:
                self._clips[kind] = stored["sound"], stored["pitch_hz"]

    def draw(self, rng: Generator, kind: str, points: int, speed: float, from_start: bool = False) -> Source:
        """`points` control points of a clip, played `speed` times as fast."""
        sounds, pitches_hz = self._clips[kind]
        clip = rng.integers(len(sounds))
        start = 0 if from_start else int(rng.integers(max(CLIP_POINTS - round(points * speed), 1)))
        return at_speed(sounds[clip], pitches_hz[clip], start, points, speed)

    def _make(self, rng: Generator, kind: str, sampler: Callable[[], Sampler]) -> Source:
        # Late, so that a stock that is already on disk needs neither Praat nor WORLD.
        from training.sound import band, labels, lines, vocoder

        if kind == "band":
            return Source(band.band(rng, sampler(), CLIP_POINTS / CONTROL_HZ), np.zeros(CLIP_POINTS))
        if kind in ("struck", "held"):
            return lines.line(rng, sampler(), CLIP_POINTS, lines.STRUCK if kind == "struck" else lines.HELD)
        if kind == "sung":
            return vocoder.sung(rng, self.recordings.excerpt(rng, "speech", _CLIP_SAMPLES), CLIP_POINTS)
        sound = self.recordings.excerpt(rng, kind, _CLIP_SAMPLES)
        return Source(sound, labels.agreed_pitch(sound, 60, 550 if kind == "speech" else 1100))


def at_speed(sound: Floats, pitch_hz: Floats, start: int, points: int, speed: float) -> Source:
    """`points` control points of a clip from `start` on, played `speed` times as fast, at unit power."""
    sound = soxr.resample(sound[start * CONTROL_STEP :], RATE_HZ * speed, RATE_HZ)
    sound = np.pad(sound, (0, points * CONTROL_STEP))[: points * CONTROL_STEP].astype(np.float64)
    places = np.round(start + speed * np.arange(points)).astype(np.int64)
    return Source(unit_power(sound), speed * np.append(pitch_hz, 0.0)[np.minimum(places, len(pitch_hz))])


def save(path: Path, clips: list[Source]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part.npz")
    sounds = np.array([unit_power(clip.sound) for clip in clips], np.float32)
    np.savez(unfinished, sound=sounds, pitch_hz=np.array([clip.pitch_hz for clip in clips], np.float32))
    unfinished.replace(path)
