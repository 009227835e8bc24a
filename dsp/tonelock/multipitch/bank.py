"""One harmonic EKF for each voice, all corrected by the same innovation.

The innovation is the sample less every voice's prediction, and each filter counts the others' predicted
variance as noise. So the cost is the sum of the filters', where one filter over all would cost the square.
A state is the rectangular model's with a slope, ``theta, omega, slope, a_1, b_1 .. a_m, b_m``. It keeps
b_1, since a voice's fundamental may be hidden under another's partial.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.ekf_steps import integrate, project, update, wrap
from tonelock.harmonic.grid import CENT, HOP, HZ_PER_OMEGA, RATE_HZ
from tonelock.jit import inlined, kernel
from tonelock.multipitch.settings import MOST_VOICES
from tonelock.several.chain import AMPLITUDES, LEAD, WEIGHT, Bank
from tonelock.several.guides import AGE, CONFIDENCE, IDENTITY, OMEGA
from tonelock.simd import DOUBLES_PER_VECTOR, aligned_zeros

_STEP = 6

_THETA, _OMEGA, _SLOPE, _FIRST_PART = range(4)
# A filter's rows. For each partial: 1 if no other is near it, and how much it may steer the frequency.
_X, _H, _G, _APART, _STEERING, _SIGMA = range(6)
_IDENTITY, _AUDIBLE, _LIVELINESS, _LAST_GUIDE, _SAMPLES, _MISS_POWER = range(6)  # what is noted of each voice
_POWER, _INNOVATION_POWER, _USUAL_INNOVATION_POWER = range(3)

_GUIDE_DEVIATION = 50 * CENT  # far more than its error, which it repeats from frame to frame
_LARGEST_MISS = 50 * CENT
_SEED_MISS, _MISS_RATE = 50 * CENT, 0.25
_TRUSTED_MISS = 20 * CENT  # a filter that has lately been this far from its guide counts for half
_LOCK_RANGE = 18 / HZ_PER_OMEGA  # a partial that may be further off than this would steer the wrong way
_SEED_SLOPE = 0.5 / RATE_HZ
_BEND = 8.0 / RATE_HZ**3
# The pitch may bend in full once the guide moves this much in a frame; less, down to a share, while it holds.
_LIVELY_STEP, _LEAST_LIVELINESS, _CALMING = 0.007, 0.03, 0.9
_SEED_VARIANCE = 0.1  # of each amplitude, as a share of the sound's power
_AMPLITUDE_BANDWIDTH = 3 / HZ_PER_OMEGA
_COINCIDENCE = 3 / HZ_PER_OMEGA
_SHARED_AGILITY = 30.0  # a shared partial's Q over the usual, since it beats
_SHARED_LEAK = 1 / (0.1 * RATE_HZ)  # or two could cancel each other at any size
_POWER_RATE = 1 / (0.015 * RATE_HZ)
_USUAL_RATE = 1 / (0.15 * RATE_HZ)
_CLEAR_RATIO = 0.01  # with innovations below this share of the power, a filter knows better than its guide
_R_FACTOR = 3.0  # the innovations are far from white, so each says less than its size implies
_LEAST_INNOVATION_RATIO = 1e-3
_SETTLING_SAMPLES = 0.03 * RATE_HZ
_TINY_POWER = 1e-30


class _Tuning(NamedTuple):
    m: int
    bend: float
    guide_lag: float
    top_omega: float


class EkfBank(Bank):
    """For sound at `RATE_HZ` that holds nothing above `top_omega`, and guides `guide_lag` samples old."""

    def __init__(self, settings: Mapping[str, Any], guide_lag: float, top_omega: float) -> None:
        super().__init__(MOST_VOICES, HOP, _STEP)
        self._tuning = _Tuning(0, 0.0, float(guide_lag), top_omega)
        self._filters = np.zeros((MOST_VOICES, _SIGMA + _FIRST_PART, _FIRST_PART))
        self._notes, self._powers = np.zeros((MOST_VOICES, 6)), np.zeros(3)
        self.tune(settings)

    @property
    def harmonics(self) -> int:
        return self._tuning.m

    def tune(self, settings: Mapping[str, Any]) -> None:
        """Take the response and the number of harmonics."""
        if (m := settings["harmonics"]) != self._tuning.m:
            self._resize(m)
        self._tuning = self._tuning._replace(m=m, bend=_BEND * 100 ** (2 * settings["response"] - 1))

    def _resize(self, m: int) -> None:
        """Keep what is known of the harmonics that stay."""
        size = -(-(_FIRST_PART + 2 * m) // DOUBLES_PER_VECTOR) * DOUBLES_PER_VECTOR
        kept = _FIRST_PART + 2 * min(m, self._tuning.m)
        filters = aligned_zeros((MOST_VOICES, _SIGMA + size, size), np.float64)
        filters[:, : _SIGMA + kept, :kept] = self._filters[:, : _SIGMA + kept, :kept]
        added = np.arange(kept, _FIRST_PART + 2 * m)
        filters[:, _SIGMA + added, added] = self._powers[_POWER] * _SEED_VARIANCE
        self._filters = filters
        self._notes[:, _AUDIBLE] = np.minimum(self._notes[:, _AUDIBLE], m)

    def _follow(self, sound: Floats, guides: Floats, phase: int, rows: Floats) -> None:
        _follow(sound, guides, phase, self._filters, self._notes, self._powers, self._tuning, rows)


@kernel
def _follow(
    sound: Floats,
    guides: Floats,
    phase: int,
    filters: Floats,
    notes: Floats,
    powers: Floats,
    tuning: _Tuning,
    rows: Floats,
) -> None:
    hop = row = 0
    for n in range(len(sound)):
        place = (phase + n) % HOP
        hop += place == 0
        powers[_POWER] += _POWER_RATE * (sound[n] ** 2 + _TINY_POWER - powers[_POWER])
        if place == 0:
            _take_guides(guides[hop], filters, notes, powers[_POWER], tuning)
        innovation, variance = sound[n], 0.0
        for v in range(MOST_VOICES):
            if notes[v, _AUDIBLE]:
                innovation -= _observe(filters[v], int(notes[v, _AUDIBLE]))
                variance += project(filters[v, _SIGMA:], filters[v, _H], filters[v, _G])
        powers[_INNOVATION_POWER] += _POWER_RATE * (innovation**2 + _TINY_POWER - powers[_INNOVATION_POWER])
        powers[_USUAL_INNOVATION_POWER] += _USUAL_RATE * (
            powers[_INNOVATION_POWER] - powers[_USUAL_INNOVATION_POWER]
        )
        floor = _LEAST_INNOVATION_RATIO * powers[_POWER]
        surprise = (powers[_INNOVATION_POWER] + floor) / (powers[_USUAL_INNOVATION_POWER] + floor)
        r = _R_FACTOR * powers[_INNOVATION_POWER] + floor
        for v in range(MOST_VOICES):
            if notes[v, _AUDIBLE]:
                update(
                    filters[v, _X], filters[v, _SIGMA:], filters[v, _G], innovation, max(variance, 0.0) + r
                )
                _advance(filters[v], notes[v], r * max(surprise, 1.0) ** 2, tuning.bend)
        if place % _STEP == _STEP - 1:
            _report(filters, notes, guides[hop], powers[_INNOVATION_POWER] / powers[_POWER], rows[row])
            row += 1


@kernel
def _take_guides(guides: Floats, filters: Floats, notes: Floats, power: float, tuning: _Tuning) -> None:
    """Start, steer and stop the filters."""
    for v in range(MOST_VOICES):
        ekf, note, guide = filters[v], notes[v], guides[v, OMEGA]
        audible = max(min(int(tuning.top_omega / guide), tuning.m), 1) if guide else 0
        if guide and (guides[v, IDENTITY] != note[_IDENTITY] or not math.isfinite(ekf[_X, _OMEGA])):
            _seed(ekf, guide, power, tuning.m)
            note[_LIVELINESS], note[_SAMPLES], note[_MISS_POWER] = 1.0, 0.0, _SEED_MISS**2
        elif guide:
            _heed(ekf, note, guide, tuning.guide_lag)
        for i in range(_FIRST_PART + 2 * audible, ekf.shape[1]):
            ekf[_H, i] = 0.0
        note[_IDENTITY], note[_AUDIBLE], note[_LAST_GUIDE] = guides[v, IDENTITY], audible, guide
    _weigh_partials(filters, notes)


@kernel
def _seed(ekf: Floats, omega: float, power: float, m: int) -> None:
    for i in range(len(ekf)):
        for j in range(ekf.shape[1]):
            ekf[i, j] = 0.0
    _seed_frequency(ekf, omega)
    for i in range(_FIRST_PART, _FIRST_PART + 2 * m):
        ekf[_SIGMA + i, i] = power * _SEED_VARIANCE


@kernel
def _seed_frequency(ekf: Floats, omega: float) -> None:
    for i in range(ekf.shape[1]):
        for j in (_OMEGA, _SLOPE):
            ekf[_SIGMA + i, j] = ekf[_SIGMA + j, i] = 0.0
    ekf[_X, _OMEGA], ekf[_SIGMA + _OMEGA, _OMEGA] = omega, (_GUIDE_DEVIATION * omega) ** 2
    ekf[_X, _SLOPE], ekf[_SIGMA + _SLOPE, _SLOPE] = 0.0, (_SEED_SLOPE * omega) ** 2


@kernel
def _heed(ekf: Floats, note: Floats, guide: float, lag: float) -> None:
    """Take the guide as a weak measurement, or go back to it if the two have parted."""
    x, h = ekf[_X], ekf[_H]
    miss = guide - (x[_OMEGA] - lag * x[_SLOPE])
    note[_MISS_POWER] += _MISS_RATE * ((miss / guide) ** 2 - note[_MISS_POWER])
    step = (guide / note[_LAST_GUIDE] - 1) / _LIVELY_STEP
    note[_LIVELINESS] = min(max(step**2, _CALMING * note[_LIVELINESS], _LEAST_LIVELINESS), 1.0)
    if abs(miss) > _LARGEST_MISS * guide or abs(x[_OMEGA] - guide) > 3 * _LARGEST_MISS * guide:
        _seed_frequency(ekf, guide)
        return
    for i in range(len(h)):
        h[i] = 0.0
    h[_OMEGA], h[_SLOPE] = 1.0, -lag
    update(
        x, ekf[_SIGMA:], ekf[_G], miss, project(ekf[_SIGMA:], h, ekf[_G]) + (_GUIDE_DEVIATION * guide) ** 2
    )
    h[_OMEGA] = h[_SLOPE] = 0.0


@kernel
def _weigh_partials(filters: Floats, notes: Floats) -> None:
    """Partials that coincide cannot be told apart, so they steer neither voice."""
    for v in range(MOST_VOICES):
        for k in range(int(notes[v, _AUDIBLE])):
            omega, apart = (k + 1) * filters[v, _X, _OMEGA], 1.0
            for other in range(MOST_VOICES):
                if other != v and notes[other, _AUDIBLE]:
                    spacing = filters[other, _X, _OMEGA]
                    nearest = min(max(np.floor(omega / spacing + 0.5), 1.0), notes[other, _AUDIBLE]) * spacing
                    apart = min(apart, ((omega - nearest) / _COINCIDENCE) ** 2)
            filters[v, _APART, k] = apart
            filters[v, _STEERING, k] = apart / (1 + notes[v, _MISS_POWER] * (omega / _LOCK_RANGE) ** 2)


@inlined
def _observe(ekf: Floats, audible: int) -> float:
    """Return the voice's prediction, and set its gradient: (2.20) to (2.22)."""
    sin_1, cos_1 = math.sin(ekf[_X, _THETA]), math.cos(ekf[_X, _THETA])
    sin_k, cos_k, prediction, gamma = sin_1, cos_1, 0.0, 0.0
    for k in range(audible):
        at = np.uint64(_FIRST_PART + 2 * k), np.uint64(_FIRST_PART + 2 * k + 1)
        a, b = ekf[_X, at[0]], ekf[_X, at[1]]
        ekf[_H, at[0]], ekf[_H, at[1]] = sin_k, cos_k
        prediction += a * sin_k + b * cos_k
        gamma += ekf[_STEERING, np.uint64(k)] * (k + 1) * (a * cos_k - b * sin_k)
        sin_k, cos_k = sin_k * cos_1 + cos_k * sin_1, cos_k * cos_1 - sin_k * sin_1
    ekf[_H, _THETA] = gamma
    return prediction


