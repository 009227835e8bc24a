"""The harmonic EKF, seeded and kept in check by a coarse guide to the pitch.

This is the rectangular model with one more state, the slope of the frequency. Its measurement noise
comes from its own innovations and its process noise from the pitch, so it needs no tuning.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.harmonic.ekf_steps import (
    advance_rectangular,
    correct,
    integrate,
    new_filter,
    observe_rectangular,
    wrap,
)
from tonelock.harmonic.grid import HOP, RATE_HZ
from tonelock.jit import inlined, kernel

HISTORY = 1024  # holds two periods of the lowest pitch

_SEED_SAMPLES = 0.012 * RATE_HZ
_RESEED_RATIO = 0.04
_GUIDE_DEVIATION = 0.015
_SEED_SLOPE = 1.0 / RATE_HZ  # a pitch seldom moves by more than its own size in a second
_AMPLITUDE_BANDWIDTH = 2 * math.pi * 12 / RATE_HZ
_BASS_OMEGA = 2 * math.pi * 70 / RATE_HZ  # lower pitches bend less, since their periods are so long
_POWER_SAMPLES = 0.008 * RATE_HZ
_LEAST_INNOVATION_RATIO = 5e-4
_TINY_POWER = 1e-30

_SEED_MISS, _MISS_RATE, _MISS_WEIGHT = 0.02, 0.25, 0.5

# The pitch may bend in full once the guide moves this much in a frame; less, down to a share, while it holds.
_LIVELY_STEP, _LEAST_LIVELINESS, _CALMING = 0.004, 0.05, 0.85

_STATE_FIELDS = (
    "running",  # 0 or 1
    *("power", "innovation_power"),  # running means
    "miss_power",  # the running mean square of the distance from the guide, as a share of the pitch
    *("liveliness", "last_guide"),
    "seeded_at",
)
_STATE = np.dtype([(name, np.float64) for name in _STATE_FIELDS], align=True)

_Filter: TypeAlias = tuple[Floats, Floats, Floats, Floats]  # as from `new_filter`


class _Tuning(NamedTuple):
    m: int
    bend: float
    guide_lag: float
    top_omega: float


class Estimates(NamedTuple):
    """What the filter holds at each sample; where the guide has no pitch, all of `states` is 0.

    `innovation_ratio` is the power of the innovations as a share of the sound's. `frequency_deviation` is
    the pitch's likely error as a share of the pitch: the filter's own deviation, raised by how far it has
    lately been from the guide. `lead` is the part of `omega` that rests on the slope, which a smoother takes
    back. `states` is (samples, 2 m + 1), in the rectangular model's order.
    """

    omega: Floats
    innovation_ratio: Floats
    frequency_deviation: Floats
    lead: Floats
    states: Singles


class GuidedEkf:
    """Follow sound at `RATE_HZ` by a guide that is `guide_lag` samples late.

    `top_omega` is the highest frequency that the sound can hold, in radians a sample.
    """

    def __init__(self, harmonics: int, response: float, guide_lag: float, top_omega: float) -> None:
        self._tuning = _Tuning(0, 0.0, float(guide_lag), top_omega)
        self._recent = np.zeros(HISTORY)
        self._position = 0
        self._state = np.zeros(1, _STATE)
        self.tune(harmonics, response)

    def tune(self, harmonics: int, response: float) -> None:
        """Change the settings. A new number of harmonics is seeded afresh from the recent sound."""
        if harmonics != self._tuning.m:
            self._filter = new_filter(2 * harmonics + 2)
            self._state["running"] = 0
        # In the middle, the pitch may bend about as fast as a singer's vibrato does.
        self._tuning = self._tuning._replace(m=harmonics, bend=60.0 * 1000 ** (2 * response - 1) / RATE_HZ**3)

    def process(self, samples: Floats, guide_omega: Floats, *, with_states: bool = True) -> Estimates:
        """Take samples, each with the guide's frequency in radians a sample, or 0 for no pitch."""
        sound, count = np.concatenate([self._recent, samples]), len(samples)
        self._recent = sound[count:]
        rows, states = (
            np.empty((4, count)),
            np.zeros((count * with_states, 2 * self._tuning.m + 1), np.float32),
        )
        estimates = Estimates(rows[0], rows[1], rows[2], rows[3], states)
        _follow(sound, guide_omega, self._position, self._filter, self._state, self._tuning, estimates)
        self._position += count
        return estimates


@kernel
def _follow(
    sound: Floats,
    guide_omega: Floats,
    position: int,
    ekf: _Filter,
    states: Any,
    tuning: _Tuning,
    estimates: Estimates,
) -> None:
    state = states[0]
    for t in range(len(guide_omega)):
        guide = guide_omega[t]
        if guide == 0:
            state.running = estimates.omega[t] = estimates.lead[t] = 0.0
            estimates.innovation_ratio[t] = estimates.frequency_deviation[t] = 1.0
            continue
        audible = max(min(int(tuning.top_omega / guide), tuning.m), 1)
        if state.running and (position + t) % HOP == HOP - 1:
            _heed_guide(ekf, state, guide, tuning)
        _rein_in(ekf[0], state, guide, position + t, tuning.m)
        first = now = HISTORY + t
        if not state.running:
            first = now + 1 - _seed_length(guide)
            _seed(sound[first : now + 1], guide, audible, tuning.m, ekf, state)
            state.seeded_at = position + t
        for n in range(first, now + 1):  # after a seed, catch up with the present
            r = _measure(sound[n], ekf, state, guide, audible, tuning.m)
            if n == now:
                _report(ekf, state, guide, audible, tuning.m, estimates, t)
            _advance(ekf, state, guide, audible, r, tuning)


