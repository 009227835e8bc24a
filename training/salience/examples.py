"""Scenes as the network sees them: features and the pitch that each frame should report."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats, Integers, Singles
from tonelock.harmonic.features import Features
from tonelock.harmonic.grid import FRAME_LAG, HOP
from training.salience.drills import UNDER_WAY, drill, top_key
from training.salience.scenes import scene
from training.sound.noises import SAMPLES
from training.sound.stock import Stock
from training.sound.synthesis import CONTROL_STEP

_FRAMES = SAMPLES // HOP
_POOL_SCENES, _FIRST_SCENES, _STEPS_PER_SCENE = 1200, 100, 3
_FIRST_DRILL, _SCENES_PER_DRILL = 6100, 5  # drills join at step 18000, when the usual has been learned
_FIRST_TOP_KEY, _SCENES_PER_TOP_KEY = 8100, 10  # and these at step 24000
_SCENE_STREAM, _EXCERPT_STREAM = 1, 2


class Example(NamedTuple):
    kind: str
    features: np.ndarray  # (frames, CHANNELS, BINS), in half precision
    pitch_hz: Singles  # 0 for none, NaN to ignore


def described_points(lag: int) -> Integers:
    """The control point that lies `lag` samples before each frame is made."""
    return np.round((HOP * np.arange(1, _FRAMES + 1) - 1 - lag) / CONTROL_STEP).astype(np.int64)


def features_of(sound: Floats) -> np.ndarray:
    return Features().process(sound).astype(np.float16)


def scene_generator(seed: int, number: int) -> Generator:
    return np.random.default_rng([seed, _SCENE_STREAM, number])


def example(stock: Stock, seed: int, number: int) -> Example:
    rng, points = scene_generator(seed, number), described_points(FRAME_LAG)
    if number >= _FIRST_DRILL and number % _SCENES_PER_DRILL == 0:
        kind, source = drill(rng)
    elif number >= _FIRST_TOP_KEY and number % _SCENES_PER_TOP_KEY == 1:
        kind, source = UNDER_WAY, top_key(rng)
    else:
        kind, source = scene(rng, stock)
    pitch_hz = np.where(points < 0, 0, source.pitch_hz[points])
    return Example(kind, features_of(source.sound), pitch_hz.astype(np.float32))


class Examples:
    """Excerpts of the latest scenes. A scene is dear to make, so each serves several steps.

    A step's excerpts depend on the seed and the step alone, so a run can resume anywhere.
    """

    def __init__(self, make: Callable[[int], Example], seed: int) -> None:
        self._make = make
        self._seed = seed
        self._pool: dict[int, Example] = {}

    def draw(self, step: int, count: int, frames: int) -> tuple[np.ndarray, Singles]:
        """Features (count, frames, CHANNELS, BINS) and pitches (count, frames, ...)."""
        rng = np.random.default_rng([self._seed, _EXCERPT_STREAM, step])
        end = _FIRST_SCENES + step // _STEPS_PER_SCENE
        first = max(end - _POOL_SCENES, 0)
        self._pool.pop(first - 1, None)
        features, pitches_hz = [], []
        for number in rng.integers(first, end, count).tolist():
            if number not in self._pool:
                self._pool[number] = self._make(number)
            # The start of a sound is drawn more often: there the features have no past.
            start = max(int(rng.integers(-frames // 2, _FRAMES - frames + 1)), 0)
            start *= self._pool[number].kind != UNDER_WAY
            features.append(self._pool[number].features[start : start + frames])
            pitches_hz.append(self._pool[number].pitch_hz[start : start + frames].copy())
            if start:
                pitches_hz[-1][:2] = np.nan  # these lack the past that they would have in use
        return np.stack(features), np.stack(pitches_hz)
