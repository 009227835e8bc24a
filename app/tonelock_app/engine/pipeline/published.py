"""The papers' filters as methods: each runs at a working rate, and answers at the sound's own."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from tonelock import ArSmoother, HarmonicEkf, KalmanNotch, LmsNotch
from tonelock.arrays import Floats, Integers
from tonelock.jit import kernel
from tonelock.processor import Processor, Result, Track
from tonelock.resample import Resampler
from tonelock.settings import Value
from tonelock_app import published_settings
from tonelock_app.published_settings import WORKING_RATE, acts_at_start

_CONFIDENCE_MEMORY_S = 0.03
_SILENT_POWER = 1e-30


class AtWorkingRate(Processor[Result]):
    """Feeds its `filter` one sample for every `step` of the sound; with a step of 1, the sound itself.

    Settings take effect with the next block. Another step, or another first guess, starts a new filter.
    """

    FILTER: ClassVar[type[Processor[Any]]]

    @property
    def step(self) -> int:
        """How many of the sound's samples pass for each of the filter's."""
        return math.ceil(self.rate_hz / self._settings[WORKING_RATE.name])

    @property
    def delay_samples(self) -> int:
        return self._decimator().delay_samples if self.step > 1 else 0

    def reset(self) -> None:
        self.filter = self.FILTER(self.rate_hz / self.step, **self._filter_settings())
        self._started_with = self._start_conditions()
        self._down = self._decimator() if self.step > 1 else None
        self._retuned = False

    def _retune(self) -> None:
        self._retuned = True

    def _process(self, samples: Floats) -> Result:
        if self._retuned and self._start_conditions() != self._started_with:
            self.reset()
        elif self._retuned:
            self.filter.set(**self._filter_settings())
            self._retuned = False
        return self._answer(self._down.process(samples) if self._down else samples, len(samples))

    @abstractmethod
    def _answer(self, working: Floats, frames: int) -> Result:
        """Filter the samples at the working rate that `frames` samples of sound have given."""

    def _decimator(self) -> Resampler:
        return Resampler(self.step, 1)

    def _filter_settings(self) -> dict[str, Value]:
        return {name: value for name, value in self._settings.items() if name != WORKING_RATE.name}

    def _start_conditions(self) -> list[Value]:
        return [self.step, *(value for name, value in self._settings.items() if acts_at_start(name))]


class _Tracker(AtWorkingRate[Track]):
    """The papers' trackers never say that there is no tone, so a track has no gaps.

    Its confidence is the share of the sound's recent power that the filter accounts for.
    """

    def reset(self) -> None:
        super().reset()
        self._powers = np.zeros(2)
        self._newest_row = np.zeros(0)
        self._position = 0

    def _confidence(self, working: Floats, residual: Floats) -> Floats:
        forget = self.step / (_CONFIDENCE_MEMORY_S * self.rate_hz)
        return _explained_share(working, residual, forget, self._powers)

    def _hold(self, rows: Floats, frames: int) -> tuple[Floats, Integers]:
        """The newest of the filter's `rows` at each sample of the sound, and how many samples old it is."""
        if self.step == 1:
            return rows, np.zeros(frames, dtype=np.int64)
        age = (self._position + np.arange(frames)) % self.step
        self._position += frames
        before = np.zeros(rows.shape[1])  # a row's width changes with the number of harmonics
        before[: len(self._newest_row)] = self._newest_row[: len(before)]
        rows = np.vstack((before, rows))
        self._newest_row = rows[-1]
        return rows[np.cumsum(age == 0)], age


class _Notch(_Tracker):
    def _answer(self, working: Floats, frames: int) -> Track:
        found = self.filter.process(working)
        rows = np.array((found.frequency_hz, self._confidence(working, found.residual))).T
        return Track(*self._hold(rows, frames)[0].T)


class KalmanfMethod(_Notch):
    """`KalmanNotch` as a tracker."""

    FILTER = KalmanNotch
    SETTINGS = published_settings.KALMANF


class LmsAnfMethod(_Notch):
    """`LmsNotch` as a tracker."""

    FILTER = LmsNotch
    SETTINGS = published_settings.LMS_ANF


@dataclass(frozen=True)
class HarmonicTrack(Track):
    """A track with each harmonic's amplitude and its phase as a sine, both (samples, harmonics)."""

    amplitudes: Floats
    phases: Floats

    @property
    def tone(self) -> Floats:
        """The tracked harmonics alone, resynthesised."""
        return _sum_of_sines(self.amplitudes, self.phases)


class EkfMethod(_Tracker):
    """`HarmonicEkf` as a tracker."""

    FILTER = HarmonicEkf
    SETTINGS = published_settings.EKF

    def _answer(self, working: Floats, frames: int) -> HarmonicTrack:
        found = self.filter.process(working)
        confidence = self._confidence(working, working - _sum_of_sines(found.amplitudes, found.phases))
        harmonics = np.stack((found.amplitudes, found.phases), axis=2)
        pairs = harmonics.reshape(len(working), 2 * harmonics.shape[1])
        rows, age = self._hold(np.column_stack((found.frequency_hz, confidence, pairs)), frames)
        frequency_hz, amplitudes, phases = rows[:, 0], rows[:, 2::2], rows[:, 3::2]
        if self.step > 1:  # a held phase must go on turning
            turns = np.outer(frequency_hz * age / self.rate_hz, np.arange(1, phases.shape[1] + 1))
            phases = (phases + 2 * np.pi * turns + np.pi) % (2 * np.pi) - np.pi
        return HarmonicTrack(frequency_hz, rows[:, 1], amplitudes, phases)


class ArMethod(AtWorkingRate[Floats]):
    """`ArSmoother` as an enhancer. At a lower working rate, its sound has that rate's bandwidth."""

    FILTER = ArSmoother
    SETTINGS = published_settings.AR

    @property
    def delay_samples(self) -> int:
        back_up = self._interpolator().delay_samples if self.step > 1 else 0
        return super().delay_samples + self.step * (self._settings["lag"] + back_up)

    def reset(self) -> None:
        super().reset()
        self._up = self._interpolator() if self.step > 1 else None
        self._ahead = np.zeros(0)

    def _answer(self, working: Floats, frames: int) -> Floats:
        smoothed: Floats = self.filter.process(working)
        if self._up is None:
            return smoothed
        due, self._ahead = np.split(np.concatenate((self._ahead, self._up.process(smoothed))), [frames])
        return due

    def _interpolator(self) -> Resampler:
        return Resampler(1, self.step)


def _sum_of_sines(amplitudes: Floats, phases: Floats) -> Floats:
    return np.sum(amplitudes * np.sin(phases), axis=1)


@kernel
def _explained_share(sound: Floats, residual: Floats, forget: float, powers: Floats) -> Floats:
    """From 0 to 1 at each sample. `powers` carries the two running powers from block to block."""
    share = np.empty(len(sound))
    whole, left = powers[0], powers[1]
    for n in range(len(sound)):
        whole += forget * (sound[n] ** 2 + _SILENT_POWER - whole)
        left += forget * (residual[n] ** 2 + _SILENT_POWER - left)
        share[n] = max(1 - left / whole, 0.0)
    powers[0], powers[1] = whole, left
    return share
