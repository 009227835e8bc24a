"""The steps that the speech network is made of. Its training runs the same kernels."""

import numpy as np

from tonelock.arrays import Singles
from tonelock.enhance.activations import sigmoid
from tonelock.jit import inlined, kernel
from tonelock.simd import SINGLES_PER_VECTOR, load, spread, store, total

LEAST_SIZE = np.float32(1e-3)

_LEAST_POWER = np.float32(0.1)


@kernel
def add_product(start: Singles, x: Singles, weights: Singles, out: Singles) -> None:
    """``out = start + x @ weights``, where `start` is one row or as many as `out`, and may be `out`.

    Only `x` may have gaps or overlaps, and the others' rows are whole vectors.
    """
    last, width = len(out) - 1, weights.shape[1]
    step = width if len(start) > 1 else 0
    for top in range(0, len(out), 6):  # six rows share each load of a weight
        rows = _six(top, last)
        for at in range(0, width, SINGLES_PER_VECTOR):
            a, b, c = (
                load(start, rows[0] * step + at),
                load(start, rows[1] * step + at),
                load(start, rows[2] * step + at),
            )
            d, e, f = (
                load(start, rows[3] * step + at),
                load(start, rows[4] * step + at),
                load(start, rows[5] * step + at),
            )
            for k in range(np.uint64(len(weights))):
                w = load(weights, np.int64(k) * width + at)
                a, b, c = a + _at(x, rows[0], k) * w, b + _at(x, rows[1], k) * w, c + _at(x, rows[2], k) * w
                d, e, f = d + _at(x, rows[3], k) * w, e + _at(x, rows[4], k) * w, f + _at(x, rows[5], k) * w
            for row, sums in zip(rows, (a, b, c, d, e, f)):  # noqa: B905 (Numba's zip takes no keyword)
                store(out, row * width + at, sums)


@inlined
def _six(top: int, last: int) -> tuple[int, ...]:
    return (
        top,
        min(top + 1, last),
        min(top + 2, last),
        min(top + 3, last),
        min(top + 4, last),
        min(top + 5, last),
    )


@inlined
def _at(x: Singles, row: int, column: int) -> object:
    return spread(x[np.uint64(row), column])


@kernel
def swish(x: Singles, out: Singles) -> None:
    """x times its sigmoid, for one-dimensional arrays."""
    for i in range(len(x)):
        out[i] = x[i] * sigmoid(x[i])


@kernel
def normalise(x: Singles, out: Singles) -> None:
    """Bring each row to a root mean square of about 1."""
    for row in range(len(x)):
        scale = inverse_rms(x, row)
        for at in range(row * x.shape[1], (row + 1) * x.shape[1], SINGLES_PER_VECTOR):
            store(out, at, spread(scale) * load(x, at))


@inlined
def inverse_rms(x: Singles, row: int) -> np.float32:
    return np.float32(1) / np.sqrt(mean_product(x, x, row) + _LEAST_POWER)


@inlined
def mean_product(x: Singles, y: Singles, row: int) -> np.float32:
    sums = spread(np.float32(0))
    for at in range(row * x.shape[1], (row + 1) * x.shape[1], SINGLES_PER_VECTOR):
        sums = sums + load(x, at) * load(y, at)
    return total(sums) / np.float32(x.shape[1])


@kernel
def recur(sums: Singles, before: Singles, after: Singles) -> None:
    """The GRU without its reset gate (Ravanelli et al., 2018), for (rows, size) states.

    Each row of `sums` holds the gates' and then the news', and is left holding their sigmoids.
    """
    flat, size = sums.reshape(-1), np.uint64(before.shape[1])
    for i in range(len(flat)):
        flat[i] = sigmoid(flat[i])
    for row in range(len(sums)):
        for i in range(size):
            news = np.float32(2) * sums[row, size + i] - np.float32(1)
            after[row, i] = before[row, i] + sums[row, i] * (news - before[row, i])


@kernel
def bound(raw: Singles, models: Singles) -> None:
    """Turn the network's outputs into positive variances and stable poles. Both are (MODEL_VALUES, n)."""
    one = np.float32(1)
    for i in range(raw.shape[1]):
        share, root = sigmoid(raw[0, i] + raw[0, i]), sigmoid(raw[1, i])
        size = root * root + LEAST_SIZE
        models[0, i], models[1, i] = size * share, size * (one - share)
    for pole in (2, 4):
        for i in range(raw.shape[1]):
            real, imaginary = raw[pole, i], raw[pole + 1, i]
            scale = one / np.sqrt(one + real * real + imaginary * imaginary)
            models[pole, i], models[pole + 1, i] = scale * real, scale * imaginary
