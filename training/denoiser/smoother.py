"""`BandSmoother` at order 1 and lag 1, with its derivatives, so that the network is trained through it."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from tonelock.arrays import Complexes, Floats, Integers, Singles
from tonelock.enhance.band_smoother import CORRELATION_RATE
from tonelock.enhance.estimators import TINY_POWER
from tonelock.jit import inlined, kernel


def noise_in(spectra: Tensor, var_u: Tensor, radius: Tensor, edges: Integers) -> Tensor:
    """The noise in `spectra`, (batch, frames, bands), one frame late, for models (batch, frames, groups)."""
    group_of = np.repeat(np.arange(len(edges) - 1), np.diff(edges)).astype(np.uint64)
    return torch.stack(
        [_Smoother.apply(*each, group_of) for each in zip(spectra, var_u, radius, strict=True)]
    )


class _Smoother(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, y: Tensor, var_u: Tensor, radius: Tensor, group_of: Integers) -> Tensor:
        context.given = *(each.detach().contiguous().numpy() for each in (y, var_u, radius)), group_of
        noise, *context.states = _smooth(*context.given)
        return torch.from_numpy(noise)

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[None, Tensor, Tensor, None]:
        by_var_u, by_radius = _slopes(
            slope.resolve_conj().contiguous().numpy(), *context.given, *context.states
        )
        return None, torch.from_numpy(by_var_u), torch.from_numpy(by_radius), None


@inlined
def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@inlined
def _step(
    y: complex, a: complex, var_u: float, x: complex, P: float
) -> tuple[float, complex, complex, complex]:
    """The precision, the innovation, and the estimates of this frame and of the one before."""
    precision, innovation = 1 / (var_u + _dot(a, a) * P + 1), y - a * x
    weighted = precision * innovation
    return precision, innovation, y - weighted, x + np.conj(a) * P * weighted


@kernel
def _smooth(
    y: Complexes, var_u: Singles, radius: Singles, group_of: Integers
) -> tuple[Complexes, Complexes, Floats, Floats, Complexes]:
    """The noise, and before each frame the estimate x, its variance P, and the correlations r_0 and r_1."""
    frames, bands = y.shape
    x, r_1 = np.zeros((frames + 1, bands), np.complex128), np.zeros((frames + 1, bands), np.complex128)
    P, r_0 = np.zeros((frames + 1, bands)), np.full((frames + 1, bands), TINY_POWER)
    noise = np.empty_like(y)
    for m in range(frames):
        for b in range(bands):
            a = r_1[m, b] * (radius[m, group_of[b]] / r_0[m, b])
            precision, _, now, before = _step(y[m, b], a, var_u[m, group_of[b]], x[m, b], P[m, b])
            noise[m, b] = (y[m - 1, b] if m else 0) - before
            x[m + 1, b], P[m + 1, b] = now, 1 - precision
            power = (_dot(now, now) + _dot(before, before)) / 2 + TINY_POWER
            r_0[m + 1, b] = r_0[m, b] + CORRELATION_RATE * (power - r_0[m, b])
            r_1[m + 1, b] = r_1[m, b] + CORRELATION_RATE * (now * np.conj(before) - r_1[m, b])
    return noise, x, P, r_0, r_1


@kernel
def _slopes(
    by_noise: Complexes,
    y: Complexes,
    var_u: Singles,
    radius: Singles,
    group_of: Integers,
    x: Complexes,
    P: Floats,
    r_0: Floats,
    r_1: Complexes,
) -> tuple[Singles, Singles]:
    """`_smooth` in reverse. Each ``by_z`` is the loss's derivative by the real and imaginary parts of z."""
    frames, bands = y.shape
    by_var_u, by_radius = np.zeros_like(var_u), np.zeros_like(radius)
    by_x, by_r_1 = np.zeros(bands, np.complex128), np.zeros(bands, np.complex128)
    by_P, by_r_0 = np.zeros(bands), np.zeros(bands)
    for m in range(frames - 1, -1, -1):
        for b in range(bands):
            g, scale = group_of[b], 1 / r_0[m, b]
            pole = r_1[m, b] * scale
            a = pole * radius[m, g]
            precision, innovation, now, before = _step(y[m, b], a, var_u[m, g], x[m, b], P[m, b])
            by_now = by_x[b] + CORRELATION_RATE * (by_r_0[b] * now + by_r_1[b] * before)
            by_before = CORRELATION_RATE * (by_r_0[b] * before + np.conj(by_r_1[b]) * now) - by_noise[m, b]
            weighted, by_weighted = precision * innovation, a * P[m, b] * by_before - by_now
            by_variance = precision**2 * (by_P[b] - _dot(by_weighted, innovation))
            by_innovation = precision * by_weighted
            by_a = P[m, b] * (weighted * np.conj(by_before) + 2 * by_variance * a) - by_innovation * np.conj(
                x[m, b]
            )
            by_var_u[m, g] += by_variance
            by_radius[m, g] += _dot(by_a, pole)
            by_x[b] = by_before - np.conj(a) * by_innovation
            by_P[b] = _dot(by_before, np.conj(a) * weighted) + _dot(a, a) * by_variance
            by_r_0[b] = (1 - CORRELATION_RATE) * by_r_0[b] - _dot(by_a, a) * scale
            by_r_1[b] = (1 - CORRELATION_RATE) * by_r_1[b] + by_a * (radius[m, g] * scale)
    return by_var_u, by_radius
