"""The salience network in PyTorch. `tonelock.harmonic.architecture` describes it."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from tonelock.harmonic import architecture as shape
from tonelock.harmonic.features import CHANNELS
from tonelock.harmonic.grid import BINS, CANDIDATES

_BELOW, _ABOVE = -min(shape.HARMONIC_SHIFTS), max(shape.HARMONIC_SHIFTS) + CANDIDATES - BINS


class _Layer(nn.Module):
    """A matrix and a bias. A convolution's inputs are ordered by frame, then bin, then channel."""

    def __init__(self, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(outputs, inputs) * gain * (2 / inputs) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor) -> Tensor:
        return functional.linear(x, self.weight.to(x.dtype), self.bias.to(x.dtype))


def _convolve(x: Tensor, weight: Tensor, bias: Tensor | None, frames: tuple[int, ...] = (0,)) -> Tensor:
    """Over these frames and three bins of `x`, which is (batch, time, bins, channels)."""
    kernel = weight.view(len(weight), len(frames), 3, -1).permute(0, 3, 1, 2).to(x.dtype)
    reach = max(-frames[0], frames[-1])
    spacing = frames[1] - frames[0] if len(frames) > 1 else 1
    bias = None if bias is None else bias.to(x.dtype)
    y = functional.conv2d(x.permute(0, 3, 1, 2), kernel, bias, padding=(reach, 1), dilation=(spacing, 1))
    return y.permute(0, 2, 3, 1)[:, reach + frames[0] :][:, : x.shape[1]]


class _Gather(torch.autograd.Function):
    """Each candidate's view of its harmonics, times a matrix. By hand, since autograd's slices are slow."""

    @staticmethod
    def forward(context: Any, x: Tensor, weight: Tensor) -> Tensor:
        rows = functional.pad(x.flatten(0, 1).transpose(1, 2), (_BELOW, _ABOVE))
        gathered = torch.cat([rows[:, :, _BELOW + s :][:, :, :CANDIDATES] for s in shape.HARMONIC_SHIFTS], 1)
        context.save_for_backward(gathered, weight)
        return (gathered.transpose(1, 2) @ weight.T.expand(len(rows), -1, -1)).unflatten(0, x.shape[:2])

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, Tensor]:
        gathered, weight = context.saved_tensors
        flat = slope.flatten(0, 1)
        parts = (weight.T.expand(len(flat), -1, -1) @ flat.transpose(1, 2)).split(shape.GATHERED_CHANNELS, 1)
        rows = flat.new_zeros(len(flat), shape.GATHERED_CHANNELS, _BELOW + BINS + _ABOVE)
        for shift, part in zip(shape.HARMONIC_SHIFTS, parts, strict=True):
            rows[:, :, _BELOW + shift :][:, :, :CANDIDATES] += part
        x_slope = rows[:, :, _BELOW:][:, :, :BINS].transpose(1, 2).contiguous().unflatten(0, slope.shape[:2])
        return x_slope, (gathered @ flat).sum(0).T


def _summary(h: Tensor, context: Tensor) -> Tensor:
    peak = functional.max_pool2d(h.permute(0, 3, 1, 2), (1, CANDIDATES)).permute(0, 2, 3, 1)[:, :, 0]
    return torch.cat([peak.float(), context], -1)


class _Block(nn.Module):
    def __init__(self, frames: tuple[int, ...]) -> None:
        super().__init__()
        self.frames = frames
        self.context = _Layer(len(frames) * (shape.WIDTH + shape.CONTEXT), shape.CONTEXT, 0.7)
        self.steer = _Layer(shape.CONTEXT, shape.WIDTH, 0.1)
        self.weight = nn.Parameter(torch.randn(shape.WIDTH, len(frames) * 3 * shape.WIDTH) * 0.04)

    def kernel(self) -> Tensor:
        """The convolution's weights, with the residual connection folded in."""
        identity = torch.zeros(shape.WIDTH, len(self.frames), 3, shape.WIDTH)
        identity[:, self.frames.index(0), 1] = torch.eye(shape.WIDTH)
        return self.weight + identity.flatten(1)

    def forward(self, h: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        summary = functional.pad(_summary(h, context), (0, 0, -self.frames[0], self.frames[-1]))
        taps = [summary[:, frame - self.frames[0] :][:, : h.shape[1]] for frame in self.frames]
        context = self.context(torch.cat(taps, -1)).relu()
        steer = self.steer(context).to(h.dtype)[:, :, None]
        return (_convolve(h, self.kernel(), None, self.frames) + steer).relu_(), context


class _Readout(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(1, shape.WIDTH) * 0.1)
        self.context = _Layer(shape.WIDTH + shape.CONTEXT, shape.CONTEXT)
        self.none = _Layer(shape.CONTEXT, 1, 0.1)

    def forward(self, h: Tensor, context: Tensor) -> Tensor:
        """The last logit is that of "no pitch" against all pitches together."""
        pitch = (h @ self.weight[0].to(h.dtype)).float()
        none = self.none(self.context(_summary(h, context)).relu())
        return torch.cat([pitch.log_softmax(-1), none], -1)


class SalienceModel(nn.Module):
    """From features (batch, time, BINS, CHANNELS) to live and file log odds (batch, time, CANDIDATES + 1)."""

    def __init__(self) -> None:
        super().__init__()
        self.first = _Layer(3 * (CHANNELS + len(shape.BIN_PLACES)), shape.WIDTH)
        self.second = _Layer(3 * shape.WIDTH, shape.GATHERED_CHANNELS)
        gathered = len(shape.HARMONIC_SHIFTS) * shape.GATHERED_CHANNELS + len(shape.CANDIDATE_PLACES)
        self.gather = _Layer(gathered, shape.MIXED_CHANNELS)
        self.narrow = _Layer(shape.MIXED_CHANNELS, shape.WIDTH)
        self.blocks = nn.ModuleList(_Block(frames) for frames in shape.LIVE_BLOCKS + shape.FILE_BLOCKS)
        self.live, self.file = _Readout(), _Readout()

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        places = torch.from_numpy(shape.BIN_PLACES.T).to(features.dtype).expand(*features.shape[:2], -1, -1)
        h = _convolve(torch.cat([features, places], -1), self.first.weight, self.first.bias).relu()
        h = _convolve(h, self.second.weight, self.second.bias).relu()
        by_harmonic, by_place = self.gather.weight.tensor_split([-len(shape.CANDIDATE_PLACES)], 1)
        bias = torch.from_numpy(shape.CANDIDATE_PLACES.T) @ by_place.T + self.gather.bias
        h = self.narrow((_Gather.apply(h, by_harmonic.to(h.dtype)) + bias.to(h.dtype)).relu_()).relu()
        context = torch.zeros(*h.shape[:2], shape.CONTEXT)
        for number, block in enumerate(self.blocks):
            if number == len(shape.LIVE_BLOCKS):
                live = self.live(h, context)
            h, context = block(h, context)
        return live, self.file(h, context)

    def export(self) -> dict[str, Any]:
        """The weights as `tonelock.harmonic.salience` reads them."""
        weights = dict(self.named_parameters())
        weights |= {f"blocks.{number}.weight": block.kernel() for number, block in enumerate(self.blocks)}
        return {name: value.detach().numpy() for name, value in weights.items()}
