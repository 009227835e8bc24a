"""Scenes as the network sees them: features and the pitch that each frame should report."""

import numpy as np
from numpy.random import Generator

from salience_training.scenes import SAMPLES, Scenes
from salience_training.synthesis import CONTROL_STEP
from tonelock.arrays import Singles
from tonelock.harmonic.features import CHANNELS, Features
from tonelock.harmonic.grid import BINS, FRAME_LAG, HOP

FRAMES = SAMPLES // HOP
_DESCRIBED_POINTS = np.round((HOP * np.arange(1, FRAMES + 1) - 1 - FRAME_LAG) / CONTROL_STEP).astype(np.int64)


class Examples:
    """A pool of the latest scenes to draw excerpts from. A scene is dear to make, so each serves again."""

    def __init__(self, rng: Generator, size: int) -> None:
        self._rng = rng
        self._scenes = Scenes(rng)
        self._features = np.empty((size, FRAMES, BINS, CHANNELS), np.float16)
        self._pitch_hz = np.empty((size, FRAMES), np.float32)
        self._made = 0

    def add(self) -> None:
        """Make one more scene, in place of the oldest if the pool is full."""
        scene, slot = self._scenes.draw(), self._made % len(self._features)
        self._features[slot] = Features().process(scene.sound).transpose(0, 2, 1)
        self._pitch_hz[slot] = np.where(_DESCRIBED_POINTS < 0, 0, scene.pitch_hz[_DESCRIBED_POINTS])
        self._made += 1

    def draw(self, count: int, frames: int) -> tuple[np.ndarray, Singles]:
        """Features (count, frames, BINS, CHANNELS) and pitches (count, frames): 0 for none, NaN to ignore."""
        slots = self._rng.integers(min(self._made, len(self._features)), size=count)
        starts = self._rng.integers(-frames // 4, FRAMES - frames + 1, size=count).clip(0)
        spans = [(slot, slice(start, start + frames)) for slot, start in zip(slots, starts, strict=True)]
        pitch_hz = np.stack([self._pitch_hz[span] for span in spans])
        pitch_hz[starts > 0, :2] = np.nan  # these lack the past that they would have in use
        return np.stack([self._features[span] for span in spans]), pitch_hz
