"""Decoding and analysing a whole file in the background, the visible stretch first."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tonelock.arrays import Singles
from tonelock_app.catalog import Config
from tonelock_app.engine import batch, warmup
from tonelock_app.engine.mixer import Mixer
from tonelock_app.engine.pipeline import Pipeline
from tonelock_app.engine.timeline import FileTimeline
from tonelock_app.engine.worker import IDLE_S, Controls
from tonelock_app.errors import UserError
from tonelock_app.files.reader import AudioReader

_STEP_FRAMES = 16384  # a few milliseconds of work, so that a new setting never waits long
_TRACKER_RUN_UP_S = 0.5
_ENHANCER_RUN_UP_S = 2.0

_log = logging.getLogger(__name__)


class Analysis:
    """Two threads that fill a file's timeline: one decodes, the other keeps the results up to date.

    Each track, and the enhanced sound, is redone only when a setting of its own changes. The stretch in
    `focus` is done first, from a short run-up. A pass from the start of the file then replaces that, so
    that what is shown in the end is what an export gives.
    """

    def __init__(self, reader: AudioReader, timeline: FileTimeline, controls: Controls) -> None:
        self.focus = (0, 0)
        self._timeline = timeline
        self._controls = controls
        self._followed: Config | None = None
        self._results: dict[str, _Result] = {}
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._decode, args=(reader,), name="tonelock-decoder", daemon=True),
            threading.Thread(target=self._analyse, name="tonelock-analysis", daemon=True),
        ]

    @property
    def progress(self) -> float:
        """From 0 to 1, which means that every result is whole and up to date."""
        if self._followed is not self._controls.config:
            return 0.0
        return float(np.mean([result.progress for result in list(self._results.values())]))

    def start(self) -> None:
        """Start the threads."""
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Have the threads end after their present step."""
        self._stopping.set()

    def _decode(self, reader: AudioReader) -> None:
        with reader:
            try:
                warmup.warm(Config(trackers=(), enhancers=()), reader.rate_hz, reader.channels)
                mixer = Mixer(reader.rate_hz, reader.channels, None)
                for block in reader.blocks():
                    if self._stopping.is_set():
                        return
                    block = np.ascontiguousarray(block)
                    self._timeline.append_input(block, mixer.process(block))
            except UserError as error:
                self._controls.report(str(error))
            finally:
                self._timeline.finish_input()
            for notice in reader.notices:
                self._controls.report(notice)

    def _analyse(self) -> None:
        while not self._stopping.is_set():
            self._follow_config()
            results = [result for result in self._results.values() if not result.finished]
            urgent = next((result for result in results if result.first_stale(*self.focus) is not None), None)
            result = urgent or min(results, key=lambda each: each.progress, default=None)
            if not result or not self._step(result):
                self._stopping.wait(IDLE_S)

    def _step(self, result: "_Result") -> bool:
        try:
            return result.step(*self.focus)
        except Exception as error:
            _log.debug("the analysis stopped", exc_info=error)
            self._controls.report(
                str(error) if isinstance(error, UserError) else f"Analysis failed: {error!r}"
            )
            result.finished = True
            return True

    def _follow_config(self) -> None:
        config = self._controls.config
        if config is self._followed:
            return
        channel = config.channel if (config.channel or 0) < self._timeline.channels else None
        self._timeline.choose_channel(channel)
        parts = {name: replace(config, trackers=(name,), enhancers=()) for name in config.trackers}
        parts["enhanced"] = replace(config, trackers=())
        results = {}
        for what, part in parts.items():
            own = replace(
                part, channel=channel, settings={name: part.settings_of(name) for name in part.methods}
            )
            earlier = self._results.get(what)
            unchanged = earlier is not None and earlier.config == own
            results[what] = (
                earlier if earlier and unchanged else _Result(own, self._timeline, self._controls.report)
            )
        self._results, self._followed = results, config


class _Result:
    """One track, or the enhanced sound, under one config."""

    def __init__(self, config: Config, timeline: FileTimeline, report: Callable[[str], None]) -> None:
        self.config = config
        self.finished = False
        self._timeline = timeline
        self._report = report
        self._run_up = round(
            (_TRACKER_RUN_UP_S if config.trackers else _ENHANCER_RUN_UP_S) * timeline.rate_hz
        )
        self._whole = _Pass(config, timeline, 0, 0, report)
        self._previews: list[_Pass] = []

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

    def step(self, start: int, stop: int) -> bool:
        """Do a little work, on the stretch in view if it needs any. False if it must wait for the decoder."""
        stale = self.first_stale(start, stop)
        chosen = self._whole
        if stale is not None and stale > self._whole.done + self._run_up:
            if not self._previews or self._previews[-1].done != stale:
                for earlier in self._previews:
                    earlier.abandon()
                self._previews.append(_Pass(self.config, self._timeline, stale, self._run_up, self._report))
            chosen = self._previews[-1]
        worked = chosen.step()
        self.finished = self._whole.finished
        return worked


class _Pass:
    """One run of the pipeline from `start` onwards, which has written its results up to `done`."""

    def __init__(
        self, config: Config, timeline: FileTimeline, start: int, run_up: int, report: Callable[[str], None]
    ) -> None:
        self.start = self.done = start
        self.finished = False
        self._config = replace(config, channel=None)
        self._timeline = timeline
        self._report = report
        self._origin = max(start - run_up, 0) // timeline.hop_samples * timeline.hop_samples
        self._read = self._enhanced = self._origin
        self._pieces: Iterator[batch.Piece] | None = None

    def abandon(self) -> None:
        """Free the pipeline of a pass that will not go on."""
        self._pieces = iter(())

    def step(self) -> bool:
        timeline = self._timeline
        if not timeline.complete and self._read >= timeline.end:
            return False
        if self._pieces is None:
            warmup.warm(self._config, timeline.rate_hz, 1, live=False)
            pipeline = Pipeline(timeline.rate_hz, 1, self._config, live=False)
            self._pieces = batch.run(pipeline, self._blocks(), timeline.hop_samples / timeline.rate_hz)
        piece = next(self._pieces, None)
        if piece is None:
            self.finished, self.done = True, timeline.end
        else:
            self._store(piece)
        return True

    def _blocks(self) -> Iterator[Singles]:
        while not self._timeline.complete or self._read < self._timeline.end:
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
