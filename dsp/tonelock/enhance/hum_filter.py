"""The harmonic EKF, set up for mains hum under louder sound.

The state is that of the rectangular model, with the slope of the frequency and with both parts of the
fundamental, since hum may have none to tie the phase to. What lies over hum is far from white, so the
innovations are taken in a hop at a time and split by harmonic. Each harmonic's measurement noise is the
power of its own latest innovations: it learns while it is in the clear, and coasts under a word or a note.
"""

import math
from typing import NamedTuple

import numpy as np

from tonelock.arrays import Complexes, Floats
from tonelock.enhance.estimators import TINY_POWER
from tonelock.harmonic.ekf_steps import correct, integrate, new_filter, wrap
from tonelock.jit import kernel

_WINDOW_S = 0.04  # puts a harmonic's neighbours outside the main lobe
_MAINS_HZ = (25.0, 120.0)
_SEED_DEVIATION_HZ = 0.05
_SEED_SLOPE_HZ_S = 0.05
_BEND = 0.004  # the variance, in (Hz/s)^2, that the frequency's slope gains in a second
_SLOPE_MEMORY_S = 3.0
_SWAY = 3e-4  # the share of a harmonic's power that its phasor's variance gains in a second
_SPREAD = 0.03  # the same from the background's power, which lets a new harmonic grow
_NOISE_S = 0.06
_CHECK_S = 0.06
_DOUBT = 12.0  # a harmonic is trusted once its power passes this many times its variance
_GROWTH = 1.25  # how far short a new filter's first amplitudes may fall
_STEADY_S = 0.2
_STEADY_SHARE = 0.8  # of the innovations' power: a mean this large shows that the hum has jumped

_NOISE, _BACKGROUND, _SLOW_POWER = range(3)


class Reading(NamedTuple):
    """The filter's state at one instant."""

    frequency_hz: float
    theta: float
    harmonics: Complexes


class HumFilter:
    """Follows `harmonics` multiples of a frequency near `frequency_hz`, in sound of about `power`.

    The state is the real and the imaginary part of each harmonic, then the fundamental's phase theta and
    its two derivatives, in radians and seconds.
    """

    def __init__(self, rate_hz: float, frequency_hz: float, harmonics: int, power: float) -> None:
        self._rate_hz = float(rate_hz)
        self._at_omega = 2 * harmonics + 1
        self._ekf = new_filter(2 * harmonics + 3)
        x, sigma, _, _ = self._ekf
        x[self._at_omega] = 2 * math.pi * frequency_hz
        drift = [(2 * math.pi * each) ** 2 for each in (0.0, _SEED_DEVIATION_HZ, _SEED_SLOPE_HZ_S)]
        sigma[np.diag_indices(2 * harmonics + 3)] = [4 * power] * (2 * harmonics) + drift
        self._window = np.hanning(round(_WINDOW_S * rate_hz) + 2)[1:-1]
        self._window *= 2 / self._window.sum()
        self._sound = np.zeros(0)
        self._powers = np.zeros((3, harmonics))
        self._powers[_BACKGROUND] = power + TINY_POWER
        self._means = np.zeros(harmonics, np.complex128)
        self._trusted = np.zeros(harmonics, np.complex128)
        self._power_with = self._power_without = power

    @property
    def frequency_hz(self) -> float:
        return float(self._ekf[0][self._at_omega]) / (2 * math.pi)

    @property
    def has_run_off(self) -> bool:
        """Whether a leap in level has thrown the filter far from any mains."""
        return not _MAINS_HZ[0] < self.frequency_hz < _MAINS_HZ[1]

    @property
    def does_harm(self) -> bool:
        """Whether the sound is quieter as it is than without the modelled hum, which must have stopped."""
        return self._power_without > 1.5 * self._power_with

    def follow(self, samples: Floats) -> Reading:
        """Take in one hop, and tell of the sample after it."""
        x, sigma, _, _ = self._ekf
        seconds, theta = len(samples) / self._rate_hz, self._at_omega - 1
        self._sound = np.concatenate((self._sound, samples))[-len(self._window) :]
        if len(self._sound) == len(self._window):
            _advance(x, sigma, self._powers[_BACKGROUND], seconds)
            innovations, rest = _innovations(self._sound, self._window, x, len(self._means), self._rate_hz)
            self._power_with += (
                (float(self._sound @ self._sound) / len(rest) - self._power_with) * seconds / _CHECK_S
            )
            self._power_without += (float(rest @ rest) / len(rest) - self._power_without) * seconds / _CHECK_S
            _weigh(
                innovations,
                sigma,
                self._powers,
                self._means,
                float(np.vdot(self._trusted, self._trusted).real),
                seconds,
            )
            _correct(innovations, self._ekf, self._powers[_NOISE], self._trusted)
        return Reading(self.frequency_hz, x[theta], x[:theta].view(np.complex128).copy())

    def phasors(self, reading: Reading) -> Complexes:
        """Phasors whose real parts add up to the hum at a reading, by what is known now.

        None is much larger than it was then, so hum is not carried back to before its start.
        """
        numbers, sizes = np.arange(1, len(self._trusted) + 1), np.abs(self._trusted) + TINY_POWER
        shares = np.minimum(_GROWTH * np.abs(reading.harmonics) / sizes, 1)
        # Since then, some phase may have passed between theta and the harmonics.
        weights = numbers * sizes**2
        slip = weights @ np.angle(reading.harmonics * self._trusted.conj()) / (weights @ numbers)
        return shares * self._trusted * np.exp(1j * (reading.theta + slip) * numbers)


