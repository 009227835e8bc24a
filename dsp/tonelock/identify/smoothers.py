"""Local basis function smoothers (16-29): a few functions of time, fitted around each instant.

A fit needs only the moments v, the weighted sum of f(i) x(t - i), which follow from the last instant's
by the matrix A of (17), and the matrix V, the weighted sum of f(i) f(i)'. V covers just the samples
that exist, so the fits are exact at the edges too.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tonelock.arrays import Floats
from tonelock.identify.fusion import BOTH, FUTURE, credibility
from tonelock.jit import kernel

Numbers: TypeAlias = NDArray[Any]  # float64 or complex128

MOST_FUNCTIONS = 3

_SETTLED_MEMORIES = 45  # after this many, V of a one-sided smoother is V(infinity) of (22)
# A sliding sum gathers rounding errors, which A then amplifies: it starts afresh this often.
_RESTART_WINDOWS = 32


class Smoother(NamedTuple):
    """One member of a bank: where its data lie (see `fusion`), m, and lambda_0.

    The basis is the paper's 1, i, i^2 (16). With an `omega`, in radians a sample, it is instead a
    constant and a sinusoid, scaled so as to become the paper's as `omega` goes to 0.
    """

    side: int
    functions: int
    forgetting: float
    omega: float = 0.0


def output_of(theta: Numbers, u: Numbers) -> Numbers:
    """Equation (1) without the noise, for `theta` of shape (samples, taps)."""
    phi = sliding_window_view(np.pad(u, (theta.shape[1] - 1, 0)), theta.shape[1])[:, ::-1]
    return np.einsum("tj,tj->t", theta, phi)


def judge(
    bank: Sequence[Smoother], raw: Numbers, u: Numbers, y: Numbers, half_width: int, exponent: float
) -> Floats:
    """The smoothers' credibility (31, 37), (smoothers, samples), as fits of `raw` that explain `y`."""
    history = np.pad(u[::-1], (0, raw.shape[1]))  # phi(t) starts t from the end of u
    outputs, own_shares = np.empty((len(bank), len(y)), raw.dtype), np.empty((len(bank), len(y)))
    for smoother, output, h0 in zip(bank, outputs, own_shares, strict=True):
        _smooth(raw, *_plan(smoother), history, output, h0, raw[:0])
    # Leaving sample t out, as in (29), turns a one-sided fit into a true one-step prediction as well.
    unseen = (outputs - own_shares * output_of(raw, u)) / np.maximum(1 - own_shares, 1e-6)
    sides = np.array([smoother.side for smoother in bank], np.int64)
    return credibility(abs(y - unseen) ** 2, sides, half_width, exponent)


def blend(bank: Sequence[Smoother], raw: Numbers, weights: Floats) -> Numbers:
    """Equation (36): the smoothers' fits of `raw`, (samples, taps), weighted by `weights`."""
    total, nothing = np.zeros_like(raw), np.empty(0, raw.dtype)
    for smoother, weight in zip(bank, weights, strict=True):
        _smooth(raw, *_plan(smoother), nothing, nothing, weight, total)
    return total


def _basis(i: Floats, omega: float) -> Floats:
    return np.stack(
        [np.ones_like(i), i * np.sinc(omega * i / np.pi), (i * np.sinc(omega * i / (2 * np.pi))) ** 2], -1
    )


@lru_cache(maxsize=256)
def _plan(smoother: Smoother) -> tuple[int, int, Floats, Floats, Floats]:
    """The side, m, lambda_0 A, f at the window's two ends, and V for each number of earlier samples."""
    side, m, forgetting, omega = smoother
    reach = int(1 / (1 - forgetting))  # L in (26)
    decay, ahead = (1.0, reach) if side == BOTH else (forgetting, 0)
    i = np.arange(1.0 + (reach if side == BOTH else _SETTLED_MEMORIES * reach))
    f = _basis(i, omega)
    grams = np.cumsum((decay**i)[:, None, None] * f[:, :, None] * f[:, None, :], axis=0)  # (20)
    _, sine, bend = f[1]
    shift = np.array(
        [[1, 0, 0], [sine, np.cos(omega), -sine * omega**2 / 2], [bend, 2 * sine, np.cos(omega)]]
    )
    return side, m, decay * shift, _basis(np.array([-ahead, reach + 1.0]), omega), grams


