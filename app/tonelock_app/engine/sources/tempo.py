"""Sound slowed down with its pitch kept, by FFmpeg's filter ``atempo``."""

from contextlib import suppress
from fractions import Fraction

import av
import av.filter
import numpy as np

from tonelock.arrays import Floats


class Slower:
    """Plays (frames, 1 or 2) at `speed`, from 0.5 up."""

    def __init__(self, rate_hz: int, channels: int, speed: float) -> None:
        self.speed = speed
        self.held_frames = 0.0  # of the input
        self._rate_hz, self._channels, self._layout = rate_hz, channels, ("mono", "stereo")[channels - 1]
        self._taken = 0
        self._graph = graph = av.filter.Graph()
        source = graph.add_abuffer(
            format="dbl", sample_rate=rate_hz, layout=self._layout, time_base=Fraction(1, rate_hz)
        )
        graph.link_nodes(source, graph.add("atempo", str(speed)), graph.add("abuffersink")).configure()

    def process(self, sound: Floats) -> Floats:
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound).reshape(1, -1), "dbl", self._layout)
        frame.sample_rate, frame.time_base, frame.pts = self._rate_hz, Fraction(1, self._rate_hz), self._taken
        self._taken += len(sound)
        self.held_frames += len(sound)
        self._graph.push(frame)
        return self._ready()

    def finish(self) -> Floats:
        """All that it still holds."""
        self._graph.push(None)
        return self._ready()

    def _ready(self) -> Floats:
        parts = [np.zeros((0, self._channels))]
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                parts.append(
                    np.asarray(self._graph.pull().to_ndarray(), np.float64).reshape(-1, self._channels)
                )
        sound = np.concatenate(parts)
        self.held_frames -= self.speed * len(sound)
        return sound
