"""Forward, backward and two-sided weighted least squares (2, 5, 12), in a vector of bands at once.

A complex number is two vectors of singles, real and imaginary, with one band in each lane. The
regressors x and the targets y of a frame form v = [x, y]. The lower triangle of the sum of w v v^H,
packed row by row, holds both the normal equations and their right-hand sides. The path is solved
for once a segment, from all segments but that one; segment j is frames `edges[j]` to `edges[j + 1]`.
"""

from typing import Any

import numpy as np

from tonelock.arrays import Integers, Singles
from tonelock.identify.fusion import FUTURE, PAST
from tonelock.jit import inlined, kernel
from tonelock.simd import SINGLES_PER_VECTOR, load, spread, store

LANES = SINGLES_PER_VECTOR
SNAPSHOT_FRAMES = 16  # the path is pictured once in this many

_RIDGE = 2e-5  # keeps single precision safe from a reference that is one steady tone
_NEGLIGIBLE = 1e-20  # added as sums decay, to keep them off the slow denormal numbers


@inlined
def _get(array: Singles, index: int) -> tuple[Any, Any]:
    return load(array, 2 * LANES * index), load(array, 2 * LANES * index + LANES)


@inlined
def _put(array: Singles, index: int, real: Any, imag: Any) -> None:
    store(array, 2 * LANES * index, real)
    store(array, 2 * LANES * index + LANES, imag)


@inlined
def _row(i: int) -> int:
    """Where row `i` of a packed triangle starts."""
    return i * (i + 1) // 2


@kernel
def sum_segments(
    frames: Singles, taps: Integers, root_weights: Singles, edges: Integers, sums: Singles
) -> None:
    """Fill `sums`, (segments, triangle, 2, LANES), with each segment's own normal equations.

    Element i of v at frame t is ``frames[taps[i] + t]``, and w is ``root_weights[t] ** 2``.
    """
    zero = spread(np.float32(0))
    v = np.empty((len(taps), (edges[1:] - edges[:-1]).max(), 2, LANES), np.float32)
    for segment in range(len(sums)):
        first, count = edges[segment], edges[segment + 1] - edges[segment]
        for f in range(count):
            weight = load(root_weights, (first + f) * LANES)
            for i in range(len(taps)):
                real, imag = _get(frames, taps[i] + first + f)
                _put(v, i * count + f, real * weight, imag * weight)
        for i in range(len(taps)):
            for j in range(i + 1):
                real, imag = _dot(v, i * count, j * count, count, zero)
                _put(sums, segment * sums.shape[1] + _row(i) + j, real, imag)


@inlined
def _dot(array: Singles, first: int, second: int, count: int, zero: Any) -> tuple[Any, Any]:
    """The sum of `count` elements from `first` on, each times the conjugate of one from `second` on."""
    ac = bd = bc = ad = zero  # four sums, so that none waits for another
    for k in range(count):
        a, b = _get(array, first + k)
        c, d = _get(array, second + k)
        ac, bd, bc, ad = ac + a * c, bd + b * d, bc + b * c, ad + a * d
    return ac + bd, bc - ad


@kernel
def predict(
    frames: Singles,
    taps: Integers,
    edges: Integers,
    sums: Singles,
    forgetting: Singles,
    sides: Integers,
    precision: Singles,
    room: Singles,
    predictions: Singles,
    snapshots: Singles,
    snapshot_frames: int,
) -> None:
    """Predict each segment's targets from the other segments on each of `sides`.

    `forgetting[j]` is lambda at `edges[j]`, `precision` the inverse of each coefficient's prior
    variance, and `room` holds two segments more than `sums`. `predictions` is (sides, targets, frames, 2,
    LANES) and `snapshots`, the coefficients, (sides, snapshots, targets, regressors, 2, LANES).
    """
    segments, one, nothing = len(sums), np.float32(1), np.float32(0)
    future, past, equations = room[:segments], room[segments], room[segments + 1]
    theta = np.empty_like(snapshots[0, 0])
    _mix(nothing, sums[0], nothing, sums[0], past)
    _mix(nothing, past, nothing, past, future[segments - 1])
    for j in range(segments - 1, 0, -1):
        _mix(forgetting[j], future[j], forgetting[j], sums[j], future[j - 1])
    for j in range(segments):
        if j > 0:
            _mix(forgetting[j], past, forgetting[j], sums[j - 1], past)
        for s in range(len(sides)):
            _mix(
                nothing if sides[s] == FUTURE else one,
                past,
                nothing if sides[s] == PAST else one,
                future[j],
                equations,
            )
            solution = theta if edges[j] % snapshot_frames else snapshots[s, edges[j] // snapshot_frames]
            _factor(equations, precision, len(taps), solution[0])
            for target in range(len(solution)):
                _substitute(equations, len(precision) + target, solution[target])
                _predict(frames, taps, solution[target], edges[j], edges[j + 1], predictions[s, target])


@kernel
def _mix(a: np.float32, x: Singles, b: np.float32, y: Singles, out: Singles) -> None:
    least = spread(np.float32(_NEGLIGIBLE))
    for at in range(0, out.size, LANES):
        store(out, at, spread(a) * load(x, at) + (spread(b) * load(y, at) + least))


@kernel
def _factor(equations: Singles, precision: Singles, rows: int, spare: Singles) -> None:
    """Cholesky's method, in place; the diagonal is left holding its reciprocals."""
    n, zero = len(precision), spread(np.float32(0))
    for j in range(n):
        diagonal = _row(j) + j
        store(spare, 0, _dot(equations, _row(j), _row(j), j, zero)[0])
        for lane in range(LANES):
            least = precision[j, lane] + np.float32(_RIDGE) * equations[diagonal, 0, lane]
            pivot = max(equations[diagonal, 0, lane] - spare[0, 0, lane], np.float32(0)) + least
            equations[diagonal, 0, lane] = np.float32(1) / np.sqrt(pivot)
        scale = _get(equations, diagonal)[0]
        for i in range(j + 1, rows, 2):  # two rows at a time share the loads of row j
            upper, lower = _row(i), _row(min(i + 1, rows - 1))
            (p, q), (r, s) = _get(equations, upper + j), _get(equations, lower + j)
            for k in range(j):
                c, d = _get(equations, _row(j) + k)
                a, b = _get(equations, upper + k)
                p, q = p - a * c - b * d, q - b * c + a * d
                a, b = _get(equations, lower + k)
                r, s = r - a * c - b * d, s - b * c + a * d
            _put(equations, upper + j, p * scale, q * scale)
            _put(equations, lower + j, r * scale, s * scale)


@kernel
def _substitute(equations: Singles, row: int, theta: Singles) -> None:
    """Solve the factored equations for the target in `row`."""
    n = len(theta)
    for j in range(n - 1, -1, -1):
        real, imag = _get(equations, _row(row) + j)
        for k in range(n - 1, j, -1):
            a, b = _get(theta, k)
            c, d = _get(equations, _row(k) + j)
            real, imag = real - (a * c - b * d), imag - (b * c + a * d)
        scale = _get(equations, _row(j) + j)[0]
        _put(theta, j, real * scale, imag * scale)


@kernel
def _predict(
    frames: Singles, taps: Integers, theta: Singles, first: int, stop: int, predictions: Singles
) -> None:
    for t in range(first, stop):
        real = imag = spread(np.float32(0))
        for i in range(len(theta)):
            a, b = _get(theta, i)
            c, d = _get(frames, taps[i] + t)
            real, imag = real + (a * c - b * d), imag + (b * c + a * d)
        _put(predictions, t, real, imag)
