"""The one pipeline that microphone, playback and batch all run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.mixer import Mixer
from tonelock.processor import Track, as_samples
from tonelock_app.catalog import ENHANCERS, TRACKERS, Config
from tonelock_app.engine.pipeline.stages import EnhancerStage, TrackerStage
from tonelock_app.errors import UserError

if TYPE_CHECKING:
    from tonelock.enhance.survey import NoiseSurvey


@dataclass(slots=True, kw_only=True)
class Output:
    """What one block gave. Every array but the tracks has the block's length.

    Attributes
    ----------
    start : int
        The absolute position of the block's first sample.
    input : (frames, channels) ndarray
        The block itself, with silence for NaN and infinity.
    mono : (frames,) ndarray
        The channel or mix that was tracked.
    tracks : {method: Track}
        A value for each position in `tracked`, as late as the pipeline's `track_delays` say.
    tracked : range
        The block's own positions, unless the pipeline has a `track_batch_s`.
    enhanced, untouched : (frames, channels) ndarray
        The end of the chain and the input lined up with it, both `delay_samples` late.
    fading : bool
        Whether an enhancer is coming or going. Those two then glide from one delay to another.
    weights : (channels,) ndarray
        ``enhanced @ weights`` is mixed as `mono` was.
    faults : tuple of str
        A line for the user about each processor that had to be restarted.
    """

    start: int
    input: Floats
    mono: Floats
    tracks: dict[str, Track]
    tracked: range
    enhanced: Floats
    untouched: Floats
    delay_samples: int
    fading: bool
    weights: Floats
    faults: tuple[str, ...]


class Pipeline:
    """A mix to mono that feeds the trackers, and a chain of enhancers on every channel.

    With ``live=False`` each method's file processor is used, which may look seconds ahead.
    `start` is the absolute position of the first sample, and `noise` is as for `learn_noise`.
    `caches`, by tracker, spare the work that earlier pipelines did on the very same sound.
    One thread uses a pipeline at a time.

    Attributes
    ----------
    track_batch_s : float
        The trackers wait until so much sound has gathered, since a call costs them more than a short
        block does. The tracks are the same, but most blocks then bring none.
    """

    def __init__(
        self,
        rate_hz: float,
        channels: int,
        config: Config,
        *,
        live: bool = True,
        start: int = 0,
        noise: Floats | None = None,
        caches: Mapping[str, object] | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.channels = channels
        self.live = live
        self.position = self._start = self._tracked_until = self._fading_until = start
        self.track_batch_s = 0.0
        self._untracked: list[Floats] = []
        self._mixer = Mixer(rate_hz, channels, config.channel)
        self._trackers: dict[str, TrackerStage] = {}
        self._chain: list[EnhancerStage] = []
        self._faults: list[str] = []
        self._noise = noise
        self._caches = dict(caches or {})
        self.configure(config)

    @property
    def delay_samples(self) -> int:
        """How far the enhanced sound lags behind the input."""
        return sum(stage.delay_samples for stage in self._chain)

    @property
    def track_delays(self) -> dict[str, int]:
        """How far each track lags behind the input."""
        return {name: stage.delay_samples for name, stage in self._trackers.items()}

    @property
    def weights(self) -> Floats:
        """Each channel's present share of the mix."""
        return self._mixer.weights

    def configure(self, config: Config) -> None:
        """Change channel, methods and settings between blocks. What stays on keeps its state."""
        if config.channel is not None and config.channel >= self.channels:
            raise UserError(f"there is no channel {config.channel + 1}: the sound has {self.channels}")
        self._trackers = {name: self._tracker(name, config) for name in config.trackers}
        self._rebuild_chain(config)
        self._mixer.channel = config.channel
        self.config = config

    def learn_noise(self, noise: Floats | None) -> None:
        """Give the enhancers, present and future, (frames, channels) of noise alone; None forgets it."""
        if noise is not self._noise:
            self._noise = noise
            for stage in self._chain:
                stage.learn_noise(noise)

    def use_surveys(self, surveys: Sequence["NoiseSurvey"], origin: int = 0) -> None:
        """Before any sound, give the enhancers a survey of each channel from position `origin` on."""
        start = self._start - origin
        for stage in self._chain:
            stage.use_surveys(surveys, start)
            start -= stage.delay_samples

    def process(self, block: ArrayLike) -> Output:
        """Take the next samples, of shape (frames, channels), or (frames,) for one channel."""
        given = np.asarray(block)
        sound = as_samples(given.reshape(-1)).reshape(len(given), self.channels)
        mono = self._mixer.process(sound)
        tracks, tracked = self._track(mono)
        untouched = enhanced = sound
        if not all(stage.presence.is_open for stage in self._chain):
            self._fading_until = self.position + len(sound) + self.delay_samples  # later stages hold it back
        fading = self.position < self._fading_until
        for stage in self._chain:
            untouched, enhanced = stage.process(untouched, enhanced)
        output = Output(
            start=self.position,
            input=sound,
            mono=mono,
            tracks=tracks,
            tracked=tracked,
            enhanced=enhanced,
            untouched=untouched,
            delay_samples=self.delay_samples,
            fading=fading,
            weights=self.weights,
            faults=tuple(self._faults),
        )
        if fading:
            self._chain = [stage for stage in self._chain if not stage.presence.is_shut]
        self._faults.clear()
        self.position += len(sound)
        return output

    def skip(self, frames: int) -> None:
        """Move on past sound that will not be processed."""
        self.position = self._tracked_until = self.position + frames
        self._untracked.clear()

    def _track(self, mono: Floats) -> tuple[dict[str, Track], range]:
        start, stop = self._tracked_until, self.position + len(mono)
        if stop - start < self.track_batch_s * self.rate_hz:
            self._untracked.append(mono.copy())
            return {}, range(start, start)
        if self._untracked:
            mono = np.concatenate((*self._untracked, mono))
            self._untracked.clear()
        self._tracked_until = stop
        return {name: stage.process(mono) for name, stage in self._trackers.items()}, range(start, stop)

    def _tracker(self, name: str, config: Config) -> TrackerStage:
        settings = config.settings_of(name)
        stage = self._trackers.get(name) or TrackerStage(
            TRACKERS[name],
            self.rate_hz,
            settings,
            self.live,
            self._faults.append,
            self._caches.pop(name, None),
        )
        stage.tune(settings)
        return stage

    def _rebuild_chain(self, config: Config) -> None:
        """Keep the stages that are already in the right order, fade new ones in and the rest out."""
        running = self.position > self._start
        old = list(self._chain)
        chain: list[EnhancerStage] = []
        wanted = []
        for name in config.enhancers:
            stage = next((each for each in old if each.method.name == name and each.presence.on), None)
            if stage and _tune_in_place(stage, config):
                while stage not in chain:
                    chain.append(old.pop(0))
            else:
                stage = self._new_enhancer(name, config)
                if running:
                    stage.presence.restart(wait_samples=stage.delay_samples)
                chain.append(stage)
            wanted.append(stage)
        for stage in chain + old:
            stage.presence.on = stage in wanted
        self._chain = chain + old if running else wanted

    def _new_enhancer(self, name: str, config: Config) -> EnhancerStage:
        settings = config.settings_of(name)
        stage = EnhancerStage(
            ENHANCERS[name], self.rate_hz, settings, self.live, self._faults.append, self.channels
        )
        if self._noise is not None:
            stage.learn_noise(self._noise)
        return stage


def _tune_in_place(stage: EnhancerStage, config: Config) -> bool:
    """Tune a stage, unless that would change its delay, which only a fade to a new stage can hide."""
    settings, delay_samples = stage.settings, stage.delay_samples
    stage.tune(config.settings_of(stage.method.name))
    if stage.delay_samples == delay_samples:
        return True
    stage.tune(settings)
    return False
