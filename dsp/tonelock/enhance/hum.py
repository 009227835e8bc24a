"""Removal of mains hum by subtracting the harmonics that an EKF follows."""

import math
from collections import deque
from typing import ClassVar, NamedTuple

import numpy as np

from tonelock.arrays import Complexes, Floats
from tonelock.enhance.hum_filter import HumFilter, Reading
from tonelock.enhance.mains import LONGEST_SPAN_S, LOOK_S, Hum, MainsDetector
from tonelock.enhance.remover import Remover
from tonelock.enhance.settings import HUM_REMOVER, MAX_HUM_HARMONICS
from tonelock.jit import kernel
from tonelock.resample import Resampler

_WORKING_RATE_HZ = 4800.0
_FLAT_SHARE = 0.385  # of the working rate: the resampler passes this much unchanged
_HOPS_A_LOOK = 5
_HOP_S = LOOK_S / _HOPS_A_LOOK
_HISTORY_HOPS = round(LONGEST_SPAN_S / _HOP_S) + _HOPS_A_LOOK
_RUMBLE_HZ = 100.0
_RESEED_HZ = 0.2
_PATIENCE_S = 20.0  # hum that is masked for longer than this is let go


class _Piece(NamedTuple):
    """One hop at the working rate."""

    samples: Floats
    end: float  # when the sample after them falls, in input samples


class _Estimate(NamedTuple):
    """The hum at one instant."""

    phasors: Complexes
    omega: float  # radians an input sample
    time: float  # in input samples


_NO_HUM = _Estimate(np.zeros(0, np.complex128), 0.0, 0.0)


class HumRemover(Remover):
    """Finds mains hum at 50 or 60 Hz, follows its drift, and subtracts up to 30 of its harmonics.

    The fundamental may be missing. The hum is followed by the harmonic extended Kalman filter of Anderson
    and Parker. Until hum is found, which takes 1 to 3 s of it, the sound passes bit for bit.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float
        How far the hum is turned down at most. At 0 the output is the input.
    harmonics : int
        The highest harmonic that is removed.

    Returns
    -------
    (samples,) ndarray
        From `process`: the sound without the hum, with no delay.

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * 50.1 * np.arange(24000) / 8000
    >>> remover = HumRemover(8000)
    >>> quiet = remover.process(np.sin(2 * phase) + np.sin(3 * phase))
    >>> round(remover.mains_hz, 1), bool(quiet[16000:].std() < 0.03)
    (50.1, True)
    """

    SETTINGS = HUM_REMOVER

    _HOPS_LATE: ClassVar[int] = 0
    _HOPS_OF_HINDSIGHT: ClassVar[int] = 0

    @property
    def delay_samples(self) -> int:
        return (self._HOPS_LATE + self._HOPS_OF_HINDSIGHT) * self._hop

    @property
    def mains_hz(self) -> float:
        """The frequency of the hum that is being followed, or 0."""
        return self._filter.frequency_hz if self._filter else 0.0

    def _restart(self) -> None:
        self._hop = round(_HOP_S * self.rate_hz)
        self._working_hz = min(self.rate_hz, _WORKING_RATE_HZ)
        self._resampler = Resampler(self.rate_hz, self._working_hz)
        self._pole = math.exp(-2 * math.pi * _RUMBLE_HZ / self._working_hz)
        self._high_pass_state = np.zeros(2)
        self._detector = MainsDetector(self._working_hz, _FLAT_SHARE * self._working_hz)
        self._frame = np.zeros(self._detector.frame_samples)
        self._history: deque[_Piece] = deque(maxlen=_HISTORY_HOPS)
        self._estimates = deque([_NO_HUM] * (self._HOPS_LATE + 2), maxlen=self._HOPS_LATE + 2)
        self._filter: HumFilter | None = None
        self._hops = self._seen_at_hop = 0
        self._gathered, self._hum = np.zeros(self._hop), np.zeros(self._hop)
        self._filled = 0

    def _unwanted(self, samples: Floats) -> Floats:
        hum = np.empty(len(samples))
        done = 0
        while done < len(samples):
            count = min(self._hop - self._filled, len(samples) - done)
            within = slice(self._filled, self._filled + count)
            self._gathered[within] = samples[done : done + count]
            hum[done : done + count] = self._hum[within]
            done, self._filled = done + count, (self._filled + count) % self._hop
            if self._filled == 0:
                self._take_hop()
                self._hum = self._next_hum()
        return hum

    def _take_hop(self) -> None:
        resampler = self._resampler
        samples = _high_pass(resampler.process(self._gathered), self._pole, self._high_pass_state)
        piece = _Piece(samples, resampler.made * resampler.step - resampler.delay_samples)
        self._history.append(piece)
        self._frame = np.concatenate((self._frame[len(samples) :], samples))
        self._estimates.append(self._follow(piece))
        self._hops += 1
        if self._hops % _HOPS_A_LOOK == 0:
            if found := self._detector.look(self._frame, piece.end / self.rate_hz):
                self._seen_at_hop = self._hops
                if abs(found.frequency_hz - self.mains_hz) > _RESEED_HZ:
                    self._seed(found)
            elif (self._hops - self._seen_at_hop) * _HOP_S > _PATIENCE_S:
                self._filter = None

    def _seed(self, found: Hum) -> None:
        """Start a filter where the hum was first seen, and revise the estimates that are still to be used."""
        pieces = list(self._history)[-round(found.span_s / _HOP_S) - _HOPS_A_LOOK :]
        harmonics = min(MAX_HUM_HARMONICS, int(_FLAT_SHARE * self._working_hz / found.frequency_hz))
        power = float(np.median([np.mean(piece.samples**2) for piece in pieces]))
        self._filter = seeded = HumFilter(self._working_hz, found.frequency_hz, harmonics, power)
        readings = [seeded.follow(piece.samples) for piece in pieces]
        if seeded.has_run_off:
            self._filter = None
            return
        for age in range(1, min(len(pieces) + 1, len(self._estimates))):  # the oldest has been heard already
            self._estimates[-age] = self._estimate(seeded, readings[-age], pieces[-age].end)

    def _follow(self, piece: _Piece) -> _Estimate:
        if self._filter is None:
            return _NO_HUM
        reading = self._filter.follow(piece.samples)
        if self._filter.does_harm or self._filter.has_run_off:
            self._filter = None
            self._detector.forget()
            return _NO_HUM
        return self._estimate(self._filter, reading, piece.end)

    def _estimate(self, hum_filter: HumFilter, reading: Reading, time: float) -> _Estimate:
        phasors, omega = (
            hum_filter.phasors(reading)[: self._settings["harmonics"]],
            2 * math.pi * reading.frequency_hz,
        )
        back = np.exp(-1j * omega / self._working_hz * np.arange(1, len(phasors) + 1))
        before_high_pass = phasors * (1 - self._pole * back) / (1 - back)
        return _Estimate(before_high_pass, omega / self.rate_hz, time)

    def _next_hum(self) -> Floats:
        """The hum in the coming hop of output, which fades from one estimate to the next."""
        start = self._hops * self._hop - self.delay_samples
        hum = np.zeros(self._hop)
        for is_newer in (False, True):
            phasors, omega, time = self._estimates[is_newer]
            if len(phasors):
                _add_harmonics(hum, phasors, omega, start - time, is_newer)
        hum[: max(-start, 0)] = 0
        return hum


