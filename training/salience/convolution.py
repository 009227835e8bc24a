"""The salience's one kind of layer, with its gradients by hand. PyTorch's is slow on so few channels."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from tonelock.arrays import Integers, Singles
from tonelock.harmonic.architecture import AVERAGING, Taps
from tonelock.jit import inlined, kernel
from tonelock.simd import (
    SINGLES_PER_VECTOR,
    aligned_zeros,
    any_lane,
    largest,
    load,
    load_spread,
    maximum,
    spread,
    store,
    total,
)

_GROUP = 4  # output channels computed together
_CHUNK = 4  # frames whose slopes stay in the nearest cache


def convolve(x: Tensor, weight: Tensor, taps: Taps, steer: Tensor, by_bin: Tensor) -> tuple[Tensor, Tensor]:
    """The rectified sum of `x` at `taps` and two biases, and each channel's maximum over the bins.

    `x` and the sum are (batch, frames, channels, bins), and `weight` is (outputs, taps * inputs). The
    bias `steer` is (batch, frames, outputs), and `by_bin` is (outputs, bins).
    """
    return _Convolution.apply(x, weight, taps, steer, by_bin)


def running_average(x: Tensor) -> Tensor:
    """Along the second axis, from 0."""
    return _RunningAverage.apply(x)


def _array(tensor: Tensor) -> Singles:
    return tensor.detach().contiguous().numpy()


class _Padded:
    """Room for one excerpt, with zeros wherever a tap can reach beyond it."""

    def __init__(self, shape: tuple[int, ...], taps: Integers, bins_read: int) -> None:
        frames, channels, bins = shape
        reach, spread_bins = np.abs(taps).max(0)
        margin = -(-(spread_bins + max(bins_read - bins, 0)) // SINGLES_PER_VECTOR) * SINGLES_PER_VECTOR
        # The margin after one row is also the one before the next.
        self.row = bins + margin
        self.frame = channels * self.row
        self.values = aligned_zeros(((frames + 2 * reach) * self.frame + margin,), np.float32)
        self.first = reach * self.frame + margin
        rows = self.values[self.first :][: frames * self.frame].reshape(frames, channels, self.row)
        self.inside = rows[:, :, :bins]
        self.sources = np.add.outer(
            self.first + taps @ (self.frame, 1), self.row * np.arange(channels)
        ).ravel()


def _grouped(weight: Singles) -> Singles:
    return weight.reshape(-1, _GROUP, weight.shape[1]).transpose(0, 2, 1).copy()


class _Convolution(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, x: Tensor, weight: Tensor, taps: Taps, steer: Tensor, by_bin: Tensor) -> Any:
        y, peaks = torch.empty(*steer.shape, by_bin.shape[1]), torch.empty(steer.shape)
        padded, weights = _Padded(x.shape[1:], np.array(taps), y.shape[3]), _grouped(_array(weight))
        for inputs, steering, sums, highest in zip(*map(_array, (x, steer, y, peaks)), strict=True):
            padded.inside[...] = inputs
            _sum_sources(padded.values, padded.frame, padded.sources, weights, sums)
            _rectify(sums, steering, _array(by_bin), highest)
        context.save_for_backward(x, weight, y, peaks)
        context.taps, context.padded = np.array(taps), padded
        return y, peaks

    @staticmethod
    def backward(context: Any, by_y: Tensor, by_peaks: Tensor) -> Any:
        x, weight, y, peaks = map(_array, context.saved_tensors)
        padded, slopes = context.padded, _Padded(y.shape[1:], -context.taps, x.shape[3])
        turned = _grouped(weight.reshape(len(weight), -1, x.shape[2]).T.reshape(x.shape[2], -1))
        by_x, by_weight = torch.empty(x.shape), torch.zeros(weight.shape)
        by_steer, by_bin = torch.empty(peaks.shape), torch.zeros(y.shape[2:])
        for b, (y_slope, peak_slope) in enumerate(zip(_array(by_y), _array(by_peaks), strict=True)):
            place = slopes.values, slopes.first, slopes.row
            _unrectify(y[b], peaks[b], y_slope, peak_slope, *place, _array(by_steer[b]), _array(by_bin))
            padded.inside[...] = x[b]
            _correlate(padded.values, padded.frame, padded.sources, *place, y[b].shape, _array(by_weight))
            if context.needs_input_grad[0]:
                _sum_sources(slopes.values, slopes.frame, slopes.sources, turned, _array(by_x[b]))
        return by_x if context.needs_input_grad[0] else None, by_weight, None, by_steer, by_bin


class _RunningAverage(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, x: Tensor) -> Tensor:
        return _averaged(x, range(x.shape[1]))

    @staticmethod
    def backward(context: Any, slope: Tensor) -> Tensor:
        return _averaged(slope, range(slope.shape[1])[::-1])


def _averaged(x: Tensor, order: range) -> Tensor:
    averages = torch.empty(x.shape)
    _average(_array(x.flatten(2)), np.array(order), _array(averages.flatten(2)))
    return averages


@kernel
def _average(x: Singles, order: Integers, averages: Singles) -> None:
    for b in range(len(x)):
        before = np.zeros(x.shape[2], np.float32)
        for t in order:
            new, average = x[b, t], averages[b, t]
            for i in range(len(before)):
                average[i] = before[i] = before[i] + np.float32(AVERAGING) * (new[i] - before[i])


@inlined
def _add_products(sums: Any, x: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return sums[0] + x * a, sums[1] + x * b, sums[2] + x * c, sums[3] + x * d


@kernel
def _sum_sources(values: Singles, frame: int, sources: Integers, weights: Singles, sums: Singles) -> None:
    """Weighted sums of the rows at `sources`. Vectors of zeros, of which there are many, are skipped."""
    frames, outputs, bins = sums.shape
    packed, picks = np.empty((len(sources), SINGLES_PER_VECTOR), np.float32), np.empty_like(sources)
    zero = spread(np.float32(0))
    for t in range(frames):
        for start in range(0, bins, SINGLES_PER_VECTOR):
            count = 0
            for j in range(len(sources)):
                x = load(values, t * frame + sources[j] + start)
                store(packed, count * SINGLES_PER_VECTOR, x)
                picks[np.uint64(count)] = j * _GROUP
                count += any_lane(x)
            for at in range(0, outputs, _GROUP):
                group = zero, zero, zero, zero
                for j in range(count):
                    w = at * len(sources) + picks[j]
                    a, b = load_spread(weights, w), load_spread(weights, w + 1)
                    c, d = load_spread(weights, w + 2), load_spread(weights, w + 3)
                    group = _add_products(group, load(packed, j * SINGLES_PER_VECTOR), a, b, c, d)
                for k, value in enumerate(group):
                    store(sums, (t * outputs + at + k) * bins + start, value)


@kernel
def _rectify(sums: Singles, steer: Singles, by_bin: Singles, peaks: Singles) -> None:
    frames, outputs, bins = sums.shape
    zero = spread(np.float32(0))
    for t in range(frames):
        for o in range(outputs):
            highest = zero
            for start in range(0, bins, SINGLES_PER_VECTOR):
                at = (t * outputs + o) * bins + start
                y = maximum(load(sums, at) + load(by_bin, o * bins + start) + spread(steer[t, o]), zero)
                store(sums, at, y)
                highest = maximum(highest, y)
            peaks[t, o] = largest(highest)


@kernel
def _unrectify(
    y: Singles,
    peaks: Singles,
    by_y: Singles,
    by_peaks: Singles,
    slopes: Singles,
    first: int,
    row: int,
    by_steer: Singles,
    by_bin: Singles,
) -> None:
    """The slopes of the sums before they were rectified, and of the biases."""
    frames, outputs, bins = y.shape
    zero = np.float32(0)
    for t in range(frames):
        for o in range(outputs):
            peak, by_peak, whole = peaks[t, o], by_peaks[t, o], zero
            at = np.uint64(first + (t * outputs + o) * row)
            for k in range(np.uint64(bins)):
                slope = by_y[t, o, k] + (by_peak if y[t, o, k] == peak else zero)
                slope = slope if y[t, o, k] > zero else zero
                slopes[at + k] = slope
                by_bin[o, k] += slope
                whole += slope
            by_steer[t, o] = whole


@kernel
def _correlate(
    values: Singles,
    frame: int,
    sources: Integers,
    slopes: Singles,
    first: int,
    row: int,
    shape: tuple[int, int, int],
    by_weight: Singles,
) -> None:
    """Add the product of each output's slopes and each source to the slope of their weight."""
    frames, outputs, bins = shape
    zero = spread(np.float32(0))
    for chunk in range(0, frames, _CHUNK):
        for at in range(0, outputs, _GROUP):
            for j in range(len(sources)):
                group = zero, zero, zero, zero
                for t in range(chunk, min(chunk + _CHUNK, frames)):
                    source, slope = t * frame + sources[j], first + (t * outputs + at) * row
                    for k in range(0, bins, SINGLES_PER_VECTOR):
                        a, b = load(slopes, slope + k), load(slopes, slope + row + k)
                        c, d = load(slopes, slope + 2 * row + k), load(slopes, slope + 3 * row + k)
                        group = _add_products(group, load(values, source + k), a, b, c, d)
                for k, value in enumerate(group):
                    by_weight[at + k, j] += total(value)