@inlined
def _advance(ekf: Floats, note: Floats, r: float, bend: float) -> None:
    """Predict the next state, and add a Q that follows the pitch and `r`, which an onset swells."""
    x, sigma, guide = ekf[_X], ekf[_SIGMA:], note[_LAST_GUIDE]
    integrate(x, sigma, _THETA, _OMEGA, 1.0)
    integrate(x, sigma, _OMEGA, _SLOPE, 1.0)
    x[_THETA] = wrap(x[_THETA])
    sigma[_SLOPE, _SLOPE] += bend * note[_LIVELINESS] * guide**2
    note[_SAMPLES] += 1
    q = 2 * r * min(_AMPLITUDE_BANDWIDTH, 0.08 * guide) ** 2
    for k in range(int(note[_AUDIBLE])):
        shared = 1 - ekf[_APART, np.uint64(k)]
        for i in (np.uint64(_FIRST_PART + 2 * k), np.uint64(_FIRST_PART + 2 * k + 1)):
            sigma[i, i] += q * (1 + _SHARED_AGILITY * shared)
            x[i] -= _SHARED_LEAK * shared * x[i]


@kernel
def _report(filters: Floats, notes: Floats, guides: Floats, innovation_ratio: float, row: Floats) -> None:
    for v in range(MOST_VOICES):
        if not notes[v, _AUDIBLE]:
            continue
        x, sigma, guide = filters[v, _X], filters[v, _SIGMA:], guides[v, OMEGA]
        miss_power = notes[v, _MISS_POWER] * min(innovation_ratio / _CLEAR_RATIO, 1.0)
        trust, most = 1 / (1 + (miss_power / _TRUSTED_MISS**2) ** 2), _LARGEST_MISS * guide
        row[v, OMEGA] = guide + trust * min(max(x[_OMEGA] - guide, -2 * most), 2 * most)
        row[v, CONFIDENCE], row[v, AGE] = guides[v, CONFIDENCE], guides[v, AGE]
        settled = min(notes[v, _SAMPLES] / _SETTLING_SAMPLES, 1.0)
        row[v, WEIGHT] = settled**2 / (abs(sigma[_OMEGA, _OMEGA]) * (innovation_ratio + _CLEAR_RATIO))
        row[v, LEAD] = trust * min(
            max(x[_SLOPE] * sigma[_OMEGA, _SLOPE] / sigma[_SLOPE, _SLOPE], -most), most
        )
        for k in range(int(notes[v, _AUDIBLE])):
            row[v, AMPLITUDES + k] = math.sqrt(x[_FIRST_PART + 2 * k] ** 2 + x[_FIRST_PART + 2 * k + 1] ** 2)
