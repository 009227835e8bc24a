"""The paper's smoother, once for each band of a filter bank."""

import numpy as np
from numpy.typing import NDArray

from tonelock.arrays import Complexes, Floats, Integers
from tonelock.enhance.estimators import TINY_POWER, levinson
from tonelock.enhance.kalman import SmootherState, correct, new_smoother, predict, resized
from tonelock.enhance.settings import MAX_BAND_LAG, MAX_BAND_ORDER
from tonelock.jit import kernel

CORRELATION_RATE = 0.3  # the share of each frame in the correlation that the AR model is fitted to

_NOT_DENORMAL = 1e-60 + 1e-60j


class BandSmoother:
    """Finds the noise in complex bands, always `MAX_BAND_LAG` frames late.

    As in the paper, each band's AR model is fitted to the smoother's own output. The caller gives the
    driving variance, in units of the noise's, and a radius by which the model's poles are drawn inward.
    It gives them for groups of bands, which start at `edges`.
    """

    def __init__(self, edges: Integers) -> None:
        bands = int(edges[-1])
        self._group_of = np.repeat(np.arange(len(edges) - 1), np.diff(edges)).astype(np.uint64)
        self._state = new_smoother(1, MAX_BAND_LAG, bands, np.complex128)
        self._correlation = np.zeros((MAX_BAND_ORDER + 1, bands), np.complex128)
        self._noisy = np.zeros(bands, np.complex128)

    def noise_in(self, spectra: Complexes, var_u: Floats, radius: Floats, order: int, lag: int) -> Complexes:
        """What is left of `spectra`, (frames, bands), without the smoothed signal."""
        self._state = resized(self._state, order, MAX_BAND_LAG)
        held = self._correlation, self._noisy
        return _smooth(spectra, var_u, radius, self._group_of, self._state, lag, *held)


@kernel
def _smooth(
    y: Complexes,
    var_u: Floats,
    radius: Floats,
    group_of: NDArray[np.uint64],
    state: SmootherState,
    lag: int,
    r: Complexes,
    last_y: Complexes,
) -> Complexes:
    a, x = state.a, state.x
    p, bands = a.shape
    noise = np.empty(y.shape, np.complex128)
    reflection, shrink = np.empty(bands, np.complex128), np.empty(bands)
    for m in range(len(y)):
        levinson(r, a, reflection, shrink)
        for b in range(bands):
            state.var_u[b], shrink[b] = var_u[m, group_of[b]], radius[m, group_of[b]]
        for first in range(p):
            for j in range(first, p):  # in all, a[j] takes the radius to the power j + 1
                for b in range(bands):
                    a[j, b] *= shrink[b]
        # A lag of 0 is the last frame's estimate before this frame corrects it, and a lag of 1 after.
        for b in range(bands):
            noise[m, b] = last_y[b] - x[0, b]
        predict(state, y[m])
        correct(state, bands)
        for b in range(bands if lag else 0):
            noise[m, b] = last_y[b] - x[1, b]
        for b in range(bands):
            last_y[b] = y[m, b]
            power = x[0, b].real ** 2 + x[0, b].imag ** 2 + x[p, b].real ** 2 + x[p, b].imag ** 2
            r[0, b] += CORRELATION_RATE * (power / 2 + TINY_POWER - r[0, b].real)
        for j in range(1, p + 1):
            for b in range(bands):
                r[j, b] += CORRELATION_RATE * (x[0, b] * np.conj(x[j, b]) + _NOT_DENORMAL - r[j, b])
    return noise
