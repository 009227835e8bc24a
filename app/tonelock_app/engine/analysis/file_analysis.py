"""Decoding and analysing a whole file in the background, the visible stretch first."""

import threading
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from tonelock.mixer import Mixer
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.engine.analysis.replay import Recipe, TimelineSurvey
from tonelock_app.engine.analysis.results import Result, SoundResult, TrackResult
from tonelock_app.engine.pipeline import warmup
from tonelock_app.engine.timeline.marked_noise import MarkedNoise
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.errors import Report, explain
from tonelock_app.files.reader import AudioReader

_IDLE_S = 0.01
_AHEAD_S = 3
_WIDE_VIEW_S = 30


class Wishes(Protocol):
    """What the analysis reads of the user's controls."""

    config: Config
    noise: MarkedNoise | None


class Analysis:
    """Two threads that fill a file's timeline: one decodes, the other keeps the results up to date.

    Each track, and the enhanced sound, is redone only when a setting of its own changes. The stretch in
    `focus`, and that at the `playhead`, are done first, from a short run-up. A sweep from the start of the
    file then replaces that, so that the track shown in the end is the one that an export gives.
    """

    def __init__(self, reader: AudioReader, timeline: FileTimeline, controls: Wishes, report: Report) -> None:
        self.focus = (0, 0)
        self.playhead = 0
        self._timeline = timeline
        self._controls = controls
        self._report = report
        self._followed: tuple[Config, MarkedNoise | None] | None = None
        self._results: dict[str, Result] = {}
        # For the start of the file, the view and the playhead.
        self._caches = lru_cache(maxsize=3)(lambda name, start, channel: TRACKERS[name].new_cache())
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._decode, args=(reader,), name="tonelock-decoder", daemon=True),
            threading.Thread(target=self._analyse, name="tonelock-analysis", daemon=True),
        ]

    @property
    def progress(self) -> float:
        """From 0 to 1, which means that every result is whole and up to date."""
        if self._followed != (self._controls.config, self._controls.noise):
            return 0.0
        decoded = (
            1.0 if self._timeline.complete else min(self._timeline.end / max(self._timeline.length, 1), 0.999)
        )
        return float(np.mean([result.progress for result in self._results.values()] or [decoded]))

    @property
    def sound(self) -> SoundResult | None:
        """The enhanced sound, if there is an enhancer and the analysis has taken up its settings."""
        asked, result = (self._controls.config, self._controls.noise), self._results.get("enhanced")
        if not isinstance(result, SoundResult):
            return None
        # The result was read first, so it may be older than `_followed`.
        if asked == self._followed and result is self._results.get("enhanced"):
            return result
        return result if result.recipe == Recipe.for_sound(*asked, self._timeline.channels) else None

    @cached_property
    def _survey(self) -> TimelineSurvey:
        return TimelineSurvey(self._timeline)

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
            except Exception as error:
                self._timeline.fault = explain(error, f"Reading {reader.path}")
                self._report(self._timeline.fault)
            finally:
                self._timeline.finish_input()
            for notice in reader.notices:
                self._report(notice)

    def _analyse(self) -> None:
        while not self._stopping.is_set():
            self._follow_controls()
            result, stale = self._most_urgent()
            if result:
                result.step(stale)
            else:
                self._stopping.wait(_IDLE_S)
        self._results = {}  # their pipelines hold the timeline, and with it disk space

    def _most_urgent(self) -> tuple[Result | None, int | None]:
        """The result to work on, and the position at which someone is waiting for it."""
        rate_hz = self._timeline.rate_hz
        results = [result for result in self._results.values() if result.can_step]
        stretches = [self.focus, (max(self.playhead - rate_hz, 0), self.playhead + _AHEAD_S * rate_hz)]
        if self.focus[1] - self.focus[0] > _WIDE_VIEW_S * rate_hz:
            stretches.reverse()
        for stretch in stretches:
            waiting = [(result, at) for result in results if (at := result.first_stale(*stretch)) is not None]
            if waiting:  # tracks cost less than the enhanced sound, so they go ahead of it
                return min(
                    waiting,
                    key=lambda each: each[1] - _WIDE_VIEW_S * rate_hz * len(each[0].recipe.config.trackers),
                )
        return min(results, key=lambda result: result.progress, default=None), None

    def _follow_controls(self) -> None:
        asked = self._controls.config, self._controls.noise
        if asked == self._followed:
            return
        config, timeline = asked[0].for_channels(self._timeline.channels), self._timeline
        recipes = {name: Recipe.for_track(config, name, timeline.channels) for name in config.trackers}
        if config.enhancers:
            recipes["enhanced"] = Recipe.for_sound(*asked, timeline.channels)
        kept = {what: result for what, result in self._results.items() if result.recipe == recipes.get(what)}
        for what in self._results.keys() - kept.keys():
            self._results[what].withdraw()
        timeline.choose_channel(config.channel)
        timeline.bypass_enhanced(not config.enhancers)
        self._results = {what: kept.get(what) or self._new_result(each) for what, each in recipes.items()}
        self._followed = asked

    def _new_result(self, recipe: Recipe) -> Result:
        if recipe.config.trackers:
            return TrackResult(recipe, self._timeline, self._report, self._caches)
        return SoundResult(recipe, self._timeline, self._report, self._survey)
