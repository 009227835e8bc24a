"""The denoiser's network in PyTorch. `tonelock.enhance.network` runs it."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from tonelock.arrays import Singles
from tonelock.enhance.band_features import FEATURES
from tonelock.enhance.network import CHANNELS, LOG_RANGE, LOG_SCALE, REACHES
from tonelock.enhance.noise import CONTEXT_GROUPS
from tonelock.jit import kernel


class _Layer(nn.Module):
    """Each group sees itself, its neighbours `reach` away, and the mean of the groups."""

    def __init__(self, reach: int, bias: Tensor, deviation: float) -> None:
        super().__init__()
        self.reach = reach
        self.weight = nn.Parameter(torch.randn(CHANNELS, 4 * CHANNELS) * deviation)
        self.bias = nn.Parameter(bias)

    def forward(self, x: Tensor, context: Tensor) -> Tensor:
        """`x` is (batch, frames, groups, CHANNELS), and `context` its mean over the groups."""
        near, far = self.weight.tensor_split([3 * CHANNELS], 1)
        taps = near.reshape(CHANNELS, 1, 3, CHANNELS).permute(0, 3, 1, 2)
        y = functional.conv2d(x.permute(0, 3, 1, 2), taps, padding=(0, self.reach), dilation=(1, self.reach))
        return y.permute(0, 2, 3, 1) + functional.linear(context, far, self.bias)


def _context(x: Tensor) -> Tensor:
    counted = min(x.shape[2], CONTEXT_GROUPS)
    return ((torch.arange(x.shape[2]) < counted) / counted)[None] @ x


class _RunningAverage(torch.autograd.Function):
    """Of rectified `news` at `rates`, both (batch, frames, n). By hand, since autograd's loops are slow."""

    @staticmethod
    def forward(context: Any, rates: Tensor, news: Tensor, first: Tensor) -> Tensor:
        averages = torch.empty_like(news)
        _average(*(each.detach().numpy() for each in (rates, news, first, averages)))
        context.save_for_backward(rates, news, first, averages)
        return averages

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, Tensor, None]:
        by_rates, by_news = torch.empty(slope.shape), torch.empty(slope.shape)
        arrays = *context.saved_tensors, slope.contiguous(), by_rates, by_news
        _average_slopes(*(each.detach().numpy() for each in arrays))
        return by_rates, by_news, None


@kernel
def _average(rates: Singles, news: Singles, first: Singles, averages: Singles) -> None:
    for b in range(len(news)):
        for m in range(news.shape[1]):
            before = averages[b, m - 1] if m else first[b]
            for i in range(len(before)):
                averages[b, m, i] = before[i] + rates[b, m, i] * (
                    max(news[b, m, i], np.float32(0)) - before[i]
                )


@kernel
def _average_slopes(
    rates: Singles,
    news: Singles,
    first: Singles,
    averages: Singles,
    slope: Singles,
    by_rates: Singles,
    by_news: Singles,
) -> None:
    zero = np.float32(0)
    for b in range(len(news)):
        later = np.zeros_like(first[b])
        for m in range(news.shape[1] - 1, -1, -1):
            before = averages[b, m - 1] if m else first[b]
            for i in range(len(before)):
                total, rate, new = later[i] + slope[b, m, i], rates[b, m, i], news[b, m, i]
                by_rates[b, m, i] = total * (max(new, zero) - before[i])
                by_news[b, m, i] = total * rate if new > zero else zero
                later[i] = total - total * rate


class DenoiserModel(nn.Module):
    """From features to each group's driving variance and pole radius."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList([_Layer(1, torch.zeros(CHANNELS), 0.2)])
        for reach in REACHES:
            gate = _Layer(reach, torch.linspace(-3.5, 3, CHANNELS)[torch.randperm(CHANNELS)], 0.04)
            self.layers.extend([gate, _Layer(reach, torch.zeros(CHANNELS), 0.1)])
        self.last = nn.Linear(CHANNELS, 2)
        nn.init.normal_(self.last.weight, std=0.02)
        nn.init.zeros_(self.last.bias)

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The variances and the radii, (batch, frames, groups), and the memory after the last frame.

        `features` is (batch, frames, groups, FEATURES) and `memory` (batch, blocks, groups, CHANNELS).
        """
        x = functional.pad(features, (0, CHANNELS - FEATURES))
        x = self.layers[0](x, _context(x))
        latest = []
        for block, first in enumerate(memory.unbind(1)):
            context = _context(x)
            gate, news = (self.layers[2 * block + each](x, context).flatten(2) for each in (1, 2))
            averages = _RunningAverage.apply(gate.sigmoid(), news, first.flatten(1).contiguous()).view_as(x)
            latest.append(averages.detach()[:, -1])
            x = x + averages
        level, logit = self.last(x).unbind(-1)
        return (LOG_SCALE * level).clamp(-LOG_RANGE, LOG_RANGE).exp(), logit.sigmoid(), torch.stack(latest, 1)

    def export(self) -> dict[str, Any]:
        """The weights as `tonelock.enhance.network` reads them."""
        weights = {
            "taps": torch.stack([layer.weight.T.reshape(4, CHANNELS, CHANNELS) for layer in self.layers]),
            "biases": torch.stack([layer.bias for layer in self.layers]),
            "last": torch.column_stack([self.last.weight, self.last.bias]),
        }
        return {name: value.detach().contiguous().numpy() for name, value in weights.items()}
