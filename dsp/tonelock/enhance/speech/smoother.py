"""The AR Kalman smoother in coloured noise, once for each band of a filter bank.

In a band, the speech is ``s[m] = a s[m-1] + u[m]``, the noise ``n[m] = b n[m-1] + v[m]``, and only their sum
y is heard. Since n = y - s, one state is enough: ``y[m] - b y[m-1] = (a - b) s[m-1] + u[m] + v[m]``.
"""

from typing import Any

import numpy as np

from tonelock.arrays import Complexes, Floats, Integers, Singles
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.speech.features import group_of_bands
from tonelock.jit import inlined, kernel

MODEL_VALUES = 6  # var_u, var_v, and the real and imaginary parts of a and of b

_NOT_DENORMAL = 1e-60


def band_turns(bank: FilterBank) -> Complexes:
    """How far a tone at each band's centre turns in one frame. The poles are given relative to this."""
    return np.exp(2j * np.pi * np.arange(bank.bands) * bank.hop / bank.size)


class PairSmoother:
    """Finds the noise in pairs of frames. The first of a pair is smoothed with a lag of one frame."""

    def __init__(self, bank: FilterBank) -> None:
        self._tables = group_of_bands(bank.bands), band_turns(bank)
        self._state = np.zeros((2, bank.bands), np.complex128), np.zeros(bank.bands)

    def noise_in(self, spectra: Complexes, models: Singles) -> Complexes:
        """What is not speech in `spectra`, (frames, bands), by `models`, (MODEL_VALUES, frames, groups)."""
        return _smooth(spectra, models, *self._tables, *self._state)


@inlined
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def model_of(models: Singles, m: int, g: np.uint64) -> tuple[float, float, complex, complex]:
    """var_u, var_v, a and b in frame `m` and group `g`."""
    a, b = complex(models[2, m, g], models[3, m, g]), complex(models[4, m, g], models[5, m, g])
    return models[0, m, g], models[1, m, g], a, b


@inlined
def step(
    y: complex, last_y: complex, x: complex, P: float, model: tuple[float, float, complex, complex]
) -> tuple[complex, complex, float, float, complex]:
    """One frame, from the last frame's estimate `x` and its variance `P`.

    Returns the estimates of this frame and of the last, the former's variance, the innovation's precision,
    and the innovation times that.
    """
    var_u, var_v, a, b = model
    d = a - b
    precision: Any = np.float32(1) / (squared(d) * P + var_u + var_v)
    weighted = scaled(y - b * last_y - d * x, precision)
    correction = scaled(np.conj(d) * weighted, P)
    before = x + correction
    variance = (var_u * var_v + P * (squared(a) * var_v + squared(b) * var_u)) * precision
    return a * before + scaled(weighted, var_u), before, variance, precision, weighted


@inlined
def scaled(value: complex, factor: float) -> complex:
    """Numba's own product would first make `factor` complex."""
    return complex(value.real * factor, value.imag * factor)


@kernel
def _smooth(
    y: Complexes, models: Singles, group_of: Integers, turns: Complexes, last: Complexes, P: Floats
) -> Complexes:
    noise = np.empty_like(y)
    for m in range(0, len(y), 2):
        for k in range(np.uint64(len(turns))):
            g, turn = np.uint64(group_of[k]), turns[k]
            x, _, variance, _, _ = step(
                y[m, k], turn * last[0, k], turn * last[1, k], P[k], model_of(models, m, g)
            )
            x, before, P[k], _, _ = step(
                y[m + 1, k], turn * y[m, k], turn * x, variance, model_of(models, m + 1, g)
            )
            noise[m, k], noise[m + 1, k] = y[m, k] - np.conj(turn) * before, y[m + 1, k] - x
            last[0, k], last[1, k] = y[m + 1, k], x + _NOT_DENORMAL
    return noise
