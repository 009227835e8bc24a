"""The speech network in PyTorch. `tonelock.enhance.speech.network` runs it."""

from typing import Any

import torch
from torch import Tensor, nn

from tonelock.enhance.speech.features import GROUPS
from tonelock.enhance.speech.network import BLOCKS, CHANNELS, GIVEN, HIDDEN, OUTPUTS, SQUEEZED, STRIPS, WHOLE
from tonelock.enhance.speech.smoother import MODEL_VALUES
from training.speech.layers import Across, Bound, Dense, Normalise, Scan, Swish

_WIDE_SCALE = 0.4  # around the layer that sees all strips at once, which would otherwise saturate


def _weights(inputs: int, outputs: int, size: float = 0.6) -> nn.Parameter:
    return nn.Parameter(torch.randn(inputs, outputs) * size / inputs**0.5)


def _gate_bias(size: int) -> nn.Parameter:
    """Memories from one step to half a second."""
    return nn.Parameter(torch.cat([torch.linspace(-4, 2, size), torch.zeros(size)]))


class _Block(nn.Module):
    """Along time in each strip, along time over the whole spectrum, and across neighbouring strips."""

    def __init__(self) -> None:
        super().__init__()
        self.own_bias, self.whole_bias = _gate_bias(CHANNELS), _gate_bias(WHOLE)
        self.own_given, self.own_fed = _weights(CHANNELS, 2 * CHANNELS), _weights(CHANNELS, 2 * CHANNELS, 0.3)
        self.squeeze, self.expand = _weights(CHANNELS, SQUEEZED), _weights(SQUEEZED, CHANNELS)
        self.whole_given, self.whole_fed = (
            _weights(STRIPS * SQUEEZED, 2 * WHOLE),
            _weights(WHOLE, 2 * WHOLE, 0.3),
        )
        self.share_bias, self.share = (
            nn.Parameter(torch.zeros(STRIPS * SQUEEZED)),
            _weights(WHOLE, STRIPS * SQUEEZED),
        )
        self.across_bias, self.across = nn.Parameter(torch.zeros(CHANNELS)), _weights(3 * CHANNELS, CHANNELS)
        self.mix = _weights(CHANNELS, CHANNELS)

    def forward(self, x: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        own, whole = memory.split([STRIPS * CHANNELS, WHOLE], 1)
        given = Dense.apply(self.own_bias, x, self.own_given).flatten(1, 2)
        own = Scan.apply(given, self.own_fed, own.reshape(-1, CHANNELS)).view_as(x)
        x = x + own
        squeezed = Dense.apply(torch.zeros(SQUEEZED), x, _WIDE_SCALE * self.squeeze)
        whole = Scan.apply(
            Dense.apply(self.whole_bias, squeezed.flatten(2), self.whole_given), self.whole_fed, whole
        )
        x = Dense.apply(
            x, Dense.apply(self.share_bias, whole, self.share).view_as(squeezed), _WIDE_SCALE * self.expand
        )
        x = Dense.apply(x, Swish.apply(Across.apply(self.across_bias, x, self.across)), self.mix)
        return Normalise.apply(x), torch.cat([own[-1].flatten(1), whole[-1]], 1).detach()


class SpeechModel(nn.Module):
    """From features to the speech's and the noise's AR models."""

    MEMORY = (BLOCKS, STRIPS * CHANNELS + WHOLE)

    def __init__(self) -> None:
        super().__init__()
        self.places, self.first = (
            nn.Parameter(0.2 * torch.randn(1, STRIPS, HIDDEN)),
            _weights(GIVEN, HIDDEN, 1.8),
        )
        self.second_bias, self.second = nn.Parameter(torch.zeros(CHANNELS)), _weights(HIDDEN, CHANNELS)
        self.blocks = nn.ModuleList(_Block() for _ in range(BLOCKS))
        self.hidden_bias, self.hidden = nn.Parameter(torch.zeros(HIDDEN)), _weights(CHANNELS, HIDDEN)
        self.skip = _weights(GIVEN, HIDDEN)
        self.last_bias, self.last = nn.Parameter(torch.zeros(OUTPUTS)), _weights(HIDDEN, OUTPUTS, 0.2)

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """The models, (MODEL_VALUES, batch, 2 pairs, GROUPS), and the memory after the last pair.

        `features` is (pairs, batch, GROUPS, PAIR_FEATURES) and `memory` (batch, *MEMORY).
        """
        given = features.view(*features.shape[:2], STRIPS, GIVEN)
        x = Swish.apply(Dense.apply(self.places.expand(*given.shape[:-1], -1), given, self.first))
        x, latest = Dense.apply(self.second_bias, x, self.second), []
        for block, first in zip(self.blocks, memory.unbind(1), strict=True):
            x, last = block(x, first)
            latest.append(last)
        x = Swish.apply(Dense.apply(Dense.apply(self.hidden_bias, x, self.hidden), given, self.skip))
        raw = Dense.apply(self.last_bias, x, self.last).unflatten(-1, (MODEL_VALUES, 2, -1))
        models = Bound.apply(raw.permute(3, 1, 0, 4, 2, 5))
        return models.view(MODEL_VALUES, len(memory), -1, GROUPS), torch.stack(latest, 1)

    def export(self) -> dict[str, Any]:
        """The fields of `tonelock.enhance.speech.network.Weights`."""
        weights = {
            name: torch.atleast_2d(each.squeeze(0)) for name, each in self.named_parameters(recurse=False)
        }
        for name, _ in self.blocks[0].named_parameters():
            scale = _WIDE_SCALE if name in ("squeeze", "expand") else 1.0
            weights[name] = scale * torch.stack(
                [torch.atleast_2d(getattr(each, name)) for each in self.blocks]
            )
        return {name: each.detach().contiguous().numpy() for name, each in weights.items()}
