"""Chooses, at each instant, among estimates that look back, look ahead or look both ways.

Next to a jump only the estimate that looks away from it is right; elsewhere the two-sided one is best.
Each is judged by its errors on samples that it has not seen, on the side that it looks to. Equation
numbers here and in the other modules are those of M. Niedzwiecki and A. Gancza, "Fast algorithms for
identification of time-varying systems with both smooth and discontinuous parameter changes".
"""

import numpy as np

from tonelock.arrays import Floats, Integers
from tonelock.jit import kernel

# Where an estimate's data lie.
PAST, BOTH, FUTURE = -1, 0, 1

_TINY = 1e-300
_NEGLIGIBLE = 1e-6


def credibility(squared_errors: Floats, sides: Integers, half_width: int, exponent: float) -> Floats:
    """Weights that sum to 1 at each instant, shaped like `squared_errors`: (estimates, instants).

    The decision window is ``2 * half_width + 1`` wide. An infinite `exponent` is the competitive rule
    (13, 30); half the window's width is the paper's collaborative rule (15, 33).
    """
    scores = _local_means(squared_errors, sides, half_width)
    if np.isinf(exponent):
        return (np.arange(len(scores))[:, None] == scores.argmin(axis=0)).astype(np.float64)
    np.log(scores, out=scores)
    weights = np.exp(np.maximum(exponent * (scores.min(axis=0) - scores), -50))
    weights[weights < _NEGLIGIBLE] = 0
    return weights / weights.sum(axis=0)


@kernel
def _local_means(squared_errors: Floats, sides: Integers, k: int) -> Floats:
    """Equations (10), (11) and (31). A one-sided window that sticks out of the data cannot win.

    The sums are direct: after one large error a running sum would be left with only its rounding.
    """
    count = squared_errors.shape[1]
    means = np.empty(squared_errors.shape)
    for estimate in range(len(sides)):
        side = sides[estimate]
        for t in range(count):
            first, last = t + (side - 1) * k, t + (side + 1) * k
            window = squared_errors[estimate, max(first, 0) : last + 1]
            total = 0.0
            for i in range(len(window)):
                total += window[i]
            outside = side != BOTH and (first < 0 or last >= count)
            means[estimate, t] = 1 / _TINY if outside else total / len(window) + _TINY
    return means
