"""Exports of the open source."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.analysis.replay import DECODER_WAIT_S, Recipe, TimelineSurvey, replay
from tonelock_app.engine.analysis.results import SoundResult
from tonelock_app.engine.pipeline import batch
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.errors import Report, UserError
from tonelock_app.files.audio_writer import audio_writer
from tonelock_app.files.details import Details
from tonelock_app.files.exports import track_writer

_BLOCK_FRAMES = 32768


@dataclass(frozen=True)
class Export:
    """A stretch of a timeline that no longer moves. Its times start at 0, unless it `keeps_time`.

    It is cut from the result for the whole timeline, so that it holds what is shown there.
    """

    timeline: Timeline
    stretch: tuple[int, int] | None
    keeps_time: bool = False

    def write_track(
        self, path: Path, recipe: Recipe, format: str, progress: Progress, **options: Any
    ) -> Path:
        """Write the track of the recipe's one tracker; `options` go to `track_writer`."""
        hop_s = options.pop("hop_s", batch.DEFAULT_HOP_S)
        start_s = self._decoded_stretch(progress)[0] / self.timeline.rate_hz
        first_s = start_s if self.keeps_time else 0.0
        options |= {
            "corrections": self.timeline.corrections_of(*recipe.config.trackers),
            "origin_s": start_s - first_s,
        }
        with track_writer(path, format, hop_s=hop_s, **options) as write:
            for piece in self._replayed(recipe, progress, hop_s):
                for rows in piece.rows.values():
                    write(first_s + rows.time_s, rows.track)
        return path

    def write_audio(
        self,
        path: Path,
        source: SoundResult | Recipe,
        bits: int | None,
        details: Details | None,
        report: Report,
        progress: Progress,
    ) -> Path:
        """Write every channel of the enhanced sound: a file's result, or else what a recipe makes."""
        timeline = self.timeline
        frames = timeline.length or timeline.end - timeline.start
        if isinstance(source, SoundResult):
            blocks = self._stored(source, progress)
        else:
            blocks = (piece.enhanced for piece in self._replayed(source, progress, batch.DEFAULT_HOP_S))
        details = details.of_part(self.stretch[0]) if details and self.stretch else details
        with audio_writer(
            path, timeline.rate_hz, timeline.channels, bits=bits, frames=frames, details=details
        ) as write:
            for block in blocks:
                write(block)
        for notice in write.notices:
            report(notice)
        return path

    def _stored(self, result: SoundResult, progress: Progress) -> Iterator[Floats]:
        start, stop = self._decoded_stretch(progress)
        for position in range(start, stop, _BLOCK_FRAMES):
            block_stop, share = min(position + _BLOCK_FRAMES, stop), (position - start) / (stop - start)
            progress(share)
            while not result.is_final_until(block_stop):
                if result.fault:
                    raise UserError(result.fault)
                result.step()
                progress(share)
            yield result.frames(position, block_stop).astype(np.float64)

    def _replayed(self, recipe: Recipe, progress: Progress, hop_s: float) -> Iterator[batch.Piece]:
        start, stop = self._decoded_stretch(progress)
        first = self.timeline.start
        pipeline = recipe.pipeline(self.timeline, first)
        if recipe.needs_survey:
            survey = TimelineSurvey(self.timeline)
            while not survey.finished:
                progress(0.0)
                survey.step()
            survey.inform(pipeline)
        for piece in replay(self.timeline, pipeline, hop_s, start, stop):
            progress((pipeline.position - first) / max(stop - first, 1))
            yield piece

    def _decoded_stretch(self, progress: Progress) -> tuple[int, int]:
        timeline = self.timeline
        while not timeline.complete:
            progress(0.0)
            time.sleep(DECODER_WAIT_S)
        if timeline.fault:
            raise UserError(timeline.fault)
        start, stop = self.stretch or (timeline.start, timeline.end)
        return max(start, timeline.start), min(stop, timeline.end)
