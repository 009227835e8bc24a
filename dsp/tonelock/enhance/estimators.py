"""The paper's two ways to fit an AR model: Levinson on a block, and a least-squares lattice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tonelock.arrays import Floats
from tonelock.jit import inlined, kernel

TINY_POWER = 1e-30
LATTICE_ROWS = 7

_LARGEST_REFLECTION = 0.99999


@kernel
def fit_levinson(block: Floats, a: Floats) -> float:
    """Method I: fill `a`, (order, 1), with the AR coefficients of `block`; return the driving variance."""
    r, error = np.empty((len(a) + 1, 1)), np.empty(1)
    for j in range(len(r)):
        later, total = block[j:], 0.0
        for n in range(len(later)):
            total += later[n] * block[n]
        r[j, 0] = total / len(block)
    levinson(r, a, np.empty(1), error)
    return error[0]


@kernel
def levinson(r: NDArray[Any], a: NDArray[Any], reflection: NDArray[Any], error: Floats) -> None:
    """From the correlations `r` of each band, fill `a`, (order, bands), and the driving variances `error`.

    The band is the last axis, real or complex. `reflection` is scratch.
    """
    for b in range(len(error)):
        error[b] = r[0, b].real + TINY_POWER
    for m in range(len(a)):
        for b in range(len(error)):
            reflection[b] = r[m + 1, b]
        for j in range(m):
            for b in range(len(error)):
                reflection[b] -= a[j, b] * r[m - j, b]
        for b in range(len(error)):
            size = np.sqrt(reflection[b].real ** 2 + reflection[b].imag ** 2)
            scale = 1 / max(error[b], size / _LARGEST_REFLECTION)  # keeps the model stable
            reflection[b] *= scale
            error[b] *= 1 - (size * scale) ** 2
        _step_up(a, m, reflection)


@kernel
def fit_lattice(sample: float, forgetting: float, lattice: Floats, a: Floats) -> float:
    """Method II: take in one more sample, fill `a`, (order, 1), and return the driving variance.

    This is the a priori form with error feedback. `lattice`, (LATTICE_ROWS, order + 1), starts at 0.
    """
    forward, backward, last_beta = lattice[0], lattice[1], lattice[2]
    kappa_f, kappa_b, last_gamma, reflection = lattice[3], lattice[4], lattice[5], lattice[6]
    eta = beta = sample  # forward and backward prediction errors
    gamma = 1.0  # turns an a priori error into an a posteriori one
    p = len(a)
    for m in range(p):
        forward[m] = forgetting * forward[m] + last_gamma[m] * eta**2 + TINY_POWER
        next_eta = eta - kappa_f[m] * last_beta[m]
        next_beta = last_beta[m] - kappa_b[m] * eta
        kappa_f[m] += last_gamma[m] * last_beta[m] * next_eta / (backward[m] + TINY_POWER)
        kappa_b[m] += last_gamma[m] * eta * next_beta / forward[m]
        kept = forgetting * backward[m] + TINY_POWER
        backward[m] = kept + gamma * beta**2
        last_beta[m], last_gamma[m] = beta, gamma
        eta, beta, gamma = next_eta, next_beta, gamma * kept / backward[m]
        # Either coefficient alone may pass 1 in a transient, and their geometric mean seldom does.
        size = min(np.sqrt(abs(kappa_f[m] * kappa_b[m])), _LARGEST_REFLECTION)
        reflection[m] = np.copysign(size, kappa_f[m])
        _step_up(a, m, reflection[m : m + 1])
    forward[p] = forgetting * forward[p] + last_gamma[p] * eta**2 + TINY_POWER
    last_gamma[p] = gamma
    return (1 - forgetting) * forward[p]


@inlined
def _step_up(a: NDArray[Any], m: int, reflection: NDArray[Any]) -> None:
    """Raise the model of each band from order m to m + 1."""
    for j in range((m + 1) // 2):
        for b in range(len(reflection)):
            low, high = a[j, b], a[m - 1 - j, b]
            a[j, b], a[m - 1 - j, b] = (
                low - reflection[b] * np.conj(high),
                high - reflection[b] * np.conj(low),
            )
    for b in range(len(reflection)):
        a[m, b] = reflection[b]
