"""A timeline's stored input through the two-way pipeline, as a command's file would go."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from tonelock.arrays import Singles
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.engine.pipeline import batch, warmup
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.pipeline.survey import Survey, needs_survey
from tonelock_app.engine.timeline.marked_noise import MarkedNoise
from tonelock_app.engine.timeline.timeline import Timeline

# A tracker's cache for the sound that starts at a position, on a channel.
Caches: TypeAlias = Callable[[str, int, int | None], object]

DECODER_WAIT_S = 0.01

_BLOCK_FRAMES = 16384  # a few milliseconds of work, so that a new setting or a cancel never waits long


@dataclass(frozen=True)
class Recipe:
    """All that a result depends on, besides the sound."""

    config: Config
    noise: MarkedNoise | None = None

    @classmethod
    def for_sound(cls, config: Config, noise: MarkedNoise | None, channels: int) -> "Recipe":
        """The part of `config` that makes the enhanced sound."""
        return cls(config.for_channels(channels).only(*config.enhancers), noise)

    @classmethod
    def for_track(cls, config: Config, tracker: str, channels: int) -> "Recipe":
        """The part of `config` that makes one track."""
        return cls(config.for_channels(channels).only(tracker))

    @property
    def needs_survey(self) -> bool:
        return self.noise is None and needs_survey(self.config)

    def pipeline(self, timeline: Timeline, start: int, caches: Caches | None = None) -> Pipeline:
        """A new pipeline for the sound from position `start` on. It waits for any compiling."""
        form = timeline.rate_hz, timeline.channels
        warmup.warm(self.config, *form, live=False)
        noise = self.noise.frames if self.noise else None
        config = self.config
        cached = [name for name in config.trackers if TRACKERS[name].file_cache]
        kept = {name: caches(name, start, config.channel) for name in cached if caches}
        return Pipeline(*form, config, live=False, start=start, noise=noise, caches=kept)


class TimelineSurvey:
    """The survey of a timeline that no longer moves, made a step at a time by whichever thread needs it."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._start = timeline, timeline.start
        self._survey = Survey(timeline.rate_hz, timeline.channels)
        self._stepping = threading.Lock()

    @property
    def left_s(self) -> float:
        """How much sound it has yet to hear."""
        timeline = self._timeline
        return ((timeline.length or timeline.end) - self._start - self._survey.position) / timeline.rate_hz

    @property
    def finished(self) -> bool:
        return self._timeline.complete and self.left_s <= 0

    def step(self) -> None:
        with self._stepping:
            start, timeline = self._start + self._survey.position, self._timeline
            if start >= timeline.end:
                time.sleep(DECODER_WAIT_S)
            self._survey.add(timeline.frames("input", start, min(start + 4 * _BLOCK_FRAMES, timeline.end)))

    def inform(self, pipeline: Pipeline) -> None:
        """Hand a new pipeline what was found, if the survey is finished."""
        if self.finished:
            pipeline.use_surveys(self._survey.channels, self._start)


def replay(
    timeline: Timeline, pipeline: Pipeline, hop_s: float, origin: int, stop: int | None = None
) -> Iterator[batch.Piece]:
    """The results from position `origin` up to `stop`. What the new `pipeline` hears before is a run-up."""

    def blocks() -> Iterator[Singles]:
        while not timeline.complete or pipeline.position < timeline.end:
            start = pipeline.position
            if start >= timeline.end:
                time.sleep(DECODER_WAIT_S)
            yield timeline.frames("input", start, min(start + _BLOCK_FRAMES, timeline.end))

    return batch.run(pipeline, blocks(), hop_s, origin=origin, stop=stop)
