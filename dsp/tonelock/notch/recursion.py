"""One sample of the adaptive notch filter, in the symbols and equation numbers of its paper.

R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single
parameter adaptive notch filter", 2023. `s1` and `s2` are s(n-1) and s(n-2).
"""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import inlined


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


def coefficients_to_hz(a: Floats, rate_hz: float) -> Floats:
    """Turn a = 2 cos(omega) into Hz in place; outside the recursion, the arccos runs on whole vectors."""
    a *= 0.5
    np.arccos(a, out=a)
    a *= rate_hz / (2 * np.pi)
    return a
