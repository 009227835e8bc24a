"""The paper's two ways to fit an AR model: Levinson on a block, and a least-squares lattice."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel

TINY_POWER = 1e-30
LATTICE_ROWS = 6

_LARGEST_REFLECTION = 0.99999


@kernel
def fit_levinson(block: Floats, a: Floats) -> float:
    """Method I: fill `a` with the AR coefficients of `block`, and return the driving variance."""
    r = np.empty(len(a) + 1)
    for j in range(len(r)):
        later, total = block[j:], 0.0
        for n in range(len(later)):
            total += later[n] * block[n]
        r[j] = total / len(block)
    error = r[0] + TINY_POWER
    for m in range(len(a)):
        unexplained = r[m + 1]
        for j in range(m):
            unexplained -= a[j] * r[m - j]
        error *= 1 - _step_up(a, m, unexplained / error) ** 2
    return error


@kernel
def fit_lattice(sample: float, forgetting: float, lattice: Floats, a: Floats) -> float:
    """Method II: take in one more sample, fill `a`, and return the driving variance.

    This is the a priori form with error feedback. `lattice`, (LATTICE_ROWS, order + 1), starts at 0.
    """
    forward, backward, last_beta = lattice[0], lattice[1], lattice[2]
    kappa_f, kappa_b, last_gamma = lattice[3], lattice[4], lattice[5]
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
        # Unlike either coefficient alone, their geometric mean stays inside the unit circle.
        _step_up(a, m, np.copysign(np.sqrt(abs(kappa_f[m] * kappa_b[m])), kappa_f[m]))
    forward[p] = forgetting * forward[p] + last_gamma[p] * eta**2 + TINY_POWER
    last_gamma[p] = gamma
    return (1 - forgetting) * forward[p]


@kernel
def _step_up(a: Floats, m: int, reflection: float) -> float:
    """Raise the model in `a` from order m to m + 1; returns the reflection coefficient, made stable."""
    k = min(max(reflection, -_LARGEST_REFLECTION), _LARGEST_REFLECTION)
    for j in range((m + 1) // 2):
        low, high = a[j], a[m - 1 - j]
        a[j], a[m - 1 - j] = low - k * high, high - k * low
    a[m] = k
    return k
