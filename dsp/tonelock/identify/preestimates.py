"""Preestimates (2-15): noisy, but unbiased however the system changes."""

from typing import Literal, TypeAlias

import numpy as np

from tonelock.arrays import Floats
from tonelock.identify.fusion import BOTH, FUTURE, PAST, credibility
from tonelock.identify.smoothers import Numbers
from tonelock.jit import kernel

Preestimate: TypeAlias = Literal["forward", "backward", "two-sided", "competitive", "collaborative"]

_DESCENT_STEPS = 8
_REGULARISATION = 1e-3  # relative to the input's power
_ROW_PADDING = 8  # rows a power of two apart would all compete for the same lines of the cache


def preestimate(u: Numbers, y: Numbers, taps: int, kind: Preestimate, half_width: int) -> Numbers:
    """theta*(t), of shape (samples, taps), for an input `u` of about unit power."""
    forgetting = max(0.9, 1 - 2 / taps)  # (4)
    widths = (1 - forgetting ** np.arange(len(y) + 1)) / (1 - forgetting)  # M(t), from t = 0
    past, future = np.empty((2, len(y), taps), y.dtype)
    errors = np.empty((3, len(y)), y.dtype)
    padded = np.pad(u, (taps - 1, 0))
    _inverse_filtered_ewls(padded, y, forgetting, widths, False, past, errors[0])
    _inverse_filtered_ewls(padded[::-1].copy(), y[::-1].copy(), forgetting, widths, True, future, errors[2])

    before, after = widths[:-1], widths[-2::-1]
    errors[1] = (before * errors[0] + after * errors[2]) / np.maximum(before + after, 1)  # (12)
    if kind in ("competitive", "collaborative"):
        exponent = np.inf if kind == "competitive" else half_width + 0.5
        mu = credibility(abs(errors) ** 2, np.array([PAST, BOTH, FUTURE]), half_width, exponent)
    else:
        mu = np.eye(3)[("forward", "two-sided", "backward").index(kind)]
    past_share = mu[0] + mu[1] * widths[1:] / (widths[1:] + widths[:0:-1])  # (8), (14)
    past -= future
    past *= past_share[:, np.newaxis]
    past += future
    return past


@kernel
def _inverse_filtered_ewls(
    u: Numbers, y: Numbers, forgetting: float, widths: Floats, backward: bool, raw: Numbers, errors: Numbers
) -> None:
    """Exponentially weighted least squares (2), its prediction errors, and its preestimates (3).

    `u` starts ``taps - 1`` samples before `y`. With `backward`, both come reversed, and the results are
    turned around again: (5) and (6).

    The paper's fast transversal filter diverges at so short a memory. This is linear in the taps too:
    all of the correlation matrix but its first row is the last one's, shifted, so a ring holds it; and
    a few steps of coordinate descent solve for the change in theta, handing on what they leave.
    """
    count, taps = raw.shape
    ring = np.zeros((taps, taps + _ROW_PADDING), y.dtype)  # ring[c, r] is R[r, c], counted from `head`
    first_column, phi = np.zeros(taps, y.dtype), np.zeros(taps, y.dtype)
    theta, previous, unsolved = np.zeros(taps, y.dtype), np.zeros(taps, y.dtype), np.zeros(taps, y.dtype)
    for n in range(len(u)):
        head = -n % taps
        for j in range(min(taps, n + 1)):
            phi[j] = u[n - j]
        for j in range(taps):
            first_column[j] = forgetting * first_column[j] + np.conj(phi[j]) * phi[0]
        first_column[0] += _REGULARISATION
        for j in range(taps):
            at = head + j if head + j < taps else head + j - taps
            ring[head, at], ring[at, head] = first_column[j], np.conj(first_column[j])
        t = n - taps + 1
        if t < 0:
            continue

        error = y[t]
        for j in range(taps):
            error -= theta[j] * phi[j]
        for j in range(taps):
            unsolved[j] = forgetting * unsolved[j] + np.conj(phi[j]) * error
            previous[j] = theta[j]
        for _ in range(_DESCENT_STEPS):
            _descend(ring, head, unsolved, theta)

        row = count - 1 - t if backward else t
        errors[row] = error
        for j in range(taps):
            raw[row, taps - 1 - j if backward else j] = (
                widths[t + 1] * theta[j] - forgetting * widths[t] * previous[j]
            )


@kernel
def _descend(ring: Numbers, head: int, unsolved: Numbers, theta: Numbers) -> None:
    """Solve the one normal equation that is furthest from holding."""
    taps, worst, largest = len(theta), 0, -1.0
    for j in range(taps):
        size = unsolved[j].real ** 2 + unsolved[j].imag ** 2
        if size > largest:
            worst, largest = j, size
    at = (head + worst) % taps
    change = unsolved[worst] * (1 / ring[at, at].real)
    theta[worst] += change
    upper, lower = ring[at, head:taps], unsolved[taps - head :]
    for j in range(len(upper)):
        unsolved[j] -= change * upper[j]
    for j in range(len(lower)):
        lower[j] -= change * ring[at, j]
