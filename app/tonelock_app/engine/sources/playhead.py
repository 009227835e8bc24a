"""A file's samples as one unbroken stream, through seeks and loops."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock_app.engine.pipeline.fade import FADE_S, eased
from tonelock_app.engine.timeline.timeline import FileTimeline


class _Jump(NamedTuple):
    frames_read: int
    left_at: int
    position: int


class Playhead:
    """Moves through a file's timeline, cross-fading wherever it jumps."""

    def __init__(self, timeline: FileTimeline) -> None:
        self.position = 0
        self.loop: tuple[int, int] | None = None
        self.frames_read = 0
        self._timeline = timeline
        self._jumps = deque([_Jump(0, 0, 0)], maxlen=256)
        self._sought_at = 0

    def jump(self, position: int, *, forget: bool = False) -> None:
        """Go on from `position`. With `forget`, `position_at` no longer tells of what came before."""
        self._jumps.append(_Jump(self.frames_read, self.position, position))
        self.position = position
        if forget:
            self._sought_at = self.frames_read

    def position_at(self, frames_read: int) -> int:
        """Where in the file the stream was after so many frames."""
        frames_read = max(frames_read, self._sought_at)
        jump = self._last_jump(frames_read)
        return jump.position + max(frames_read - jump.frames_read, 0)

    def read(self, frames: int) -> tuple[Floats, Integers]:
        """Up to `frames` frames and their positions: silence past the end, nothing if not yet decoded."""
        timeline = self._timeline
        if self.loop:
            start, stop = self.loop[0], min(self.loop[1], timeline.length)
            if self.position >= stop > start:
                self.jump(start)
            frames = min(frames, stop - self.position) if stop > start else frames
        if not timeline.complete:
            frames = max(min(frames, timeline.end - self.position), 0)
        block = self.stream(partial(timeline.frames, "input"), self.frames_read, self.frames_read + frames)
        positions = self.position + np.arange(frames)
        self.position += frames
        self.frames_read += frames
        return block, positions

    def stream(self, frames_of: Callable[[int, int], Singles], first: int, stop: int) -> Floats:
        """The stream's recent frames from `first` up to `stop`, of any sound that lines up with the file."""
        jump = self._last_jump(stop - 1)
        start = max(first, jump.frames_read) if jump is not self._jumps[0] else first
        since, until = start - jump.frames_read, stop - jump.frames_read
        block = frames_of(jump.position + since, jump.position + until).astype(np.float64)
        fade_frames = FADE_S * self._timeline.rate_hz
        if since < fade_frames and jump.left_at != jump.position:
            left = frames_of(jump.left_at + since, jump.left_at + until)
            block = left + eased(np.arange(since + 1, until + 1) / fade_frames) * (block - left)
        return block if start == first else np.concatenate((self.stream(frames_of, first, start), block))

    def _last_jump(self, frames_read: int) -> _Jump:
        jumps = self._jumps.copy()
        return next((jump for jump in reversed(jumps) if jump.frames_read <= frames_read), jumps[0])
