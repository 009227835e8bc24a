"""Identification of an FIR system that changes both smoothly and in jumps."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from tonelock.identify import preestimates
from tonelock.identify.fusion import BOTH, FUTURE, PAST
from tonelock.identify.preestimates import Preestimate
from tonelock.identify.smoothers import MOST_FUNCTIONS, Numbers, Smoother, blend, judge, output_of

# (m, lambda_0)
TABLE_I = (
    *((1, 0.818), (1, 0.920), (1, 0.975)),
    *((2, 0.936), (2, 0.973), (2, 0.984)),
    *((3, 0.978), (3, 0.991), (3, 0.995)),
)
# Table I's higher orders have memories too long to help at a high SNR.
_SHORT_BANK = (
    *((1, 0.818), (1, 0.920), (1, 0.975)),
    *((2, 0.880), (2, 0.936), (2, 0.973)),
    *((3, 0.920), (3, 0.960), (3, 0.980)),
)
_BANKS = {"short": _SHORT_BANK, "published": TABLE_I}

# The paper's weights (33) take the smoothers' errors for independent. They are not, and softer is better.
_EXPONENT_PER_SAMPLE = {"competitive": np.inf, "collaborative": 1 / 2, "tempered": 1 / 6}
_SIDES = {"causal": PAST, "centred": BOTH, "anticausal": FUTURE}
_MOST_TAPS = 4096


@dataclass(frozen=True)
class Identification:
    """The result of `identify_fir`.

    Attributes
    ----------
    coefficients : (samples, taps) ndarray
        The impulse response at each instant.
    residual : (samples,) ndarray
        What it leaves unexplained of `y`.
    """

    coefficients: Numbers
    residual: Numbers


def identify_fir(
    u: ArrayLike,
    y: ArrayLike,
    *,
    taps: int,
    preestimate: Preestimate = "collaborative",
    fusion: Literal["competitive", "collaborative", "tempered"] = "tempered",
    sides: Sequence[str] = tuple(_SIDES),
    bank: Literal["short", "published"] | Sequence[tuple[int, float]] = "short",
    window: int = 31,
    smoothings: int = 2,
    refinements: int = 2,
) -> Identification:
    """Find the coefficients of ``y[t] = sum(theta[t, j] * u[t - j]) + noise`` at every instant.

    This is the method of Niedzwiecki and Gancza: rough but unbiased preestimates, then a bank of
    smoothers that look back, ahead and both ways, fused by their local errors. It follows smooth
    change and keeps jumps sharp, at a cost linear in `taps`. It assumes a roughly white input, which
    is zero before its first sample; for sound, use `cancel_echo`.

    Parameters
    ----------
    u, y : (samples,) array
        Input and output, real or complex.
    taps : int
        The length of the impulse response.
    preestimate : {"collaborative", "competitive", "two-sided", "forward", "backward"}
        Equation (14), (13), (8), (3) or (6).
    fusion : {"tempered", "collaborative", "competitive"}
        Equation (36) with a third of its exponent, (36) itself, or (34).
    sides : sequence of {"causal", "centred", "anticausal"}
    bank : {"short", "published"} or sequence of (m, lambda_0)
        The number of basis functions, 1 to 3, and the forgetting constant of each smoother, which runs
        on each of `sides`. "published" is the paper's Table I; "short" has shorter memories at m = 2 and 3.
    window : int
        The odd width of the decision windows, K + 1.
    smoothings : int
        Passes through the bank: 2 adds the paper's second smoothing, 0 gives the preestimates.
    refinements : int
        How often the residual is preestimated, added on and smoothed again; the paper has 0.

    Returns
    -------
    Identification
        `coefficients`, of shape (samples, taps), and `residual`.

    References
    ----------
    M. Niedzwiecki and A. Gancza, "Fast algorithms for identification of time-varying systems with both smooth
    and discontinuous parameter changes".

    Examples
    --------
    >>> u = np.random.default_rng(0).normal(size=1000)
    >>> gain = np.repeat([1.0, -2.0], 500)
    >>> identify_fir(u, gain * u, taps=2).coefficients[[495, 505], 0].round(1)
    array([ 1., -2.])
    """
    u, y = _as_pair(u, y)
    _check_count("taps", taps, 1, min(len(y), _MOST_TAPS))
    _check_count("window", window, 3, 10_001)
    _check_count("smoothings", smoothings, 0, 10)
    _check_count("refinements", refinements, 0, 100)
    if window % 2 == 0:
        raise ValueError(f"window must be odd, not {window}")
    _check_choice("preestimate", preestimate, get_args(Preestimate))
    _check_choice("fusion", fusion, _EXPONENT_PER_SAMPLE)
    smoothers = _smoothers(bank, sides)

    # At unit scale the regularisation suits any level.
    u_scale, y_scale = _scale(u), _scale(y)
    u, y = u / u_scale, y / y_scale
    theta, residual = np.zeros((len(y), taps), y.dtype), y
    for _ in range(1 + refinements):
        theta += preestimates.preestimate(u, residual, taps, preestimate, window // 2)
        for _ in range(smoothings):
            weights = judge(smoothers, theta, u, y, window // 2, window * _EXPONENT_PER_SAMPLE[fusion])
            theta = blend(smoothers, theta, weights)
        residual = y - output_of(theta, u)
    return Identification(theta * (y_scale / u_scale), residual * y_scale)


def _as_pair(u: ArrayLike, y: ArrayLike) -> tuple[Numbers, Numbers]:
    dtype = np.complex128 if np.iscomplexobj(u) or np.iscomplexobj(y) else np.float64
    u, y = np.asarray(u, dtype), np.asarray(y, dtype)
    if u.ndim != 1 or u.shape != y.shape or len(u) == 0:
        raise ValueError(
            f"u and y must have the same shape (samples,), with samples above 0, not {u.shape} and {y.shape}"
        )
    if not (np.isfinite(u).all() and np.isfinite(y).all()):
        raise ValueError("u and y must be finite, but hold NaN or infinity")
    return u, y


def _scale(signal: Numbers) -> float:
    """The root mean square, or 1 for silence."""
    peak = float(abs(signal).max())
    return peak * float(np.sqrt(np.mean(abs(signal / peak) ** 2))) if peak else 1.0


def _smoothers(bank: str | Sequence[tuple[int, float]], sides: Sequence[str]) -> list[Smoother]:
    if isinstance(bank, str):
        _check_choice("bank, if it is a name,", bank, _BANKS)
        bank = _BANKS[bank]
    if not len(bank) or not len(sides):
        raise ValueError("bank and sides must each have at least one entry")
    for side in sides:
        _check_choice("each of sides", side, _SIDES)
    for m, forgetting in bank:
        _check_count("m in bank", m, 1, MOST_FUNCTIONS)
        if not 0.5 <= forgetting <= 0.9999:
            raise ValueError(f"lambda_0 in bank must be from 0.5 to 0.9999, not {forgetting!r}")
    return [Smoother(_SIDES[side], int(m), float(forgetting)) for m, forgetting in bank for side in sides]


def _check_count(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, int | np.integer) or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def _check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
