"""One result of a file's analysis, worked out a step at a time and in any order."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tonelock.arrays import Singles
from tonelock.harmonic.listener import SalienceMemory
from tonelock_app.catalog import Config
from tonelock_app.engine.pipeline import batch, warmup
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.timeline.marked_noise import MarkedNoise
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.errors import Report, explain

_STEP_FRAMES = 16384  # a few milliseconds of work, so that a new setting never waits long
_DECODER_WAIT_S = 0.01
_TRACKER_RUN_UP_S = 0.5
_ENHANCER_RUN_UP_S = 2.0

# The memory of the sound that starts at a position, on a channel.
Memories = Callable[[int, int | None], SalienceMemory]


@dataclass(frozen=True)
class Recipe:
    """All that one result depends on."""

    config: Config
    noise: MarkedNoise | None = None


class Result:
    """One track, or the enhanced sound, by one recipe."""

    def __init__(self, recipe: Recipe, timeline: FileTimeline, memories: Memories, report: Report) -> None:
        self.recipe = recipe
        self._memories = memories
        self.finished = False
        self._timeline = timeline
        self._report = report
        run_up_s = _TRACKER_RUN_UP_S if recipe.config.trackers else _ENHANCER_RUN_UP_S
        self._run_up = round(run_up_s * timeline.rate_hz)
        self._whole = _Pass(recipe, timeline, memories, 0, 0, report)
        self._previews: list[_Pass] = []  # the most recently used last

    @property
    def progress(self) -> float:
        return 1.0 if self.finished else min(self._whole.done / max(self._timeline.length, 1), 0.999)

    def first_stale(self, start: int, stop: int) -> int | None:
        """The first decoded position in a stretch that no pass has reached."""
        position = max(start, self._whole.done)
        for preview in sorted(self._previews, key=lambda each: each.start):
            if preview.start <= position < preview.done:
                position = preview.done
        return position if position < min(stop, self._timeline.end) else None

    def step(self, stale: int | None) -> None:
        """Do a little work, toward position `stale` if there is one."""
        chosen = self._whole
        if stale is not None and stale > self._whole.done + self._run_up:
            chosen = self._preview_for(stale)
        try:
            chosen.step()
            self.finished = self._whole.finished
        except Exception as error:
            self._report(explain(error, "The analysis"))
            self.finished = True

    def _preview_for(self, stale: int) -> "_Pass":
        near = (
            each for each in self._previews if not each.finished and 0 <= stale - each.done <= self._run_up
        )
        preview = next(near, None) or _Pass(
            self.recipe, self._timeline, self._memories, stale, self._run_up, self._report
        )
        others = [each for each in self._previews if each is not preview and each.done > self._whole.done]
        for earlier in others[:-1]:  # two stay alive: one for the view, one for the playhead
            earlier.abandon()
        self._previews = [*others, preview]
        return preview


class _Pass:
    """One run of the pipeline from `start` onwards, which has written its results up to `done`."""

    def __init__(
        self,
        recipe: Recipe,
        timeline: FileTimeline,
        memories: Memories,
        start: int,
        run_up: int,
        report: Report,
    ) -> None:
        self.start = self.done = start
        self.finished = False
        self._recipe = recipe
        self._memories = memories
        self._timeline = timeline
        self._report = report
        self._origin = max(start - run_up, 0) // timeline.hop_samples * timeline.hop_samples
        self._read = self._enhanced = self._origin
        self._pieces: Iterator[batch.Piece] | None = None

    def abandon(self) -> None:
        """Free the pipeline of a pass that will not go on."""
        self._pieces, self.finished = None, True

    def step(self) -> None:
        timeline = self._timeline
        if self._pieces is None:
            self._pieces = batch.run(
                self._new_pipeline(), self._blocks(), timeline.hop_samples / timeline.rate_hz
            )
        piece = next(self._pieces, None)
        if piece is None:
            self.finished, self.done = True, timeline.end
        else:
            self._store(piece)

    def _new_pipeline(self) -> Pipeline:
        """It takes the one channel or mix that is shown."""
        timeline, marked = self._timeline, self._recipe.noise
        config = replace(self._recipe.config, channel=None)
        noise = None
        if marked:
            noise = timeline.sound("input", marked.start, marked.start + len(marked.frames)).astype(
                np.float64
            )[:, None]
        warmup.warm(config, timeline.rate_hz, 1, live=False)
        pipeline = Pipeline(timeline.rate_hz, 1, config, live=False, noise=noise)
        if "harmonic" in config.trackers:
            pipeline.share(self._memories(self._origin, self._recipe.config.channel))
        return pipeline

    def _blocks(self) -> Iterator[Singles]:
        while not self._timeline.complete or self._read < self._timeline.end:
            if self._read >= self._timeline.end:
                time.sleep(_DECODER_WAIT_S)
            start, self._read = self._read, min(self._read + _STEP_FRAMES, self._timeline.end)
            yield self._timeline.sound("input", start, self._read)

    def _store(self, piece: batch.Piece) -> None:
        """Write what lies past the run-up."""
        timeline = self._timeline
        for fault in piece.faults:
            self._report(fault)
        for method, rows in piece.rows.items():
            positions = self._origin + np.round(rows.time_s * timeline.rate_hz)
            timeline.write_rows(method, rows[positions >= self.start], self._origin)
            self.done = max(
                self.done, int(positions.max(initial=-timeline.hop_samples)) + timeline.hop_samples
            )
        if not piece.rows:
            skipped = max(self.start - self._enhanced, 0)
            timeline.write_enhanced(self._enhanced + skipped, piece.enhanced_mono[skipped:])
            self._enhanced += len(piece.enhanced_mono)
            self.done = max(self.done, self._enhanced)