class HumSmoother(HumRemover):
    """`HumRemover` for files: about 3 s late, so that hum is removed from its very start.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    **settings
        Those of `HumRemover`.

    Returns
    -------
    (samples,) ndarray
        From `process`: the sound without the hum, `delay_samples` late.

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> HumSmoother(8000).delay_samples / 8000
    3.16
    """

    _HOPS_LATE = _HISTORY_HOPS
    _HOPS_OF_HINDSIGHT = 3  # fewer than it takes to notice that the hum has stopped, as at the file's end


@kernel
def _high_pass(samples: Floats, pole: float, state: Floats) -> Floats:
    """Take out offset and rumble, which would pass for measurement noise. `state` is the last in and out."""
    passed = np.empty(len(samples))
    for n in range(len(samples)):
        level = samples[n] - state[0] + pole * state[1]
        passed[n] = level if abs(level) > 1e-100 else 0.0
        state[0], state[1] = samples[n], passed[n]
    return passed


@kernel
def _add_harmonics(hum: Floats, phasors: Complexes, omega: float, first: float, fade_in: bool) -> None:
    """Add the harmonics from `first` samples after the phasors' instant on, faded in or out across `hum`."""
    turns, sums = np.empty(len(hum), np.complex128), np.zeros(len(hum), np.complex128)
    turn, step = np.exp(1j * omega * first), np.exp(1j * omega)
    for n in range(len(hum)):
        turns[n] = turn
        turn *= step
    for k in range(len(phasors) - 1, -1, -1):  # Horner's rule
        for n in range(len(hum)):
            sums[n] = (sums[n] + phasors[k]) * turns[n]
    for n in range(len(hum)):
        hum[n] += sums[n].real * (n if fade_in else len(hum) - n) / len(hum)
