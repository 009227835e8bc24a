"""The fixed-lag Kalman smoother for an AR signal in white noise (Doblinger, ISCAS 1998).

One step serves any number of independent bands, real or complex. The band is the last axis of every
array, so that the innermost loops run over contiguous memory. With one band, the two costly loops run along
the lag instead.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tonelock.arrays import Floats
from tonelock.jit import inlined


class SmootherState(NamedTuple):
    """The model and the state of a smoother in each band, under the paper's symbols."""

    a: NDArray[Any]  # (p, bands): AR coefficients
    var_u: Floats  # (bands,): driving variance
    var_v: Floats  # (bands,): noise variance; infinite for a missing sample
    x: NDArray[Any]  # (d + 1, bands): the smoothed signal, newest first
    P: NDArray[Any]  # (p, d, bands): P[j, i] is row i of column j, as only p columns are ever needed
    column: NDArray[Any]  # (d + 1, bands): the first column of the predicted covariance
    innovation: NDArray[Any]  # (bands,)
    precision: Floats  # (bands,): 1 / the innovation's variance


def new_smoother(order: int, lag: int, bands: int = 1, dtype: DTypeLike = np.float64) -> SmootherState:
    """A smoother at rest (15, 16), whose state is long enough for both `order` and `lag`."""
    d = max(order, lag)
    return SmootherState(
        a=np.zeros((order, bands), dtype),
        var_u=np.ones(bands),
        var_v=np.ones(bands),
        x=np.zeros((d + 1, bands), dtype),
        P=np.zeros((order, d, bands), dtype),
        column=np.zeros((d + 1, bands), dtype),
        innovation=np.zeros(bands, dtype),
        precision=np.zeros(bands),
    )


def resized(old: SmootherState, order: int, lag: int) -> SmootherState:
    """`old` if it has that order and lag, or else a smoother that goes on from its signal and model."""
    if old.P.shape[:2] == (order, max(order, lag)):
        return old
    new = new_smoother(order, lag, len(old.var_u), old.x.dtype)
    new.x[: len(old.x)] = old.x[: len(new.x)]
    a, var_u = old.a, old.var_u
    while len(a) > order:  # Levinson's recursion, run back: a model that is merely cut short would click
        kept = np.maximum(1 - np.abs(a[-1]) ** 2, 1e-9)
        a, var_u = (a[:-1] + a[-1] * np.conj(a[-2::-1])) / kept, var_u / kept
    new.a[: len(a)], new.var_u[:], new.var_v[:] = a, var_u, old.var_v
    return new


@inlined
def predict(state: SmootherState, y: NDArray[Any]) -> None:
    """Advance the state by one sample, and leave the innovation of `y`, (bands,), in it."""
    a, var_u, _, x, P, column, innovation, _ = state
    p, d, _ = P.shape
    bands = len(y)
    for i in range(d, 0, -1):
        for b in range(bands):
            x[i, b] = x[i - 1, b]  # (7)
            column[i, b] = 0
    for b in range(bands):
        x[0, b] = 0
        column[0, b] = var_u[b]
    for j in range(p):  # (10)
        if bands == 1:
            a_j = np.conj(a[j, 0])
            for i in range(d):
                column[i + 1, 0] += a_j * P[j, i, 0]
            continue
        for i in range(d):
            for b in range(bands):
                column[i + 1, b] += np.conj(a[j, b]) * P[j, i, b]
    for j in range(p):
        for b in range(bands):
            x[0, b] += a[j, b] * x[j + 1, b]  # (7)
            column[0, b] += (a[j, b] * column[j + 1, b]).real  # (11)
    for b in range(bands):
        innovation[b] = y[b] - x[0, b]


@inlined
def correct(state: SmootherState, bands: int) -> None:
    """Finish the step that `predict` began. The gain (12) is ``column * precision``."""
    _, _, var_v, x, P, column, innovation, precision = state
    p, d, _ = P.shape
    for b in range(bands):
        precision[b] = 1 / (column[0, b].real + var_v[b])
    for i in range(d + 1):
        for b in range(bands):
            x[i, b] += column[i, b] * (precision[b] * innovation[b])  # (8)
    # (13), with the shift of (11) done on the way: the last column first, so that it works in place.
    for j in range(p - 1, 0, -1):
        if bands == 1:
            gain = precision[0] * np.conj(column[j, 0])
            for i in range(d - 1):
                P[j, i + 1, 0] = P[j - 1, i, 0] - column[i + 1, 0] * gain
            continue
        for i in range(1, d):
            for b in range(bands):
                P[j, i, b] = P[j - 1, i - 1, b] - column[i, b] * (precision[b] * np.conj(column[j, b]))
    for i in range(d):
        for b in range(bands):
            P[0, i, b] = column[i, b] * (1 - precision[b] * column[0, b].real)
    for j in range(1, p):
        for b in range(bands):
            P[j, 0, b] = np.conj(P[0, j, b])
