"""Mixtures as the speech denoiser sees them, served in short consecutive excerpts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from tonelock.arrays import Floats
from tonelock.enhance.band_features import BandFeatures
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.speech.features import paired, speech_edges
from training.speech.mixtures import Mixtures
from training.speech.model import SpeechModel

EXCERPT_PAIRS = 64
_LENGTHS, _LENGTH_SHARES = (4, 5, 6, 20), (0.35, 0.35, 0.24, 0.06)  # in excerpts


class Excerpts(NamedTuple):
    features: Tensor  # (pairs, batch, GROUPS, PAIR_FEATURES)
    spectra: Tensor  # (batch, frames, bands)
    speech: Tensor  # (batch, samples), which end with the last frame
    noise_power: Tensor  # over the whole mixture
    memory: Tensor  # the network's, before the first frame


@dataclass
class _Example:
    features: tuple[Tensor, ...]
    spectra: tuple[Tensor, ...]
    speech: tuple[Tensor, ...]
    noise_power: float
    memory: Tensor
    done: int = 0


def described(noisy: Floats, rate_hz: int, nyquist_hz: float) -> tuple[Tensor, Tensor]:
    """The features, (pairs, GROUPS, PAIR_FEATURES), and the spectra, (2 pairs, bands)."""
    bank = FilterBank(rate_hz)
    spectra = bank.split(noisy)
    edges = speech_edges(min(round(nyquist_hz / bank.band_hz) + 1, bank.bands))
    features = paired(BandFeatures(bank, edges).describe(noisy, spectra)[0])
    return torch.from_numpy(features), torch.from_numpy(spectra[: 2 * len(features)]).cfloat()


class Examples:
    """A pool of mixtures at one rate, each heard once.

    Each keeps the network's memory from one excerpt to the next, so that the network meets in training
    the states that a long sound leads it to.
    """

    def __init__(self, rng: Generator, mixtures: Mixtures, rate_hz: int, size: int) -> None:
        self.bank = FilterBank(rate_hz)
        self._rng, self._mixtures, self._rate_hz = rng, mixtures, rate_hz
        self._pool = [self._new() for _ in range(size)]
        self._drawn: list[_Example] = []

    def draw(self, count: int) -> Excerpts:
        """The next excerpt of `count` mixtures."""
        self._pool = [each if each.done < len(each.speech) else self._new() for each in self._pool]
        self._drawn = [self._pool[each] for each in self._rng.choice(len(self._pool), count, replace=False)]
        return Excerpts(
            torch.stack([each.features[each.done] for each in self._drawn], 1),
            torch.stack([each.spectra[each.done] for each in self._drawn]),
            torch.stack([each.speech[each.done] for each in self._drawn]),
            torch.tensor([each.noise_power for each in self._drawn]),
            torch.stack([each.memory for each in self._drawn]),
        )

    def remember(self, memory: Tensor) -> None:
        """Keep the network's memory after the excerpts last drawn."""
        for example, latest in zip(self._drawn, memory, strict=True):
            example.memory, example.done = latest, example.done + 1

    def _new(self) -> _Example:
        length = int(self._rng.choice(_LENGTHS, p=_LENGTH_SHARES))
        speech, noise, nyquist_hz = self._mixtures.draw(
            self._rng, length * 2 * EXCERPT_PAIRS * self.bank.hop, self._rate_hz
        )
        features, spectra = described((speech + noise).astype(np.float64), self._rate_hz, nyquist_hz)
        chunks = features.chunk(length), spectra.chunk(length), torch.from_numpy(speech).chunk(length)
        return _Example(*chunks, float(np.mean(noise**2)), torch.zeros(SpeechModel.MEMORY))
