"""One method inside the pipeline: its processors, kept in tune and restarted if they fail."""

import copy
import logging
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.processor import Track
from tonelock.settings import Value
from tonelock.several.track import MultiTrack
from tonelock_app.catalog import Method
from tonelock_app.engine.pipeline.fade import Fade
from tonelock_app.errors import Report, UserError

if TYPE_CHECKING:
    from tonelock.enhance.survey import NoiseSurvey

# An enhancer takes sound away, so output this far above its recent input means that it has diverged.
_BLAST_FACTOR = 4.0
_BLAST_MARGIN = 0.05
_PEAK_HALF_LIFE_S = 1.0

_log = logging.getLogger(__name__)


class _LearnsNoise(Protocol):
    def learn_noise(self, samples: Floats) -> None: ...
    def forget_noise(self) -> None: ...


class _SurveysNoise(Protocol):
    def use_survey(self, survey: "NoiseSurvey", start: int) -> None: ...


class _LinksChannels(Protocol):
    def process_channels(self, block: Floats) -> Floats: ...


class _Stage:
    def __init__(
        self,
        method: Method,
        rate_hz: float,
        settings: Mapping[str, Value],
        live: bool,
        report: Report,
        cache: object = None,
    ) -> None:
        self.method = method
        self.settings = settings
        self.processors = [method.build(rate_hz, settings, live=live, cache=cache)]
        self.delay_samples = self.processors[0].delay_samples
        self._report = report

    def tune(self, settings: Mapping[str, Value]) -> None:
        """Pass changed settings on to the processors."""
        if settings == self.settings:
            return
        try:
            for processor in self.processors:
                processor.set(**settings)
        except ValueError as error:
            raise UserError(f"{self.method.name}: {error}") from error
        self.settings, self.delay_samples = settings, self.processors[0].delay_samples

    def _restart(self, error: Exception) -> None:
        _log.debug("%s failed", self.method.name, exc_info=error)
        for processor in self.processors:
            processor.reset()
        self._report(f"{self.method.label} was restarted after a fault: {str(error) or type(error).__name__}")


class TrackerStage(_Stage):
    """A tracker on the mono mix."""

    def process(self, mono: Floats) -> Track:
        """The track of a block; a gap if the tracker fails on it."""
        try:
            track: Track = self.processors[0].process(mono)
            if not math.isfinite(np.vdot(track.frequency_hz, track.confidence)):
                raise FloatingPointError("its filter diverged")
        except Exception as error:
            self._restart(error)
            return self._gap(len(mono))
        return track

    def _gap(self, frames: int) -> Track:
        """What the restarted tracker makes of silence, so that the gap has all the fields of its tracks."""
        try:
            return self.processors[0].process(np.zeros(frames))
        except Exception:
            lines = self.method.most_lines
            return Track(*np.zeros((2, frames))) if lines == 1 else MultiTrack(*np.zeros((4, frames, lines)))


class EnhancerStage(_Stage):
    """An enhancer on every channel, which fades in and out of the chain.

    The untouched sound travels beside the enhanced sound through the same delay and the same fade, so
    the two line up at every moment, also while the chain changes. For as long as all channels have been
    alike, as those of most microphones are, one processor serves them all.
    """

    def __init__(
        self,
        method: Method,
        rate_hz: float,
        settings: Mapping[str, Value],
        live: bool,
        report: Report,
        channels: int,
    ) -> None:
        super().__init__(method, rate_hz, settings, live, report)
        self.presence = Fade(rate_hz, on=True)
        self._health = Fade(rate_hz, on=True)
        self._waiting = np.zeros((self.delay_samples, channels))
        self._half_life_samples = _PEAK_HALF_LIFE_S * rate_hz + self.delay_samples
        self._recent_peak = 0.0
        self._channels, self._parted = channels, False

    def process(self, untouched: Floats, sound: Floats) -> tuple[Floats, Floats]:
        """Delay `untouched` and enhance `sound`, both (frames, channels)."""
        frames = len(sound)
        joined = np.concatenate((self._waiting, untouched))
        delayed, self._waiting = joined[:frames], joined[frames:]
        try:
            enhanced = self._enhance(sound)
        except Exception as error:
            self._restart(error)
            self._health.restart(wait_samples=frames + self.delay_samples)
            enhanced = delayed
        if not self._health.is_open:
            enhanced = delayed + self._health.gains(frames) * (enhanced - delayed)
        if self.presence.is_open:
            return delayed, enhanced
        gains = self.presence.gains(frames)
        return untouched + gains * (delayed - untouched), sound + gains * (enhanced - sound)

    def learn_noise(self, noise: Floats | None) -> None:
        """Pass each channel's noise to a method that can use it. A channel that is silent teaches nothing."""
        if not self.method.learns_noise:
            return
        if noise is not None:
            self._part_if_unlike(noise)
        for channel, learner in enumerate(cast(list[_LearnsNoise], self.processors)):
            if noise is not None and noise[:, channel].any():
                learner.learn_noise(noise[:, channel])
            else:
                learner.forget_noise()

    def use_surveys(self, surveys: Sequence["NoiseSurvey"], start: int) -> None:
        """Pass each channel's survey to a method that can use it. The stage's sound begins at `start`."""
        if self.method.surveys_noise:
            if not all(each.is_like(surveys[0]) for each in surveys):
                self._part()
            for user, survey in zip(cast(list[_SurveysNoise], self.processors), surveys, strict=False):
                user.use_survey(survey, start)

    def _part_if_unlike(self, sound: Floats) -> None:
        if not self._parted and (sound[:, -1] != sound.T[:-1]).any():
            self._part()

    def _part(self) -> None:
        """Work on each channel from now on."""
        if not (self._parted or self.method.links_channels):
            self.processors += [copy.deepcopy(self.processors[0]) for _ in range(1, self._channels)]
        self._parted = True

    def _enhance(self, sound: Floats) -> Floats:
        self._part_if_unlike(sound)
        enhanced = np.empty(sound.shape)
        if not self._parted:
            enhanced.T[:] = self.processors[0].process(sound[:, 0])
        elif self.method.links_channels:
            enhanced[:] = cast(_LinksChannels, self.processors[0]).process_channels(sound)
        else:
            for channel, processor in enumerate(self.processors):
                enhanced[:, channel] = processor.process(sound[:, channel])
        peak = max(self._recent_peak, peak_of(sound))
        self._recent_peak = peak * 0.5 ** min(len(sound) / self._half_life_samples, 1.0)
        if peak_of(enhanced) > _BLAST_FACTOR * peak + _BLAST_MARGIN:
            raise FloatingPointError("its filter diverged")
        return enhanced


@kernel
def peak_of(sound: Floats) -> float:
    """The largest magnitude in (frames, channels); infinity if there is a NaN."""
    peak = 0.0
    for sample in sound.flat:
        peak = np.inf if math.isnan(sample) else max(peak, abs(sample))
    return peak
