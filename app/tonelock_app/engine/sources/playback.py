"""The worker for a file: real-time playback with pause, seek and loop."""

from collections import deque
from dataclasses import replace

import numpy as np

from tonelock.arrays import Floats, Integers
from tonelock_app.catalog import Config
from tonelock_app.engine.analysis.file_analysis import Analysis
from tonelock_app.engine.pipeline.fade import FADE_S, Fade
from tonelock_app.engine.sources.worker import IDLE_S, Controls, Worker
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.files.reader import AudioReader

_SHORTEST_LOOP_S = 2 * FADE_S


class Playhead:
    """Reads a file's timeline as one unbroken stream, cross-fading wherever it jumps."""

    def __init__(self, timeline: FileTimeline) -> None:
        self.position = 0
        self.loop: tuple[int, int] | None = None
        self.frames_read = 0
        self._timeline = timeline
        self._fade = Fade(timeline.rate_hz, on=True)
        self._left_at = 0
        self._jumps = deque([(0, 0)], maxlen=256)  # (frames read by then, where to)

    def jump(self, position: int, *, forget: bool = False) -> None:
        """Go on from `position`. With `forget`, `position_at` no longer tells of what came before."""
        self._left_at, self.position = self.position, position
        self._fade.restart()
        self._jumps.append((self.frames_read, position))
        while forget and len(self._jumps) > 1:
            self._jumps.popleft()

    def position_at(self, frames_read: int) -> int:
        """Where in the file the stream was after so many frames."""
        jumps = self._jumps.copy()
        count, position = next((jump for jump in reversed(jumps) if jump[0] <= frames_read), jumps[0])
        return position + max(frames_read - count, 0)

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
        block = timeline.frames("input", self.position, self.position + frames).astype(np.float64)
        if not self._fade.is_open:
            left = timeline.frames("input", self._left_at, self._left_at + frames)
            block = left + self._fade.gains(frames) * (block - left)
            self._left_at += frames
        positions = self.position + np.arange(frames)
        self.position += frames
        self.frames_read += frames
        return block, positions


class FileWorker(Worker):
    """Plays a file through the enhancers. Its tracks come from the analysis, which runs ahead."""

    SOURCE = "file"
    timeline: FileTimeline

    def __init__(self, reader: AudioReader, controls: Controls) -> None:
        super().__init__(
            reader.path.name, FileTimeline(reader.rate_hz, reader.channels, reader.frames), controls
        )
        self.path, self.bits = reader.path, reader.bits
        self.analysis = Analysis(reader, self.timeline, controls, controls.report)
        self._playhead = Playhead(self.timeline)
        self._seeks: deque[int] = deque()

    @property
    def position(self) -> int:
        for target in reversed(self._seeks.copy()):
            return target
        heard = self._playhead.frames_read - round(self.delay_s * self.rate_hz)
        return min(self._playhead.position_at(heard), self.timeline.length)

    def start(self) -> None:
        self.analysis.start()
        super().start()

    def stop(self) -> None:
        self.analysis.stop()
        super().stop()

    def seek(self, position: int) -> None:
        """Go to a position, playing or not."""
        self._seeks.append(min(max(position, 0), self.timeline.length))

    def set_loop(self, loop: tuple[int, int] | None) -> None:
        """Go back to the start of a stretch whenever its end is reached; None plays through."""
        if loop:
            start = max(min(loop), 0)
            loop = start, max(*loop, start + round(_SHORTEST_LOOP_S * self.rate_hz))
        self._playhead.loop = loop

    def _for_pipeline(self, config: Config) -> Config:
        return replace(super()._for_pipeline(config), trackers=())

    def _step(self) -> None:
        while self._seeks:
            self._playhead.jump(self._seeks[0], forget=True)
            self._seeks.popleft()
        self.analysis.playhead = self.position
        may_end = self.playing and self.timeline.complete and not self._playhead.loop
        if may_end and self.position >= self.timeline.length:
            self.playing = False
        if frames := self._frames_due():
            self._play(frames)

    def _play(self, frames: int) -> None:
        block, positions = self._playhead.read(frames)
        if not len(block):
            self._stopping.wait(IDLE_S)
            return
        output = self._process(block)

        def pitch_hz() -> Floats:
            method = next(iter(self._controls.config.trackers), "")
            return self.timeline.track_at(method, positions - output.delay_samples).frequency_hz

        self.speaker.write(self._monitor.mix(output, self._listening, pitch_hz))
