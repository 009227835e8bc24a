"""The steps of the harmonic extended Kalman filter, numbered as in Anderson and Parker.

Everything that runs this filter is built from these. With m harmonics the state `x` is

- polar (2.4): ``r_1 .. r_m, omega, theta_1 .. theta_m``
- rectangular (2.18): ``a_1 .. a_m, b_2 .. b_m, omega, theta``, and optionally omega's slope.

`new_filter` pads the state with zeros to whole vectors.
"""

import math

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import inlined
from tonelock.simd import DOUBLES_PER_VECTOR, aligned_zeros, load, load_spread, spread, store, total


def new_filter(states: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Zeros for the state `x`, its covariance `sigma`, the gradient `h` and the scratch vector `g`."""
    size = -(-states // DOUBLES_PER_VECTOR) * DOUBLES_PER_VECTOR
    rows = aligned_zeros((size + 3, size), np.float64)
    return rows[0], rows[3:], rows[1], rows[2]


@inlined
def correct(x: Floats, sigma: Floats, h: Floats, g: Floats, innovation: float, r: float) -> float:
    """Take in one measurement of gradient `h` and variance `r`; return the innovation's variance.

    It leaves in `g` the gain, times the innovation's deviation.
    """
    variance = project(sigma, h, g) + r
    update(x, sigma, g, innovation, variance)
    return variance


@inlined
def project(sigma: Floats, h: Floats, g: Floats) -> float:
    """Put sigma h in `g`, and return the variance of the prediction."""
    size = len(h)
    h_sigma_h = spread(0.0)
    for j in range(0, size, DOUBLES_PER_VECTOR):
        even = odd = spread(0.0)  # two sums, so that neither waits for the other
        for i in range(0, size, 2):
            even = even + load(sigma, i * size + j) * load_spread(h, i)
            odd = odd + load(sigma, (i + 1) * size + j) * load_spread(h, i + 1)
        store(g, j, even + odd)
        h_sigma_h = h_sigma_h + (even + odd) * load(h, j)
    return total(h_sigma_h)


@inlined
def update(x: Floats, sigma: Floats, g: Floats, innovation: float, variance: float) -> None:
    """The second half of `correct`, after `project`."""
    size, scale = len(x), spread(1 / math.sqrt(variance))
    for j in range(0, size, DOUBLES_PER_VECTOR):
        store(g, j, load(g, j) * scale)
    for j in range(0, size, DOUBLES_PER_VECTOR):
        g_j = load(g, j)
        store(x, j, load(x, j) + g_j * scale * spread(innovation))  # (2.10), (2.12)
        for i in range(size):
            # (2.13). With half of the variance in each factor, sigma stays exactly symmetric.
            store(sigma, i * size + j, load(sigma, i * size + j) - g_j * load_spread(g, i))


@inlined
def integrate(x: Floats, sigma: Floats, target: int, source: int, weight: float) -> None:
    """Apply one off-diagonal entry of F, ``x[target] += weight * x[source]``, to (2.11) and (2.13)."""
    size = len(x)
    x[target] += weight * x[source]
    for j in range(0, size, DOUBLES_PER_VECTOR):
        row = target * size + j
        store(sigma, row, load(sigma, row) + spread(weight) * load(sigma, source * size + j))
    sigma[target, target] += weight * sigma[target, source]
    for i in range(size):
        sigma[i, target] = sigma[target, i]


@inlined
def wrap(angle: float) -> float:
    """The same angle, from -pi to pi."""
    return angle - 2 * math.pi * np.floor(angle / (2 * math.pi) + 0.5)


@inlined
def observe_polar(x: Floats, h: Floats, m: int) -> float:
    """Return the predicted sample (2.6), and put its gradient (2.15) in `h`."""
    prediction = 0.0
    for k in range(m):
        theta = x[m + 1 + k]
        h[k] = math.sin(theta)
        h[m + 1 + k] = x[k] * math.cos(theta)
        prediction += x[k] * h[k]
    return prediction


@inlined
def mend_signs(x: Floats, sigma: Floats, m: int) -> None:
    """Turn each negative polar amplitude into a positive one of the opposite phase."""
    for k in range(m):
        if x[k] < 0:
            x[k] = -x[k]
            x[m + 1 + k] += math.pi
            for i in range(len(x)):
                sigma[k, i] = -sigma[k, i]
                sigma[i, k] = -sigma[i, k]


@inlined
def advance_polar(x: Floats, sigma: Floats, m: int) -> None:
    """Apply F of (2.5). The caller adds Q."""
    for k in range(1, m + 1):
        integrate(x, sigma, m + k, m, float(k))
        x[m + k] = wrap(x[m + k])


@inlined
def observe_rectangular(x: Floats, h: Floats, m: int, audible: int) -> float:
    """Return the predicted sample (2.20), and put its gradient (2.21) in `h`.

    Harmonics above the first `audible` are left out, for a caller that knows them to lie out of band.
    """
    sin_1, cos_1 = math.sin(x[2 * m]), math.cos(x[2 * m])
    sin_k, cos_k = sin_1, cos_1
    h[0] = sin_1
    prediction, gamma = x[0] * sin_1, x[0] * cos_1
    for k in range(2, m + 1):
        sin_k, cos_k = sin_k * cos_1 + cos_k * sin_1, cos_k * cos_1 - sin_k * sin_1
        if k > audible:
            sin_k = cos_k = 0.0
        a, b = x[k - 1], x[m + k - 2]
        h[k - 1], h[m + k - 2] = sin_k, cos_k
        prediction += a * sin_k + b * cos_k
        gamma += k * (a * cos_k - b * sin_k)  # (2.22)
    h[2 * m] = gamma
    return prediction


@inlined
def advance_rectangular(x: Floats, sigma: Floats, m: int) -> None:
    """Apply F of (2.19). The caller adds Q."""
    integrate(x, sigma, 2 * m, 2 * m - 1, 1.0)
    x[2 * m] = wrap(x[2 * m])


def rectangular_to_polar(states: Floats, m: int) -> tuple[Floats, Floats]:
    """Amplitudes and phases of sines, each (samples, m), from rows of rectangular states."""
    cosine_parts = np.column_stack([np.zeros(len(states)), states[:, m : 2 * m - 1]])
    turn = np.exp(1j * np.outer(states[:, 2 * m], np.arange(1, m + 1)))
    phasors = (states[:, :m] + 1j * cosine_parts) * turn
    return np.abs(phasors), np.angle(phasors)
