"""The derivatives of `tonelock.enhance.speech.layers`, which for so few channels are quicker than PyTorch."""

from typing import Any

import numpy as np
import torch
from numpy.lib.stride_tricks import as_strided
from torch import Tensor

from tonelock.arrays import Singles
from tonelock.enhance.activations import sigmoid
from tonelock.enhance.speech.layers import (
    LEAST_SIZE,
    add_product,
    bound,
    inverse_rms,
    mean_product,
    normalise,
    recur,
    swish,
)
from tonelock.jit import kernel
from tonelock.simd import SINGLES_PER_VECTOR, load, spread, store

_ROWS_AT_ONCE = 192  # of a long sum, so that they stay in the cache


def _array(tensor: Tensor) -> Singles:
    return tensor.detach().contiguous().numpy()


def _rows(tensor: Tensor) -> Singles:
    return _array(tensor).reshape(-1, tensor.shape[-1])


def _product(start: Singles | None, x: Singles, weights: Singles) -> Tensor:
    out = torch.empty(len(x), weights.shape[1])
    start = np.zeros((1, weights.shape[1]), np.float32) if start is None else start
    add_product(start, x, np.ascontiguousarray(weights), out.numpy())
    return out


@kernel
def _by_weights(x: Singles, slope: Singles) -> Singles:
    """``x.T @ slope``."""
    out = np.zeros((x.shape[1], slope.shape[1]), np.float32)
    for top in range(0, len(x), _ROWS_AT_ONCE):
        add_product(out, x[top : top + _ROWS_AT_ONCE].T, slope[top : top + _ROWS_AT_ONCE], out)
    return out


class Dense(torch.autograd.Function):
    """``start + x @ weights``, where `start` is a bias or has the result's shape."""

    @staticmethod
    def forward(context: Any, start: Tensor, x: Tensor, weights: Tensor) -> Tensor:
        context.given = _rows(x), _array(weights), start.ndim == 1
        return _product(_rows(start), *context.given[:2]).view(*x.shape[:-1], -1)

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, Tensor | None, Tensor]:
        (x, weights, is_bias), rows = context.given, _rows(slope)
        by_x = (
            _product(None, rows, weights.T).view(*slope.shape[:-1], -1)
            if context.needs_input_grad[1]
            else None
        )
        return (
            torch.from_numpy(rows).sum(0) if is_bias else slope,
            by_x,
            torch.from_numpy(_by_weights(x, rows)),
        )


class Across(torch.autograd.Function):
    """`Dense` on each of (..., strips, channels) and its two neighbours, which gives as many channels."""

    @staticmethod
    def forward(context: Any, bias: Tensor, x: Tensor, weights: Tensor) -> Tensor:
        context.given = _threes(x), _array(weights)
        return _without_margins(_product(_rows(bias), *context.given), x)

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        (x, weights), threes, channels = context.given, _threes(slope), slope.shape[-1]
        mirrored = weights.reshape(3, channels, channels)[::-1].swapaxes(1, 2).reshape(weights.shape)
        middles = np.ascontiguousarray(threes[:, channels : 2 * channels])
        by_x = _without_margins(_product(None, threes, mirrored), slope)
        return torch.from_numpy(middles).sum(0), by_x, torch.from_numpy(_by_weights(x, middles))


def _threes(x: Tensor) -> Singles:
    """A row for each strip and for one of zeros after each frame, which reaches over its two neighbours."""
    padded = torch.zeros(2 + x[..., 0, 0].numel() * (x.shape[-2] + 1), x.shape[-1])
    _without_margins(padded[1:-1], x).copy_(x.detach())
    return as_strided(padded.numpy(), (len(padded) - 2, 3 * x.shape[-1]), padded.numpy().strides)


def _without_margins(rows: Tensor, like: Tensor) -> Tensor:
    return rows.view(*like.shape[:-2], -1, like.shape[-1])[..., :-1, :]


class Swish(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, x: Tensor) -> Tensor:
        context.x, out = _array(x).ravel(), torch.empty(x.shape)
        swish(context.x, out.numpy().ravel())
        return out

    @staticmethod
    def backward(context: Any, slope: Tensor) -> Tensor:
        by_x = torch.empty(slope.shape)
        _swish_slopes(context.x, _array(slope).ravel(), by_x.numpy().ravel())
        return by_x


@kernel
def _swish_slopes(x: Singles, slope: Singles, by_x: Singles) -> None:
    for i in range(len(x)):
        opened = sigmoid(x[i])
        by_x[i] = slope[i] * opened * (np.float32(1) + x[i] * (np.float32(1) - opened))


