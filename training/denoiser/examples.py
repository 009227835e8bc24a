"""Mixtures as the denoiser sees them, served in short consecutive excerpts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from tonelock.enhance.band_features import BandFeatures, group_edges, mean_power
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.network import CHANNELS, REACHES
from training.denoiser.mixtures import Mixture


class Excerpts(NamedTuple):
    """Stretches of mixtures at one rate. The first axis of each is the mixture."""

    features: Tensor  # (frames, groups, FEATURES)
    spectra: Tensor  # (frames, bands)
    wanted: Tensor  # (samples,), which end with the last frame
    noise: Tensor
    noise_power: Tensor  # over the whole mixture
    memory: Tensor  # (blocks, groups, CHANNELS): the network's, before the first frame


@dataclass
class _Example:
    whole: Excerpts
    next_frame: int = 0


class Examples:
    """A pool of the latest mixtures at one rate. A mixture is dear to make, so each serves again.

    Each keeps the network's memory from one excerpt to the next, so that the network meets in training
    the states that a long sound leads it to.
    """

    def __init__(self, rng: Generator, rate_hz: int, size: int) -> None:
        self.rate_hz = rate_hz
        self.bank = FilterBank(rate_hz)
        self.edges = group_edges(self.bank.bands)
        self._rng = rng
        self._size = size
        self._pool: list[_Example] = []
        self._drawn: list[_Example] = []

    def add(self, mixture: Mixture) -> None:
        """Take in one more mixture, in place of the oldest if the pool is full."""
        bank, noisy = FilterBank(self.rate_hz), mixture.wanted + mixture.noise
        known_noise = (
            mean_power(mixture.noise[-self.rate_hz :], self.rate_hz) if mixture.noise_is_known else None
        )
        spectra = bank.split(noisy)
        features, _ = BandFeatures(bank, self.edges).describe(noisy, spectra, known_noise)
        whole = Excerpts(
            torch.from_numpy(features).half().transpose(1, 2).contiguous(),
            torch.from_numpy(spectra).cfloat(),
            torch.from_numpy(mixture.wanted).float(),
            torch.from_numpy(mixture.noise).float(),
            torch.tensor(np.mean(mixture.noise**2)).float(),
            torch.zeros(len(REACHES), features.shape[2], CHANNELS),
        )
        self._pool = [*self._pool[1 - self._size :], _Example(whole)]

    def draw(self, count: int, frames: int) -> Excerpts:
        """The next `frames` of `count` mixtures. One that has ended starts again."""
        self._drawn = [self._pool[each] for each in self._rng.choice(len(self._pool), count, replace=False)]
        excerpts = []
        for example in self._drawn:
            features, spectra, wanted, noise, noise_power, memory = example.whole
            if example.next_frame + frames > len(features):
                example.next_frame = 0
                memory.zero_()
            span = slice(example.next_frame, example.next_frame + frames)
            samples = slice(span.start * self.bank.hop, span.stop * self.bank.hop)
            excerpts.append(
                (features[span].float(), spectra[span], wanted[samples], noise[samples], noise_power, memory)
            )
            example.next_frame = span.stop
        return Excerpts(*map(torch.stack, zip(*excerpts, strict=True)))

    def remember(self, memory: Tensor) -> None:
        """Keep the network's memory after the excerpts last drawn."""
        for example, latest in zip(self._drawn, memory, strict=True):
            example.whole.memory.copy_(latest)
