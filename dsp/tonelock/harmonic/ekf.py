"""The harmonic extended Kalman filter, as published."""

import math
from dataclasses import dataclass

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.ekf_steps import (
    advance_polar,
    advance_rectangular,
    correct,
    mend_signs,
    new_filter,
    observe_polar,
    observe_rectangular,
    rectangular_to_polar,
    wrap,
)
from tonelock.harmonic.settings import HARMONIC_EKF
from tonelock.insides import Insides
from tonelock.jit import kernel
from tonelock.processor import Processor

_START_PHASE_VARIANCE = 0.02  # (4.8)
_ROUNDING = 1e-10


@dataclass(frozen=True)
class HarmonicEstimate:
    """The filtered state after each sample. The tone is ``sum(amplitudes * sin(phases))``.

    Attributes
    ----------
    frequency_hz : (samples,) ndarray
    amplitudes : (samples, harmonics) ndarray
    phases : (samples, harmonics) ndarray
        In radians, from -pi to pi.
    """

    frequency_hz: Floats
    amplitudes: Floats
    phases: Floats


class HarmonicEkf(Processor[HarmonicEstimate]):
    """Track the frequency, amplitudes and phases of a periodic signal in white noise.

    This is the extended Kalman filter as published, and the defaults are those of the paper's
    section 4. The filter holds only a pitch near `start_cycles`; `PitchTracker` finds
    the pitch itself. The ``start_`` settings act at the next `reset`. A change of `model` or
    `harmonics` carries the estimate over.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    model : {"polar", "rectangular"}
        The state holds amplitudes and phases, or sine and cosine parts.
    harmonics : int, default 5
        How many are modelled; those above count as noise.
    q_amplitude, q_phase, q_frequency : float, default 1e-4, 1e-4 and 1e-8
        The variances of one sample's step: in the sound's unit squared, rad^2 and (rad/sample)^2.
    r : float, default 1
        The variance of the noise in the sound.
    start_cycles, start_spread_cycles : float, default 0.05 and 0.03
        The first guess of the frequency and its standard deviation, in cycles a sample.
    start_power : float, default 1
        The sound's mean square, which sets the first amplitudes.

    Returns
    -------
    HarmonicEstimate
        From `process`: `frequency_hz`, (samples,); `amplitudes` and `phases` (rad), (samples, harmonics).

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> import numpy as np
    >>> tone = np.sin(2 * np.pi * 440 / 8000 * np.arange(4000))
    >>> estimate = HarmonicEkf(8000, harmonics=1, r=0.01).process(tone)
    >>> round(float(estimate.frequency_hz[-1]))
    440
    """

    SETTINGS = HARMONIC_EKF

    @property
    def frequency_hz(self) -> float:
        """The newest estimate."""
        return abs(float(self._filter[0][self._omega_index])) * self.rate_hz / (2 * math.pi)

    @property
    def insides(self) -> Insides:
        """The newest step's gain, variance and innovation, for the frequency in radians a sample."""
        return Insides(*self._newest_step.tolist())

    def reset(self) -> None:
        first_amplitude = math.sqrt(0.75 * self._settings["start_power"])  # (4.4)
        omega = 2 * math.pi * self._settings["start_cycles"]
        omega_variance = (2 * math.pi * self._settings["start_spread_cycles"]) ** 2
        self._start(np.array([first_amplitude]), np.zeros(1), omega, omega_variance)

    def _start(self, amplitudes: Floats, phases: Floats, omega: float, omega_variance: float) -> None:
        self._polar, self._m = self._settings["model"] == "polar", self._settings["harmonics"]
        m = self._m
        number = np.arange(1, m + 1)
        amplitudes, phases = (np.pad(values, (0, m))[:m] for values in (amplitudes, phases))
        spread = (amplitudes.max() / 2 / number) ** 2  # (4.8), (4.9)
        if self._polar:
            state = [*amplitudes, omega, *phases]
            variances = [*spread, omega_variance, *[_START_PHASE_VARIANCE] * m]
        else:
            parts = amplitudes * np.exp(1j * (phases - number * phases[0]))
            state = [*parts.real, *parts.imag[1:], omega, phases[0]]
            variances = [*spread, *spread[1:], omega_variance, _START_PHASE_VARIANCE]
        self._filter = x, sigma, _, _ = new_filter(2 * m + 1)
        x[: 2 * m + 1] = state
        sigma[: 2 * m + 1, : 2 * m + 1] = np.diag(variances)
        self._newest_step = np.array([0.0, omega_variance, 0.0])

    @property
    def _omega_index(self) -> int:
        return self._m if self._polar else 2 * self._m - 1

    def _retune(self) -> None:
        if (self._polar, self._m) != (self._settings["model"] == "polar", self._settings["harmonics"]):
            x, sigma, _, _ = self._filter
            now, at = self._estimate(x[np.newaxis]), self._omega_index
            self._start(now.amplitudes[0], now.phases[0], x[at], sigma[at, at])

    def _process(self, samples: Floats) -> HarmonicEstimate:
        q = np.full(2 * self._m + 1, self._settings["q_amplitude"])
        q[self._omega_index] = self._settings["q_frequency"]
        q[self._omega_index + 1 :] = self._settings["q_phase"]
        states = np.empty((len(samples), len(q)))
        ekf, r, at = self._filter, self._settings["r"], self._omega_index
        _run(samples, *ekf, self._polar, self._m, at, q, r, states, self._newest_step)
        return self._estimate(states)

    def _estimate(self, states: Floats) -> HarmonicEstimate:
        m = self._m
        if self._polar:
            amplitudes, phases = states[:, :m], np.angle(np.exp(1j * states[:, m + 1 : 2 * m + 1]))
        else:
            amplitudes, phases = rectangular_to_polar(states, m)
        frequency_hz = np.abs(states[:, self._omega_index]) * self.rate_hz / (2 * math.pi)
        return HarmonicEstimate(frequency_hz, amplitudes, phases)