@kernel
def _smooth(
    x: Numbers,
    side: int,
    m: int,
    shift: Floats,
    ends: Floats,
    grams: Floats,
    history: Numbers,
    output: Numbers,
    per_sample: Floats,
    total: Numbers,
) -> None:
    """Run one smoother over `x`, in one of two ways.

    With an `output`, fill it with the fit times phi, and `per_sample` with h(0). Without, add the fit
    times `per_sample` to `total`.
    """
    count, taps = x.shape
    v0, v1, v2 = np.zeros(taps, x.dtype), np.zeros(taps, x.dtype), np.zeros(taps, x.dtype)
    a00, a10, a11, a12 = shift[0, 0], shift[1, 0], shift[1, 1], shift[1, 2]
    a20, a21, a22 = shift[2, 0], shift[2, 1], shift[2, 2]
    in1, in2, out1, out2 = ends[0, 1], ends[0, 2], ends[1, 1], ends[1, 2]
    reach = len(grams) - 1
    ahead = reach if side == BOTH else 0
    run = _RESTART_WINDOWS * 2 * reach if side == BOTH else count
    earlier, later, g0, g1, g2 = -1, -1, 0.0, 0.0, 0.0
    for start in range(0, count, run):
        for j in range(taps):
            v0[j] = v1[j] = v2[j] = 0
        first = max(start - ahead, 0)
        for step in range(first - ahead, min(start + run, count)):
            t = count - 1 - step if side == FUTURE else step
            enters, leaves = 1.0 * (step + ahead < count), 1.0 * (side == BOTH and step - reach > first)
            newest, oldest = min(t + ahead, count - 1), max(t - reach - 1, 0)
            for j in range(taps):  # (20), (25), and the sliding form of (27)
                new, old, w0, w1, w2 = enters * x[newest, j], leaves * x[oldest, j], v0[j], v1[j], v2[j]
                v0[j] = a00 * w0 + new - old
                v1[j] = a10 * w0 + a11 * w1 + a12 * w2 + in1 * new - out1 * old
                v2[j] = a20 * w0 + a21 * w1 + a22 * w2 + in2 * new - out2 * old
            if step < start:
                continue
            if earlier != min(step, reach) or later != min(count - 1 - step, ahead):
                earlier, later = min(step, reach), min(count - 1 - step, ahead)
                g0, g1, g2 = _gains(grams, earlier, later, m)
            if len(output):
                fitted, phi = 0 * x[0, 0], np.uint64(count - 1 - t)
                for j in range(taps):
                    fitted += (g0 * v0[j] + g1 * v1[j] + g2 * v2[j]) * history[phi + np.uint64(j)]
                output[t], per_sample[t] = fitted, g0
            elif per_sample[t] > 0:
                weight = per_sample[t]
                for j in range(taps):
                    total[t, j] += weight * (g0 * v0[j] + g1 * v1[j] + g2 * v2[j])


@kernel
def _gains(grams: Floats, earlier: int, later: int, m: int) -> tuple[float, float, float]:
    """f(0)' inv(V), as in (19) and (28), with no more functions than there are samples."""
    # The later samples mirror the earlier ones, and of the three functions the second is odd.
    s00 = grams[earlier, 0, 0] + grams[later, 0, 0] - 1
    s01 = grams[earlier, 0, 1] - grams[later, 0, 1]
    s02 = grams[earlier, 0, 2] + grams[later, 0, 2]
    s11 = grams[earlier, 1, 1] + grams[later, 1, 1]
    s12 = grams[earlier, 1, 2] - grams[later, 1, 2]
    s22 = grams[earlier, 2, 2] + grams[later, 2, 2]
    m = min(m, earlier + later + 1)
    if m == 1:
        c0, c1, c2 = 1.0, 0.0, 0.0
    elif m == 2:
        c0, c1, c2 = s11, -s01, 0.0
    else:
        c0, c1, c2 = s11 * s22 - s12 * s12, s02 * s12 - s01 * s22, s01 * s12 - s02 * s11
    scale = 1 / (s00 * c0 + s01 * c1 + s02 * c2)
    return c0 * scale, c1 * scale, c2 * scale
