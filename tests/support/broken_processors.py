"""A small processor that keeps the contract, and for each of its checks some that break it."""

import numpy as np
from scipy.signal import lfilter

from tonelock import PitchTracker, Processor, Setting


class Fader(Processor[np.ndarray]):
    """A gain that glides, eight samples late."""

    SETTINGS = (Setting(name="gain", label="Gain", help="Scales the sound.", default=0.9),)
    delay_samples = 8
    pole = 0.995

    def reset(self):
        self._held, self._gain = np.zeros(8), self.settings["gain"]

    def _process(self, samples):
        sound, wanted = np.r_[self._held, samples], np.full(len(samples), self.settings["gain"])
        gains = lfilter([1 - self.pole], [1, -self.pole], wanted, zi=[self.pole * self._gain])[0]
        self._held, self._gain = sound[-8:], np.r_[self._gain, gains][-1]
        return gains * sound[:-8]


class ForgetsBetweenBlocks(Fader):
    def _process(self, samples):
        self.reset()
        return super()._process(samples)


class RemembersPastAReset(Fader):
    def reset(self):
        if not hasattr(self, "_held"):
            super().reset()


class ResetsWhenSet(Fader):
    def _retune(self):
        self.reset()


class JumpsToItsGain(Fader):
    pole = 0.0


class TrackerThatResetsWhenSet(PitchTracker):
    def set(self, **settings):
        super().set(**settings)
        self.reset()


class MisstatesItsDelay(Fader):
    delay_samples = 7


class TrackerThatMisstatesItsDelay(PitchTracker):
    @property
    def delay_samples(self):
        return super().delay_samples + 160


class AddsAnOffset(Fader):
    def _process(self, samples):
        return super()._process(samples) + 1e-9


class LetsNanIn(Fader):
    def process(self, block):
        return self._process(np.asarray(block))


class ZeroesTheCallersNan(Fader):
    def process(self, block):
        return super().process(np.nan_to_num(block, copy=False, posinf=0, neginf=0))


class TakesAnySetting(Fader):
    def _store(self, changes):
        self._settings |= changes


class RunsAway(Fader):
    def _process(self, samples):
        return np.cumsum(super()._process(samples))


BROKEN = {
    "blocks": [ForgetsBetweenBlocks],
    "reset": [RemembersPastAReset],
    "same values": [ResetsWhenSet],
    "live change": [JumpsToItsGain, ResetsWhenSet, TrackerThatResetsWhenSet],
    "delay": [MisstatesItsDelay, TrackerThatMisstatesItsDelay],
    "silence": [AddsAnOffset],
    "nan": [LetsNanIn, ZeroesTheCallersNan],
    "refusals": [TakesAnySetting],
    "bounded": [RunsAway],
}