@kernel
def _mend_rounding(sigma: Floats, h: Floats) -> float:
    """Return the least R that is not lost in rounding, which a tiny R lets spoil the covariance.

    Where it has done so, and a correlation exceeds 1, the filter keeps only its variances.
    """
    least_r, is_spoiled = 0.0, False
    for i in range(len(h)):
        least_r += _ROUNDING * h[i] ** 2 * abs(sigma[i, i])
        for j in range(len(h)):
            is_spoiled |= sigma[i, j] ** 2 > (1 + _ROUNDING) * abs(sigma[i, i]) * sigma[j, j]
    if is_spoiled:
        for i in range(len(h)):
            for j in range(len(h)):
                sigma[i, j] = abs(sigma[i, j]) * (i == j)
    return least_r


@kernel
def _run(
    z: Floats,
    x: Floats,
    sigma: Floats,
    h: Floats,
    g: Floats,
    polar: bool,
    m: int,
    omega_index: int,
    q: Floats,
    r: float,
    states: Floats,
    newest_step: Floats,
) -> None:
    for t in range(len(z)):
        prediction = observe_polar(x, h, m) if polar else observe_rectangular(x, h, m, m)
        innovation = z[t] - prediction
        innovation_variance = correct(x, sigma, h, g, innovation, max(r, _mend_rounding(sigma, h)))
        newest_step[1] = sigma[omega_index, omega_index]
        newest_step[0], newest_step[2] = g[omega_index] / math.sqrt(innovation_variance), innovation
        x[omega_index] = wrap(x[omega_index])  # sampled, its aliases are the same signal
        if polar:
            mend_signs(x, sigma, m)
        for i in range(len(q)):
            states[t, i] = x[i]
        if polar:
            advance_polar(x, sigma, m)
        else:
            advance_rectangular(x, sigma, m)
        for i in range(len(q)):
            sigma[i, i] += q[i]
