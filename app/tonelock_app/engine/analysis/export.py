"""Exports of the open source: its stored input goes through the pipeline again, as a command's file would."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tonelock.arrays import Floats, Singles
from tonelock_app.catalog import Config
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.pipeline import batch, warmup
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.files.audio_writer import audio_writer
from tonelock_app.files.exports import track_writer

_BLOCK_FRAMES = 32768
_RUN_UP_S = 2.0
_DECODER_WAIT_S = 0.05


@dataclass(frozen=True, kw_only=True)
class Export:
    """A stretch of a timeline that no longer moves, and how to process it. Its times start at 0."""

    timeline: Timeline
    stretch: tuple[int, int] | None
    config: Config
    noise: Floats | None

    def write_track(self, path: Path, method: str, format: str, progress: Progress, **options: Any) -> Path:
        """Write one tracker's track; `options` go to `track_writer`."""
        hop_s = options.pop("hop_s", batch.DEFAULT_HOP_S)
        with track_writer(path, format, hop_s=hop_s, **options) as write:
            for piece in self._pieces(
                replace(self.config, trackers=(method,), enhancers=()), progress, hop_s
            ):
                write(piece.rows[method].time_s, piece.rows[method].track)
        return path

    def write_audio(self, path: Path, bits: int | None, progress: Progress) -> Path:
        """Write every channel of the enhanced sound."""
        timeline = self.timeline
        frames = timeline.length or timeline.end - timeline.start
        with audio_writer(path, timeline.rate_hz, timeline.channels, bits=bits, frames=frames) as write:
            for piece in self._pieces(replace(self.config, trackers=()), progress):
                write(piece.enhanced)
        return path

    def _pieces(
        self, config: Config, progress: Progress, hop_s: float = batch.DEFAULT_HOP_S
    ) -> Iterator[batch.Piece]:
        timeline = self.timeline
        while not timeline.complete:
            progress(0.0)
            time.sleep(_DECODER_WAIT_S)
        start, stop = self.stretch or (timeline.start, timeline.end)
        start, stop = max(start, timeline.start), min(stop, timeline.end)
        first = max(start - round(_RUN_UP_S * timeline.rate_hz), timeline.start)

        def blocks() -> Iterator[Singles]:
            for position in range(first, stop, _BLOCK_FRAMES):
                progress((position - first) / (stop - first))
                yield timeline.frames("input", position, min(position + _BLOCK_FRAMES, stop))

        config = config.for_channels(timeline.channels)
        warmup.warm(config, timeline.rate_hz, timeline.channels, live=False)
        pipeline = Pipeline(
            timeline.rate_hz, timeline.channels, config, live=False, start=first, noise=self.noise
        )
        yield from batch.run(pipeline, blocks(), hop_s, origin=start)
