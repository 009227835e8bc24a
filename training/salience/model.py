"""The salience network in PyTorch. `tonelock.harmonic.architecture` describes it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from tonelock.arrays import Singles
from tonelock.harmonic import architecture as shape
from tonelock.harmonic.features import CHANNELS
from tonelock.harmonic.grid import BINS, BINS_PER_OCTAVE, CANDIDATES, LOWEST_BIN_HZ
from training.salience.convolution import convolve, running_average

_SUMMARY = shape.WIDTH + shape.CONTEXT
_SEVERAL_PRIOR = 4.0  # the log odds against any one candidate


def place(pitch_hz: Tensor) -> Tensor:
    """In candidates from the lowest."""
    return BINS_PER_OCTAVE * torch.log2(pitch_hz.nan_to_num().clamp(min=1) / LOWEST_BIN_HZ)


class _Layer(nn.Module):
    def __init__(self, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(outputs, inputs) * gain * (2 / inputs) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor) -> Tensor:
        return functional.linear(x, self.weight, self.bias)


class _FrontLayer(_Layer):
    """Its inputs are ordered by tap, then channel; the constant `places` (any, bins) come last."""

    def __init__(self, taps: shape.Taps, channels: int, places: Singles, outputs: int) -> None:
        super().__init__(len(taps) * channels + len(places), outputs)
        self._taps, self._places = taps, torch.from_numpy(places.astype(np.float32))

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        by_tap, by_place = self.weight.tensor_split([len(self._taps) * x.shape[2]], 1)
        return convolve(x, by_tap, self._taps, self.bias.expand(*x.shape[:2], -1), by_place @ self._places)


class _Block(nn.Module):
    def __init__(self, block: shape.Block) -> None:
        super().__init__()
        self._block = block
        reads = 1 + block.averages
        self.context = _Layer(len(block.frames) * reads * _SUMMARY, shape.CONTEXT, 0.7)
        self.steer = _Layer(shape.CONTEXT, shape.WIDTH, 0.1)
        self.weight = nn.Parameter(torch.randn(shape.WIDTH, len(block.taps) * reads * shape.WIDTH) * 0.04)
        self._identity = torch.eye(*self.weight.shape).roll(block.taps.index((0, 0)) * shape.WIDTH, 1)

    def kernel(self) -> Tensor:
        """The convolution's weights, with the residual connection folded in."""
        return self.weight + self._identity

    def forward(self, h: Tensor, summary: Tensor) -> tuple[Tensor, Tensor]:
        """A summary holds each channel's maximum over the candidates, and then the context."""
        if self._block.averages:
            h, summary = (torch.cat([each, running_average(each)], 2) for each in (h, summary))
        frames = self._block.frames
        summary = functional.pad(summary, (0, 0, -frames[0], frames[-1]))
        context = self.context(torch.cat([summary[:, f - frames[0] :][:, : h.shape[1]] for f in frames], -1))
        context = context.relu()
        no_bias = torch.zeros(shape.WIDTH, CANDIDATES)
        h, peaks = convolve(h, self.kernel(), self._block.taps, self.steer(context), no_bias)
        return h, torch.cat([peaks, context], -1)


class _Readout(nn.Module):
    def __init__(self, several: bool) -> None:
        super().__init__()
        self._several = several
        self.weight = nn.Parameter(torch.randn(1, shape.WIDTH) * 0.1)
        self.context = _Layer(_SUMMARY, shape.CONTEXT)
        self.none = _Layer(shape.CONTEXT, 1, 0.1)
        self.none.bias.data += _SEVERAL_PRIOR * several

    def forward(self, h: Tensor, summary: Tensor) -> Tensor:
        rows = h.flatten(0, 1)
        pitch = torch.bmm(self.weight.expand(len(rows), 1, -1), rows).view(*h.shape[:2], -1)
        none = self.none(self.context(summary).relu())
        return pitch - none if self._several else torch.cat([pitch.log_softmax(-1), none], -1)


class SalienceModel(nn.Module):
    """From features (batch, time, CHANNELS, BINS) to live and file log odds (batch, time, CANDIDATES + 1).

    The last is that of "no pitch" against all pitches together. For `several` pitches there is no such
    last, and each candidate has its own odds.
    """

    def __init__(self, several: bool = False) -> None:
        super().__init__()
        no_places = np.zeros((0, BINS), np.float32)
        self.first = _FrontLayer(shape.NEIGHBOURS, CHANNELS, shape.BIN_PLACES, shape.WIDTH)
        self.second = _FrontLayer(shape.NEIGHBOURS, shape.WIDTH, no_places, shape.GATHERED_CHANNELS)
        self.gather = _FrontLayer(
            shape.HARMONICS, shape.GATHERED_CHANNELS, shape.CANDIDATE_PLACES, shape.MIXED_CHANNELS
        )
        self.narrow = _FrontLayer(shape.HERE, shape.MIXED_CHANNELS, no_places[:, :CANDIDATES], shape.WIDTH)
        self.blocks = nn.ModuleList(map(_Block, shape.LIVE_BLOCKS + shape.FILE_BLOCKS))
        self.live, self.file = _Readout(several), _Readout(several)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        h = features
        for layer in (self.first, self.second, self.gather, self.narrow):
            h, peaks = layer(h)
        summary = functional.pad(peaks, (0, shape.CONTEXT))
        for number, block in enumerate(self.blocks):
            if number == len(shape.LIVE_BLOCKS):
                live = self.live(h, summary)
            h, summary = block(h, summary)
        return live, self.file(h, summary)

    def export(self) -> dict[str, Singles]:
        """The weights as `tonelock.harmonic.salience` reads them."""
        weights = dict(self.named_parameters())
        weights |= {f"blocks.{number}.weight": block.kernel() for number, block in enumerate(self.blocks)}
        return {name: value.detach().numpy() for name, value in weights.items()}
