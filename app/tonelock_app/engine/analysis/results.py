"""One result of a file's analysis, worked out a step at a time and in any order."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator

from tonelock.arrays import Singles
from tonelock.rows import first_row_from
from tonelock_app.engine.analysis.replay import Caches, Recipe, TimelineSurvey, replay
from tonelock_app.engine.pipeline import batch, warmup
from tonelock_app.engine.timeline.stores import Spool
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.errors import Report, explain

_QUICK_SURVEY_S = 60.0  # the picture waits for the survey of so much sound


class Result(ABC):
    """What one recipe makes of a file.

    One sweep from the start gives the final result. Previews, each from a short run-up, fill the picture
    in ahead of it.

    Attributes
    ----------
    fault : str
        A line for the user, if the work had to stop.
    """

    RUN_UP_S: float

    def __init__(self, recipe: Recipe, timeline: FileTimeline, report: Report) -> None:
        self.recipe = recipe
        self.finished = False
        self.fault = ""
        self._timeline = timeline
        self._report = report
        self._shown = True
        self._warm = False
        self._stepping = threading.Lock()  # an export steps too
        self._run_up = round(self.RUN_UP_S * timeline.rate_hz)
        self._final = _Sweep(0)
        self._previews: list[_Sweep] = []  # the most recently used last

    @property
    def progress(self) -> float:
        return 1.0 if self.finished else min(self._final.done / max(self._timeline.length, 1), 0.999)

    @property
    def can_step(self) -> bool:
        """Whether there is work left that need not wait for the compiler."""
        form = self._timeline.rate_hz, self._timeline.channels
        self._warm = self._warm or warmup.is_warm(self.recipe.config, *form, live=False)
        return self._warm and not self.finished

    def first_stale(self, start: int, stop: int) -> int | None:
        """The first decoded position in a stretch that no sweep has reached."""
        position = max(start, self._final.done)
        for preview in sorted(self._previews, key=lambda each: each.start):
            if preview.start <= position < preview.done:
                position = preview.done
        return position if position < min(stop, self._timeline.end) else None

    def step(self, stale: int | None = None) -> None:
        """Do a little work, toward position `stale` if there is one."""
        with self._stepping:
            if self.finished:
                return
            try:
                self._step(stale)
            except Exception as error:
                self.fault = explain(error, "The analysis")
                self._report(self.fault)
            self.finished = self._final.finished or bool(self.fault)

    def withdraw(self) -> None:
        """Leave the picture to another result. An export may still finish this one."""
        with self._stepping:
            self._shown = False
            self._previews = []

    def _step(self, stale: int | None) -> None:
        far_ahead = stale is not None and stale > self._final.done + self._run_up
        self._advance(self._preview_for(stale) if stale and far_ahead else self._final)

    def _advance(self, sweep: "_Sweep") -> None:
        sweep.pieces = sweep.pieces or self._pieces_from(sweep.start)
        piece = next(sweep.pieces, None)
        if piece is None:
            sweep.done = self._timeline.end
            sweep.end()
            return
        for fault in piece.faults:
            self._report(fault)
        self._store(piece, sweep)

    def _preview_for(self, stale: int) -> "_Sweep":
        near = (
            each for each in self._previews if not each.finished and 0 <= stale - each.done <= self._run_up
        )
        preview = next(near, None) or _Sweep(stale)
        others = [each for each in self._previews if each is not preview and each.done > self._final.done]
        for earlier in others[:-1]:  # two stay alive: one for the view, one for the playhead
            earlier.end()
        self._previews = [*others, preview]
        return preview

    @abstractmethod
    def _pieces_from(self, start: int) -> Iterator[batch.Piece]:
        """What a new sweep gives."""

    @abstractmethod
    def _store(self, piece: batch.Piece, sweep: "_Sweep") -> None:
        """Keep the next piece of `sweep`, and move its `done` on."""


class TrackResult(Result):
    """One tracker's track, with a row at each of the timeline's hops."""

    RUN_UP_S = 0.5

    def __init__(self, recipe: Recipe, timeline: FileTimeline, report: Report, caches: Caches) -> None:
        super().__init__(recipe, timeline, report)
        self._caches = caches

    def _pieces_from(self, start: int) -> Iterator[batch.Piece]:
        timeline, origin = self._timeline, self._first_row_at(start)
        pipeline = self.recipe.pipeline(timeline, max(origin - self._run_up, 0), self._caches)
        return replay(timeline, pipeline, timeline.hop_samples / timeline.rate_hz, origin)

    def _store(self, piece: batch.Piece, sweep: "_Sweep") -> None:
        ((method, rows),) = piece.rows.items()
        if len(rows.time_s):
            origin, timeline = self._first_row_at(sweep.start), self._timeline
            timeline.write_rows(method, rows, origin)
            sweep.done = origin + round(rows.time_s[-1] * timeline.rate_hz) + timeline.hop_samples

    def _first_row_at(self, position: int) -> int:
        return first_row_from(position, self._timeline.hop_samples) * self._timeline.hop_samples


class SoundResult(Result):
    """The enhanced sound. Its final samples are the ones that are played, drawn and exported."""

    RUN_UP_S = 2.0

    def __init__(
        self, recipe: Recipe, timeline: FileTimeline, report: Report, survey: TimelineSurvey
    ) -> None:
        super().__init__(recipe, timeline, report)
        self._frames = Spool(timeline.channels)
        self._survey = survey

    def is_final_until(self, stop: int) -> bool:
        """Whether every sample before `stop` is final."""
        return stop <= self._final.done or self._final.finished

    def frames(self, start: int, stop: int) -> Singles:
        """Every channel, (stop - start, channels). The input stands for samples that are not yet final."""
        split = min(max(self._final.done, start), stop)
        frames = self._frames.read(start, stop)
        frames[split - start :] = self._timeline.frames("input", split, stop)
        return frames

    def _step(self, stale: int | None) -> None:
        if self._survey.finished or not self.recipe.needs_survey:
            super()._step(stale)
        elif stale is not None and self._survey.left_s > _QUICK_SURVEY_S:
            self._advance(self._preview_for(stale))
        else:
            self._survey.step()

    def _pieces_from(self, start: int) -> Iterator[batch.Piece]:
        pipeline = self.recipe.pipeline(self._timeline, max(start - self._run_up, 0))
        if self.recipe.needs_survey:
            self._survey.inform(pipeline)
        return replay(self._timeline, pipeline, batch.DEFAULT_HOP_S, start)

    def _store(self, piece: batch.Piece, sweep: "_Sweep") -> None:
        if sweep is self._final:
            self._frames.write(sweep.done, piece.enhanced)
        if self._shown:
            self._timeline.write_enhanced(sweep.done, piece.enhanced_mono)
        sweep.done += len(piece.enhanced)


class _Sweep:
    """One run of the pipeline from `start` onwards, which has written its results up to `done`."""

    def __init__(self, start: int) -> None:
        self.start = self.done = start
        self.finished = False
        self.pieces: Iterator[batch.Piece] | None = None

    def end(self) -> None:
        """Free the pipeline."""
        self.pieces, self.finished = None, True
