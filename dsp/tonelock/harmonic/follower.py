"""The harmonic EKF, seeded and kept in check by a coarse guide to the pitch.

This is the rectangular model with one more state, the slope of the frequency. Its measurement noise
comes from its own innovations and its process noise from the pitch, so it needs no tuning.
"""

import math
from typing import NamedTuple

import numpy as np

from tonelock.arrays import Flags, Floats, Singles
from tonelock.harmonic.ekf_steps import (
    advance_rectangular,
    correct,
    integrate,
    new_filter,
    observe_rectangular,
    wrap,
)
from tonelock.harmonic.grid import HOP, RATE_HZ
from tonelock.jit import kernel

HISTORY = 1024  # holds two periods of the lowest pitch

_SEED_SAMPLES = 0.012 * RATE_HZ
_RESEED_RATIO = 0.04
_GUIDE_DEVIATION = 0.015
_SEED_SLOPE = 1.0 / RATE_HZ  # a pitch seldom moves by more than its own size in a second
_AMPLITUDE_BANDWIDTH = 2 * math.pi * 12 / RATE_HZ
_BASS_OMEGA = 2 * math.pi * 70 / RATE_HZ  # lower pitches bend less, since their periods are so long
_POWER_SAMPLES = 0.008 * RATE_HZ
_LEAST_ROUGHNESS = 5e-4
_CLEAR_ROUGHNESS = 0.02
_TINY_POWER = 1e-30

_SEED_MISS, _MISS_RATE, _MISS_WEIGHT = 0.02, 0.25, 0.5

# The pitch may bend in full once the guide moves this much in a frame; less, down to a share, while it holds.
_LIVELY_STEP, _LEAST_LIVELINESS, _CALMING = 0.004, 0.05, 0.85

_RUNNING, _POWER, _INNOVATION_POWER, _MISS_POWER, _LIVELINESS, _LAST_GUIDE, _SEEDED_AT = range(7)


class Followed(NamedTuple):
    """The filter's findings at each sample; where the guide has no pitch, all of `states` is 0.

    `states` is (samples, 2 m + 1), in the rectangular model's order. `roughness` is the power of
    the innovations as a share of the sound's. `doubt` is the pitch's likely error as a share of the
    pitch: the filter's own deviation, raised by how far it has lately been from the guide. `lead` is
    the part of `omega` that rests on the slope, which a smoother takes back.
    """

    omega: Floats
    roughness: Floats
    doubt: Floats
    lead: Floats
    states: Singles


class Follower:
    """Follow sound at `RATE_HZ` by a guide that is `guide_lag` samples late.

    `top_omega` is the highest frequency that the sound can hold, in radians a sample.
    """

    def __init__(self, harmonics: int, response: float, guide_lag: float, top_omega: float) -> None:
        self._guide_lag = float(guide_lag)
        self._top_omega = top_omega
        self._recent = np.zeros(HISTORY)
        self._position = 0
        self._memory = np.zeros(7)
        self._harmonics = 0
        self.tune(harmonics, response)

    def tune(self, harmonics: int, response: float) -> None:
        """Change the settings. A new number of harmonics is seeded afresh from the recent sound."""
        # In the middle, the pitch may bend about as fast as a singer's vibrato does.
        self._bend = 60.0 * 1000 ** (2 * response - 1) / RATE_HZ**3
        if harmonics != self._harmonics:
            self._harmonics = harmonics
            self._filter = new_filter(2 * harmonics + 2)
            self._memory[_RUNNING] = 0

    def process(self, samples: Floats, guide_omega: Floats, sure: Flags | None = None) -> Followed:
        """Take samples, each with the guide's frequency in radians a sample, or 0 for no pitch.

        Where the guide is not `sure`, it only keeps a clear tone going.
        """
        sound = np.concatenate([self._recent, samples])
        self._recent = sound[len(samples) :]
        m, count = self._harmonics, len(samples)
        findings, states = np.empty((4, count)), np.zeros((count, 2 * m + 1), np.float32)
        tuning = (self._bend, self._guide_lag, self._top_omega)
        guide = guide_omega, np.ones(count, np.bool_) if sure is None else sure
        _follow(sound, guide, self._position, self._filter, self._memory, m, tuning, findings, states)
        self._position += count
        return Followed(findings[0], findings[1], findings[2], findings[3], states)


@kernel
def _seed(
    sound: Floats, omega: float, audible: int, m: int, x: Floats, sigma: Floats, memory: Floats
) -> None:
    """Set the state at the start of `sound`, a whole number of periods, from its Fourier series."""
    for i in range(len(x)):
        x[i] = 0.0
        for j in range(len(x)):
            sigma[i, j] = 0.0
    power = _TINY_POWER
    for n in range(len(sound)):
        power += sound[n] ** 2 / len(sound)
    unexplained = power
    theta = 0.0
    for k in range(1, audible + 1):
        turn, phasor, coefficient = complex(math.cos(k * omega), -math.sin(k * omega)), 2j / len(sound), 0j
        for n in range(len(sound)):
            coefficient += sound[n] * phasor
            phasor *= turn
        if k == 1:
            theta = math.atan2(coefficient.imag, coefficient.real)
        coefficient *= complex(math.cos(k * theta), -math.sin(k * theta))
        unexplained -= (coefficient.real**2 + coefficient.imag**2) / 2
        x[k - 1] = coefficient.real
        if k > 1:
            x[m + k - 2] = coefficient.imag
    r = max(unexplained, 0.01 * power)
    for i in range(2 * m - 1):
        sigma[i, i] = 8 * r / len(sound)
    x[2 * m - 1], sigma[2 * m - 1, 2 * m - 1] = omega, (_GUIDE_DEVIATION * omega) ** 2
    x[2 * m], sigma[2 * m, 2 * m] = theta, 0.1
    sigma[2 * m + 1, 2 * m + 1] = (_SEED_SLOPE * omega) ** 2
    memory[_RUNNING], memory[_POWER], memory[_INNOVATION_POWER] = 1.0, power, r
    memory[_MISS_POWER], memory[_LIVELINESS], memory[_LAST_GUIDE] = _SEED_MISS**2, 1.0, omega