@inlined
def _heed_guide(ekf: _Filter, state: Any, guide: float, tuning: _Tuning) -> None:
    """Take a new frame of the guide as a weak measurement, or stop if the two have parted."""
    x, sigma, h, g = ekf
    at_omega, at_slope = 2 * tuning.m - 1, 2 * tuning.m + 1
    miss = guide - (x[at_omega] - tuning.guide_lag * x[at_slope])
    if not abs(miss) < _RESEED_RATIO * guide:
        state.running = 0.0
        return
    for i in range(len(h)):
        h[i] = 0.0
    h[at_omega], h[at_slope] = 1.0, -tuning.guide_lag
    correct(x, sigma, h, g, miss, (_GUIDE_DEVIATION * guide) ** 2)
    h[at_omega] = h[at_slope] = 0.0
    state.miss_power += _MISS_RATE * ((miss / guide) ** 2 - state.miss_power)
    step = (guide / state.last_guide - 1) / _LIVELY_STEP
    state.liveliness = min(max(step**2, _CALMING * state.liveliness, _LEAST_LIVELINESS), 1.0)
    state.last_guide = guide


@inlined
def _rein_in(x: Floats, state: Any, guide: float, position: int, m: int) -> None:
    """Stop a filter that has run off by an octave."""
    if state.running and not 0.5 * guide < x[2 * m - 1] < 2 * guide:
        # A seed costs hundreds of steps, and a filter that has just run off would do so again.
        if position - state.seeded_at < HOP and math.isfinite(x[2 * m - 1]):
            x[2 * m - 1], x[2 * m + 1] = guide, 0.0
        else:
            state.running = 0.0


@inlined
def _seed_length(omega: float) -> int:
    period = 2 * math.pi / omega
    return min(int(period * max(2.0, np.ceil(_SEED_SAMPLES / period)) + 0.5), HISTORY)


@kernel
def _seed(sound: Floats, omega: float, audible: int, m: int, ekf: _Filter, state: Any) -> None:
    """Set the state at the start of `sound`, a whole number of periods, from its Fourier series."""
    x, sigma, _, _ = ekf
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
    state.running, state.power, state.innovation_power = 1.0, power, r
    state.miss_power, state.liveliness, state.last_guide = _SEED_MISS**2, 1.0, omega


@inlined
def _measure(sample: float, ekf: _Filter, state: Any, guide: float, audible: int, m: int) -> float:
    """Take in one sample, and return the variance R that it was given."""
    x, sigma, h, g = ekf
    smoothing = min(1 / _POWER_SAMPLES, guide / (2 * math.pi))  # over a period at least
    innovation = sample - observe_rectangular(x, h, m, audible)
    state.power += smoothing * (sample**2 + _TINY_POWER - state.power)
    state.innovation_power += smoothing * (innovation**2 + _TINY_POWER - state.innovation_power)
    r = state.innovation_power + _LEAST_INNOVATION_RATIO * state.power
    correct(x, sigma, h, g, innovation, r)
    return r


@inlined
def _report(ekf: _Filter, state: Any, guide: float, audible: int, m: int, out: Estimates, t: int) -> None:
    x, sigma, _, _ = ekf
    at_omega, at_slope = 2 * m - 1, 2 * m + 1
    out.omega[t], out.innovation_ratio[t] = x[at_omega], state.innovation_power / state.power
    variance = max(sigma[at_omega, at_omega], 0.0) / guide**2
    out.frequency_deviation[t] = math.sqrt(variance + _MISS_WEIGHT * state.miss_power)
    out.lead[t] = x[at_slope] * sigma[at_omega, at_slope] / sigma[at_slope, at_slope]
    if len(out.states):
        out.states[t, 0] = x[0]
        for k in range(1, audible):
            out.states[t, k], out.states[t, m + k - 1] = x[k], x[m + k - 1]
        out.states[t, at_omega], out.states[t, 2 * m] = x[at_omega], wrap(x[2 * m])


@inlined
def _advance(ekf: _Filter, state: Any, guide: float, audible: int, r: float, tuning: _Tuning) -> None:
    """Predict the next state, and add a Q that follows R and the pitch."""
    x, sigma, _, _ = ekf
    m, at_slope = tuning.m, 2 * tuning.m + 1
    advance_rectangular(x, sigma, m)
    integrate(x, sigma, 2 * m - 1, at_slope, 1.0)
    q_amplitude = 2 * r * min(_AMPLITUDE_BANDWIDTH, 0.08 * guide) ** 2
    sigma[0, 0] += q_amplitude
    for k in range(1, audible):
        sigma[k, k] += q_amplitude
        sigma[m + k - 1, m + k - 1] += q_amplitude
    sigma[at_slope, at_slope] += (
        tuning.bend * state.liveliness * guide**2 * min(guide / _BASS_OMEGA, 1.0) ** 3
    )