@kernel
def _advance(x: Floats, sigma: Floats, background: Floats, seconds: float) -> None:
    """Apply F and add Q."""
    theta = 2 * len(background)
    omega, slope = theta + 1, theta + 2
    for target in (theta, omega):
        integrate(x, sigma, target, target + 1, seconds)
    x[theta] = wrap(x[theta])
    fade = 1 - seconds / _SLOPE_MEMORY_S
    x[slope] *= fade
    for i in range(len(x)):
        sigma[slope, i] *= fade
        sigma[i, slope] *= fade
    sigma[slope, slope] += seconds * _BEND * (2 * math.pi) ** 2
    for i in range(theta):
        k = i // 2
        sigma[i, i] += seconds * (_SWAY * (x[2 * k] ** 2 + x[2 * k + 1] ** 2) + _SPREAD * background[k])


@kernel
def _innovations(
    sound: Floats, window: Floats, x: Floats, m: int, rate_hz: float
) -> tuple[Complexes, Floats]:
    """What the latest `sound` holds at each harmonic beyond the prediction, and all that it holds beyond."""
    innovations, rest, turns = np.zeros(m, np.complex128), np.empty(len(sound)), np.empty(m, np.complex128)
    for n in range(len(sound)):
        turn = step = np.exp(1j * (x[2 * m] + x[2 * m + 1] * (n - len(sound)) / rate_hz))
        rest[n] = sound[n]
        for k in range(m):
            rest[n] -= x[2 * k] * turn.real - x[2 * k + 1] * turn.imag  # (2.20)
            turns[k] = np.conj(turn)
            turn *= step
        for k in range(m):
            innovations[k] += window[n] * rest[n] * turns[k]
    return innovations, rest


@kernel
def _weigh(
    innovations: Complexes, sigma: Floats, powers: Floats, means: Complexes, hum_power: float, seconds: float
) -> None:
    """Bring each harmonic's noise up to date, and doubt those whose innovations have stood still."""
    for k in range(len(means)):
        square = abs(innovations[k]) ** 2 + TINY_POWER
        noise = powers[_NOISE, k]
        powers[_NOISE, k] = noise = max(square, noise + (square - noise) * seconds / _NOISE_S)
        powers[_BACKGROUND, k] = min(powers[_BACKGROUND, k] * (1 + seconds), noise)
        powers[_SLOW_POWER, k] += (square - powers[_SLOW_POWER, k]) * seconds / _STEADY_S
        means[k] += (innovations[k] - means[k]) * seconds / _STEADY_S + TINY_POWER
        offset = abs(means[k]) ** 2
        # High in the series, a line far louder than the hum is more likely a note.
        if offset > _STEADY_SHARE * powers[_SLOW_POWER, k] and (k < 2 or offset < 4 * hum_power):
            sigma[2 * k, 2 * k] += offset
            sigma[2 * k + 1, 2 * k + 1] += offset


@kernel
def _correct(
    innovations: Complexes, ekf: tuple[Floats, Floats, Floats, Floats], noise: Floats, trusted: Complexes
) -> None:
    """Take in both parts of each innovation. `trusted` is the state's harmonics, shrunk where in doubt."""
    x, sigma, h, g = ekf
    theta = 2 * len(noise)
    predicted = x.copy()
    for i in range(theta):
        k = i // 2
        turning = 1j * (k + 1) * trusted[k]  # (2.22)
        h[i], h[theta] = 1.0, turning.imag if i % 2 else turning.real
        h[theta + 1] = -h[theta] * _WINDOW_S / 2
        innovation = innovations[k].imag if i % 2 else innovations[k].real
        for j in (i, theta, theta + 1):
            innovation -= h[j] * (x[j] - predicted[j])
        correct(x, sigma, h, g, innovation, noise[k] / 2 + 1e-7 * abs(trusted[k]) ** 2)
        h[i] = 0.0
    for k in range(len(noise)):
        a, b = 2 * k, 2 * k + 1
        power = x[a] ** 2 + x[b] ** 2 + TINY_POWER
        # Only the variance along the phasor counts: across it, theta shares the doubt.
        variance = (x[a] ** 2 * sigma[a, a] + 2 * x[a] * x[b] * sigma[a, b] + x[b] ** 2 * sigma[b, b]) / power
        trusted[k] = max(1 - (_DOUBT * variance / power) ** 2, 0.0) * complex(x[a], x[b])