@kernel
def _follow(
    sound: Floats,
    guidance: tuple[Floats, Flags],
    position: int,
    ekf: tuple[Floats, Floats, Floats, Floats],
    memory: Floats,
    m: int,
    tuning: tuple[float, float, float],
    findings: Floats,
    states: Singles,
) -> None:
    guide_omega, sure = guidance
    x, sigma, h, g = ekf
    bend, guide_lag, top_omega = tuning
    omegas, roughness, doubt, lead = findings[0], findings[1], findings[2], findings[3]
    at_omega, at_slope = 2 * m - 1, 2 * m + 1
    for t in range(len(guide_omega)):
        guide = guide_omega[t]
        if not sure[t]:
            clear = memory[_RUNNING] and memory[_INNOVATION_POWER] < _CLEAR_ROUGHNESS * memory[_POWER]
            guide = guide if clear and abs(guide - x[at_omega]) < _RESEED_RATIO * guide else 0.0
        if guide == 0:
            memory[_RUNNING], omegas[t], roughness[t], doubt[t], lead[t] = 0.0, 0.0, 1.0, 1.0, 0.0
            continue
        audible = max(min(int(top_omega / guide), m), 1)
        first = now = HISTORY + t
        if memory[_RUNNING] and (position + t) % HOP == HOP - 1:
            miss = guide - (x[at_omega] - guide_lag * x[at_slope])
            if abs(miss) < _RESEED_RATIO * guide:
                for i in range(len(h)):
                    h[i] = 0.0
                h[at_omega], h[at_slope] = 1.0, -guide_lag
                correct(x, sigma, h, g, miss, (_GUIDE_DEVIATION * guide) ** 2)
                h[at_omega] = h[at_slope] = 0.0
                memory[_MISS_POWER] += _MISS_RATE * ((miss / guide) ** 2 - memory[_MISS_POWER])
                step = (guide / memory[_LAST_GUIDE] - 1) / _LIVELY_STEP
                memory[_LIVELINESS] = min(
                    max(step**2, _CALMING * memory[_LIVELINESS], _LEAST_LIVELINESS), 1.0
                )
                memory[_LAST_GUIDE] = guide
            else:
                memory[_RUNNING] = 0.0
        period = 2 * math.pi / guide
        if memory[_RUNNING] and not 0.5 * guide < x[at_omega] < 2 * guide:
            # A seed costs hundreds of steps, and a filter that has just run off would do so again.
            if position + t - memory[_SEEDED_AT] < HOP and math.isfinite(x[at_omega]):
                x[at_omega], x[at_slope] = guide, 0.0
            else:
                memory[_RUNNING] = 0.0
        if not memory[_RUNNING]:
            memory[_SEEDED_AT] = position + t
            first = now + 1 - min(int(period * max(2.0, np.ceil(_SEED_SAMPLES / period)) + 0.5), HISTORY)
            _seed(sound[first : now + 1], guide, audible, m, x, sigma, memory)
        smoothing = 1 / max(_POWER_SAMPLES, period)
        bandwidth = min(_AMPLITUDE_BANDWIDTH, 0.08 * guide)
        q_slope = bend * memory[_LIVELINESS] * guide**2 * min(guide / _BASS_OMEGA, 1.0) ** 3
        for n in range(first, now + 1):  # after a seed, catch up with the present
            innovation = sound[n] - observe_rectangular(x, h, m, audible)
            memory[_POWER] += smoothing * (sound[n] ** 2 + _TINY_POWER - memory[_POWER])
            memory[_INNOVATION_POWER] += smoothing * (innovation**2 + _TINY_POWER - memory[_INNOVATION_POWER])
            r = memory[_INNOVATION_POWER] + _LEAST_ROUGHNESS * memory[_POWER]
            correct(x, sigma, h, g, innovation, r)
            if n == now:
                omegas[t], roughness[t] = x[at_omega], memory[_INNOVATION_POWER] / memory[_POWER]
                variance = max(sigma[at_omega, at_omega], 0.0) / guide**2
                doubt[t] = math.sqrt(variance + _MISS_WEIGHT * memory[_MISS_POWER])
                lead[t] = x[at_slope] * sigma[at_omega, at_slope] / sigma[at_slope, at_slope]
                states[t, 0] = x[0]
                for k in range(1, audible):
                    states[t, k], states[t, m + k - 1] = x[k], x[m + k - 1]
                states[t, at_omega], states[t, 2 * m] = x[at_omega], wrap(x[2 * m])
            advance_rectangular(x, sigma, m)
            integrate(x, sigma, at_omega, at_slope, 1.0)
            q_amplitude = 2 * r * bandwidth**2
            sigma[0, 0] += q_amplitude
            for k in range(1, audible):
                sigma[k, k] += q_amplitude
                sigma[m + k - 1, m + k - 1] += q_amplitude
            sigma[at_slope, at_slope] += q_slope
