"""Finds mains hum: lines at multiples of 50 or 60 Hz whose phase holds for a second or more."""

import math
from typing import NamedTuple

import numpy as np

from tonelock.arrays import Complexes, Floats

LOOK_S = 0.1
LONGEST_SPAN_S = 3.0

_MAINS_HZ = (50, 60)
_OFFSETS_HZ = np.linspace(-0.4, 0.4, 81)  # the nearest notes, G1 and B1, are 1 and 1.7 Hz away
_HARMONICS = 16
_BIN_HZ = 5
_SPANS = (12, round(LONGEST_SPAN_S / LOOK_S))  # in looks: loud hum is found soon, and faint hum later
_CHANCE = 3.0  # what noise alone can give a line; its evidence is exponential, with a mean under 1
_MOST_FROM_ONE_LINE = 30.0
_LINE_EVIDENCE = 3.0
_ENOUGH = 16.0


class Hum(NamedTuple):
    frequency_hz: float
    span_s: float  # how far back it was seen


class MainsDetector:
    """Looks at a stream every `LOOK_S`. It uses phases alone, so loud speech counts no more than a pause."""

    def __init__(self, rate_hz: float, top_hz: float) -> None:
        self.frame_samples = round(rate_hz / _BIN_HZ)
        self._window = np.hanning(self.frame_samples + 1)[:-1]
        self._numbers = np.arange(1, min(_HARMONICS, int(top_hz / _MAINS_HZ[0])) + 1)
        self._lines_hz = np.outer(_MAINS_HZ, self._numbers)
        self._bins = np.minimum(self._lines_hz // _BIN_HZ, self.frame_samples // 2 - 2)
        self._in_band = self._lines_hz <= top_hz
        self._phases = np.zeros((_SPANS[-1], *self._lines_hz.shape), np.complex128)
        ago_s = LOOK_S * np.arange(_SPANS[-1])
        self._turns = np.exp(2j * np.pi * self._numbers[:, None, None] * np.outer(_OFFSETS_HZ, ago_s))

    def look(self, frame: Floats, time_s: float) -> Hum | None:
        """Take the latest `frame_samples` samples, which end at `time_s`, and tell of any hum."""
        spectrum = np.fft.rfft(frame * self._window)
        size = np.abs(spectrum)
        is_peak = self._in_band & (size[self._bins] > np.maximum(size[self._bins - 2], size[self._bins + 2]))
        self._phases[1:] = self._phases[:-1]
        self._phases[0] = is_peak * np.exp(
            1j * (np.angle(spectrum[self._bins]) - 2 * np.pi * self._lines_hz * time_s)
        )
        for span in _SPANS:
            if frequency_hz := self._steadiest(self._phases[:span]):
                return Hum(frequency_hz, span * LOOK_S)
        return None

    def forget(self) -> None:
        """Drop the evidence so far."""
        self._phases[:] = 0

    def _steadiest(self, phases: Complexes) -> float:
        """The mains frequency that explains `phases`, (looks, mains, harmonics), or 0."""
        span = len(phases)
        means = self._turns[:, :, :span] @ phases.transpose(2, 0, 1) / span  # (harmonics, offsets, mains)
        evidence = -span * np.log(1.001 - means.real**2 - means.imag**2)
        evidence = np.maximum(evidence - _CHANCE, 0)
        evidence = _MOST_FROM_ONE_LINE * np.log1p(evidence / _MOST_FROM_ONE_LINE)
        totals = evidence.sum(axis=0)
        for mains in np.argsort(-totals.max(axis=0)):
            offset = np.argmax(totals[:, mains])
            numbers = self._numbers[evidence[:, offset, mains] > _LINE_EVIDENCE].tolist()
            # Lines that are all multiples of 150 Hz or more are a note; a rectifier's 100 or 120 Hz is hum.
            is_series = math.gcd(*numbers) in (1, 2) and numbers[0] <= 3 * len(numbers) - 1
            if is_series and totals[offset, mains] > _ENOUGH and 0 < offset < len(_OFFSETS_HZ) - 1:
                return _MAINS_HZ[mains] + float(_OFFSETS_HZ[offset])
        return 0.0
