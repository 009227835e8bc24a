"""The harmonic EKF, set up for mains hum under louder sound.

It is the rectangular model with two more states: the slope of the frequency, and the cosine part of the
fundamental, since hum may have no fundamental to tie the phase to. The measurement noise is the power of
the latest innovations, so the filter learns in the pauses and coasts through the words.
"""

import math

import numpy as np

from tonelock.arrays import Complexes, Floats
from tonelock.enhance.estimators import TINY_POWER
from tonelock.harmonic.ekf_steps import (
    advance_rectangular,
    correct,
    integrate,
    new_filter,
    observe_rectangular,
)
from tonelock.jit import kernel

_SEED_DEVIATION_HZ = 0.05
_SEED_SLOPE_HZ_S = 0.05
_BEND = 0.004  # the variance, in (Hz/s)^2, that the frequency's slope gains in a second
_SLOPE_MEMORY_S = 3.0
_SWAY = 3e-4  # the share of a harmonic's power that its phasor's variance gains in a second
_SPREAD = 1e-3  # the same from the background's power, which lets a new harmonic grow
_POWER_S = 0.015
_CHECK_S = 0.04
_COLOUR = 6.0  # speech crowds into the harmonics' range, so it disturbs more than white noise of its power
_DOUBT = 3.0  # a harmonic is subtracted once its power passes this many times its variance

_INNOVATION_POWER, _BACKGROUND, _POWER_WITH, _POWER_WITHOUT = range(4)


class HumFilter:
    """Follows `harmonics` multiples of a frequency near `frequency_hz`, in sound of about `power`."""

    def __init__(self, rate_hz: float, frequency_hz: float, harmonics: int, power: float) -> None:
        self._rate_hz = float(rate_hz)
        self._m = m = harmonics
        self._ekf = new_filter(2 * m + 3)
        x, sigma, _, _ = self._ekf
        per_hz = 2 * math.pi / rate_hz
        x[2 * m - 1] = frequency_hz * per_hz
        frequency, slope = (_SEED_DEVIATION_HZ * per_hz) ** 2, (_SEED_SLOPE_HZ_S * per_hz / rate_hz) ** 2
        sigma[np.diag_indices(2 * m + 3)] = [power] * (2 * m - 1) + [frequency, 0.0, slope, power]
        self._powers = np.full(4, power + TINY_POWER)

    @property
    def frequency_hz(self) -> float:
        return float(self._ekf[0][2 * self._m - 1]) * self._rate_hz / (2 * math.pi)

    @property
    def does_harm(self) -> bool:
        """Whether the sound is quieter as it is than without the modelled hum, which must have stopped."""
        return bool(self._powers[_POWER_WITHOUT] > 1.5 * self._powers[_POWER_WITH])

    def follow(self, samples: Floats) -> Complexes:
        """Take in `samples`; return phasors whose real parts add up to the hum in the sample after them."""
        _follow(samples, self._ekf, self._m, self._rate_hz, self._powers)
        return _trusted_phasors(self._ekf[0], self._ekf[1], self._m)


@kernel
def _parts(k: int, m: int) -> tuple[int, int]:
    """Where the state holds the sine and the cosine part of harmonic k."""
    return k - 1, m + k - 2 if k > 1 else 2 * m + 2


@kernel
def _follow(
    y: Floats, ekf: tuple[Floats, Floats, Floats, Floats], m: int, rate_hz: float, powers: Floats
) -> None:
    x, sigma, h, g = ekf
    at_omega, at_theta, at_slope, at_b_1 = 2 * m - 1, 2 * m, 2 * m + 1, 2 * m + 2
    for n in range(len(y)):
        prediction = observe_rectangular(x, h, m, m)
        h[at_b_1] = math.cos(x[at_theta])
        h[at_theta] -= x[at_b_1] * h[0]
        innovation = y[n] - prediction - x[at_b_1] * h[at_b_1]
        square = innovation**2 + TINY_POWER
        powers[_INNOVATION_POWER] += (square - powers[_INNOVATION_POWER]) / (_POWER_S * rate_hz)
        powers[_POWER_WITHOUT] += (square - powers[_POWER_WITHOUT]) / (_CHECK_S * rate_hz)
        powers[_POWER_WITH] += (y[n] ** 2 + TINY_POWER - powers[_POWER_WITH]) / (_CHECK_S * rate_hz)
        correct(x, sigma, h, g, innovation, _COLOUR * powers[_INNOVATION_POWER] + 1e-6 * powers[_POWER_WITH])
        advance_rectangular(x, sigma, m)
        integrate(x, sigma, at_omega, at_slope, 1.0)

    # The process noise is so small that it can be added once for the whole stretch.
    seconds = len(y) / rate_hz
    powers[_BACKGROUND] = min(powers[_BACKGROUND] * (1 + seconds), powers[_POWER_WITHOUT])
    for k in range(1, m + 1):
        a, b = _parts(k, m)
        q = seconds * (_SWAY * (x[a] ** 2 + x[b] ** 2) + _SPREAD * powers[_BACKGROUND])
        sigma[a, a] += q
        sigma[b, b] += q
    fade = 1 - seconds / _SLOPE_MEMORY_S
    x[at_slope] *= fade
    for i in range(len(x)):
        sigma[at_slope, i] *= fade
        sigma[i, at_slope] *= fade
    sigma[at_slope, at_slope] += seconds * _BEND * (2 * math.pi / rate_hz**2) ** 2


@kernel
def _trusted_phasors(x: Floats, sigma: Floats, m: int) -> Complexes:
    """Each harmonic's phasor, shrunk toward 0 as far as its amplitude is in doubt."""
    phasors = np.empty(m, np.complex128)
    for k in range(1, m + 1):
        a, b = _parts(k, m)
        power = x[a] ** 2 + x[b] ** 2 + TINY_POWER
        variance = (x[a] ** 2 * sigma[a, a] + 2 * x[a] * x[b] * sigma[a, b] + x[b] ** 2 * sigma[b, b]) / power
        trust = max(1 - (_DOUBT * variance / power) ** 2, 0.0)
        phasors[k - 1] = trust * complex(x[b], -x[a]) * np.exp(1j * k * x[2 * m])
    return phasors