class Normalise(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, x: Tensor) -> Tensor:
        context.x, out = _rows(x), torch.empty(x.shape)
        normalise(context.x, _rows(out))
        return out

    @staticmethod
    def backward(context: Any, slope: Tensor) -> Tensor:
        by_x = torch.empty(slope.shape)
        _normalise_slopes(context.x, _rows(slope), _rows(by_x))
        return by_x


@kernel
def _normalise_slopes(x: Singles, slope: Singles, by_x: Singles) -> None:
    for row in range(len(x)):
        scale = inverse_rms(x, row)
        along = spread(scale * scale * mean_product(x, slope, row))
        for at in range(row * x.shape[1], (row + 1) * x.shape[1], SINGLES_PER_VECTOR):
            store(by_x, at, spread(scale) * (load(slope, at) - along * load(x, at)))


class Scan(torch.autograd.Function):
    """`recur` along the steps of `given`, (steps, rows, 2 size), from the `first` states, (rows, size)."""

    @staticmethod
    def forward(context: Any, given: Tensor, fed_back: Tensor, first: Tensor) -> Tensor:
        states, opened = torch.empty(len(given) + 1, *first.shape), torch.empty(given.shape)
        states[0] = first
        context.given = _array(fed_back), states.numpy(), opened.numpy()
        _scan(_array(given), *context.given)
        return states[1:]

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, Tensor, None]:
        fed_back, states, opened = context.given
        _scan_slopes(_array(slope), np.ascontiguousarray(fed_back.T), states, opened)
        by_weights = _by_weights(states[:-1].reshape(-1, len(fed_back)), opened.reshape(-1, opened.shape[-1]))
        return torch.from_numpy(opened), torch.from_numpy(by_weights), None


@kernel
def _scan(given: Singles, weights: Singles, states: Singles, opened: Singles) -> None:
    for m in range(len(given)):
        add_product(given[m], states[m], weights, opened[m])
        recur(opened[m], states[m], states[m + 1])


@kernel
def _scan_slopes(slope: Singles, weights: Singles, states: Singles, opened: Singles) -> None:
    """Overwrite `opened` with the loss's derivatives by the sums."""
    one, two, size = np.float32(1), np.float32(2), np.uint64(states.shape[2])
    later = np.zeros_like(slope[0])
    for m in range(len(slope) - 1, -1, -1):
        for row in range(len(later)):
            gates, news = opened[m, row, :size], opened[m, row, size:]
            for i in range(size):
                total, gate, new = later[row, i] + slope[m, row, i], gates[i], news[i]
                later[row, i] = total * (one - gate)
                gates[i] = total * (two * new - one - states[m, row, i]) * gate * (one - gate)
                news[i] = total * gate * two * new * (one - new)
        add_product(later, opened[m], weights, later)


class Bound(torch.autograd.Function):
    """`bound`, with the values along the first axis."""

    @staticmethod
    def forward(context: Any, raw: Tensor) -> Tensor:
        context.raw, models = _array(raw).reshape(len(raw), -1), torch.empty(raw.shape)
        bound(context.raw, models.numpy().reshape(len(raw), -1))
        return models

    @staticmethod
    def backward(context: Any, slope: Tensor) -> Tensor:
        by_raw = torch.empty(slope.shape)
        _bound_slopes(context.raw, *(_array(each).reshape(len(slope), -1) for each in (slope, by_raw)))
        return by_raw


@kernel
def _bound_slopes(raw: Singles, slope: Singles, by_raw: Singles) -> None:
    one, two = np.float32(1), np.float32(2)
    for i in range(raw.shape[1]):
        share, root, apart = sigmoid(two * raw[0, i]), sigmoid(raw[1, i]), slope[0, i] - slope[1, i]
        by_raw[0, i] = apart * (root * root + LEAST_SIZE) * two * share * (one - share)
        by_raw[1, i] = (slope[1, i] + share * apart) * two * root * root * (one - root)
    for pole in (2, 4):
        for i in range(raw.shape[1]):
            real, imaginary = raw[pole, i], raw[pole + 1, i]
            scale = one / np.sqrt(one + real * real + imaginary * imaginary)
            along = scale * scale * (slope[pole, i] * real + slope[pole + 1, i] * imaginary)
            by_raw[pole, i] = scale * (slope[pole, i] - along * real)
            by_raw[pole + 1, i] = scale * (slope[pole + 1, i] - along * imaginary)
