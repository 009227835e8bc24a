"""`PairSmoother` with its derivatives, so that the network is trained through it."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from tonelock.arrays import Complexes, Integers, Singles
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.speech.features import group_of_bands
from tonelock.enhance.speech.smoother import band_turns, model_of, scaled, squared, step
from tonelock.jit import inlined, kernel


def speech_in(bank: FilterBank, spectra: Tensor, models: Tensor) -> Tensor:
    """The speech in `spectra`, (batch, frames, bands), by `models`, (values, batch, frames, groups)."""
    return _Smoother.apply(spectra, models, group_of_bands(bank.bands), band_turns(bank).astype(np.complex64))


class _Smoother(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, y: Tensor, models: Tensor, group_of: Integers, turns: Complexes) -> Tensor:
        given = zip(y.numpy(), models.detach().contiguous().numpy().swapaxes(0, 1), strict=True)
        speech = torch.empty_like(y)
        context.shape, context.passes = models.shape, []
        for each, found in zip(given, speech.numpy(), strict=True):
            context.passes.append((*each, group_of, turns, *_smooth(*each, group_of, turns, found)))
        return speech

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[None, Tensor, None, None]:
        by_models = torch.zeros(context.shape)
        slopes = slope.resolve_conj().contiguous().numpy()
        for by_speech, arrays, out in zip(
            slopes, context.passes, by_models.numpy().swapaxes(0, 1), strict=True
        ):
            _slopes(by_speech, out, *arrays)
        return None, by_models, None, None


@inlined
def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@kernel
def _smooth(
    y: Complexes, models: Singles, group_of: Integers, turns: Complexes, speech: Complexes
) -> tuple[Complexes, Complexes, Singles]:
    """Fill `speech`. Returns what each frame started from: the last frame, its estimate, and the variance."""
    frames, bands = y.shape
    last_y, x = np.zeros((frames + 1, bands), np.complex64), np.zeros((frames + 1, bands), np.complex64)
    P = np.zeros((frames + 1, bands), np.float32)
    for m in range(frames):
        for k in range(np.uint64(bands)):
            model = model_of(models, m, np.uint64(group_of[k]))
            now, before, P[m + 1, k], _, _ = step(y[m, k], last_y[m, k], x[m, k], P[m, k], model)
            last_y[m + 1, k], x[m + 1, k] = turns[k] * y[m, k], turns[k] * now
            if m % 2:
                speech[m - 1, k], speech[m, k] = np.conj(turns[k]) * before, now
    return last_y, x, P


@kernel
def _slopes(
    by_speech: Complexes,
    by_models: Singles,
    y: Complexes,
    models: Singles,
    group_of: Integers,
    turns: Complexes,
    last_y: Complexes,
    x: Complexes,
    P: Singles,
) -> None:
    """`_smooth` in reverse. Each ``by_z`` is the loss's derivative by the real and imaginary parts of z."""
    frames, bands = y.shape
    by_x, by_P = np.zeros(bands, np.complex64), np.zeros(bands, np.float32)
    for m in range(frames - 1, -1, -1):
        for k in range(np.uint64(bands)):
            g = np.uint64(group_of[k])
            var_u, var_v, a, b = model = model_of(models, m, g)
            d, prior = a - b, P[m, k]
            _, before, variance, precision, weighted = step(y[m, k], last_y[m, k], x[m, k], prior, model)
            by_now = np.conj(turns[k]) * by_x[k]
            if m % 2:
                by_now += by_speech[m, k]
            by_before = by_now * np.conj(a)
            if m % 2:
                by_before += turns[k] * by_speech[m - 1, k]
            by_innovation = scaled(scaled(by_now, var_u) + scaled(by_before * d, prior), precision)
            by_product = by_P[k] * precision
            by_spread = -_dot(by_innovation, weighted) - by_product * variance
            twice = prior + prior
            by_d = scaled(d, twice * by_spread) + scaled(weighted * np.conj(by_before), prior)
            by_d -= by_innovation * np.conj(x[m, k])
            by_a = by_now * np.conj(before) + scaled(a, twice * by_product * var_v) + by_d
            by_b = scaled(b, twice * by_product * var_u) - by_innovation * np.conj(last_y[m, k]) - by_d
            by_models[0, m, g] += (
                by_spread + _dot(by_now, weighted) + by_product * (var_v + prior * squared(b))
            )
            by_models[1, m, g] += by_spread + by_product * (var_u + prior * squared(a))
            by_models[2, m, g] += by_a.real
            by_models[3, m, g] += by_a.imag
            by_models[4, m, g] += by_b.real
            by_models[5, m, g] += by_b.imag
            by_x[k] = by_before - by_innovation * np.conj(d)
            by_P[k] = by_spread * squared(d) + _dot(by_before, np.conj(d) * weighted)
            by_P[k] += by_product * (squared(a) * var_v + squared(b) * var_u)
