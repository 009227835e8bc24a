"""One sample of the adaptive notch filter, in the symbols and equation numbers of its paper.

R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single
parameter adaptive notch filter", 2023. `s1` and `s2` are s(n-1) and s(n-2).
"""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import inlined, kernel

# arccos(x) / sqrt(1 - x) from x = 0 to 1, to about 1e-13: the factors of x ** 0, x ** 1, ...
_ARCCOS_TERMS = 16
_ARCCOS = np.array(
    np.polynomial.Chebyshev.interpolate(lambda x: np.arccos(x) / np.sqrt(1 - x), _ARCCOS_TERMS - 1, (0, 1))
    .convert(kind=np.polynomial.Polynomial)
    .coef,
    np.float64,
)


@inlined
def notch_step(y: float, a: float, s1: float, s2: float, rho: float) -> tuple[float, float]:
    """The resonator's output s(n) and the notch's output e(n)."""
    s = y + rho * a * s1 - rho * rho * s2  # (5)
    e = s - a * s1 + s2  # (6)
    return s, e


@inlined
def lms_update(a: float, s1: float, e: float, mu: float) -> float:
    """The next coefficient a(n)."""
    return a + 2 * mu * s1 * e  # (7)


@inlined
def kalman_update(a: float, p: float, s1: float, e: float, q: float, r: float) -> tuple[float, float]:
    """The next coefficient a(n) and its variance p(n)."""
    p += q  # (19)
    step = p / (s1 * s1 * p + r)  # (20) is k = s1 * step, here with one division instead of two
    return a + step * s1 * e, step * r  # (21), (23)


@inlined
def tone_power(a: float, s1: float, s2: float, width: float) -> float:
    """The power of the sinusoid that keeps the resonator in this state; `width` is 1 - rho."""
    return 2 * width * width * (s1 * s1 - a * s1 * s2 + s2 * s2)


@kernel
def coefficients_to_hz(a: Floats, rate_hz: float) -> Floats:
    """Turn a = 2 cos(omega) into Hz in place. Unlike the C library's arccos, this runs on whole vectors."""
    for n in range(len(a)):
        x, ratio = min(0.5 * abs(a[n]), 1.0), 0.0
        for power in range(_ARCCOS_TERMS):
            ratio = ratio * x + _ARCCOS[_ARCCOS_TERMS - 1 - power]
        cycles = ratio * np.sqrt(1 - x) / (2 * np.pi)
        a[n] = rate_hz * (cycles if a[n] >= 0 else 0.5 - cycles)
    return a
