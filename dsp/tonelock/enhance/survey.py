"""The noise of a whole recording, found before any of it is cleaned.

Noise is what never stops. So at each moment it is no louder than the valleys of the spectrum have stayed,
for some seconds on end, in any stretch around that moment. That holds whether the recording starts on
noise or on its wanted sound, and it follows a noise that jumps.
"""

from functools import cached_property

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from tonelock.arrays import Floats, Integers, Singles
from tonelock.enhance.band_features import group_edges
from tonelock.enhance.filterbank import FilterBank, Framer

_FINE = 8  # times the bank's resolution, which parts the partials of a piano's lowest key
_OVERLAP = 2
_VALLEY_BINS, _POOLED_BINS = 5, 13
_FRAMES_IN_STEP = 2
_SHORTEST_S, _LONGEST_S, _SHARE_OF_LENGTH = 2.0, 6.0, 1 / 3  # for which a sound must stay to be noise
_OVER_LOWEST_VALLEY = 25.0  # about what it is in steady noise
_ROOM_FOR_RUMBLE = (30.0, 5.0)  # in the lowest bands, where noise comes in gusts and few notes lie


class NoiseSurvey:
    """Takes all of one channel, in blocks of any sizes, and then tells the most that its noise can be."""

    def __init__(self, rate_hz: float) -> None:
        bank = FilterBank(rate_hz)
        size = _FINE * bank.size
        window = np.hanning(size)
        self._framer = Framer(window / np.linalg.norm(window), size // _OVERLAP)
        self._bank_correlation = fft.irfft(abs(fft.rfft(bank.window, size)) ** 2)
        self._edges = group_edges(bank.bands)
        self._step_samples = _FRAMES_IN_STEP * self._framer.hop
        self._step_s = self._step_samples / rate_hz
        self._mute_samples, self._size = bank.hop, size
        self._taken = self._frames = 0
        self._recent = np.zeros(0)
        self._lowest: list[Singles] = []

    def add(self, samples: Floats) -> None:
        """Take the next samples."""
        sound = np.concatenate((self._recent, samples))
        spectra, hop = self._framer.spectra(samples), self._framer.hop
        self._recent = sound[-self._size - hop :]
        ends = len(sound) - (self._taken + len(samples)) + hop * (self._frames + 1 + np.arange(len(spectra)))
        self._taken += len(samples)
        for end, powers in zip(ends, self._valleys(spectra), strict=True):
            if self._frames % _FRAMES_IN_STEP == 0:
                self._lowest.append(np.full(len(powers), np.inf, np.float32))
            if end >= self._size and not self._has_mute(sound[end - self._size : end]):
                np.minimum(self._lowest[-1], powers, out=self._lowest[-1])
            self._frames += 1

    def ceilings(self, positions: Integers) -> Floats:
        """The most that the noise's power can be at these samples, (positions, groups), or infinity."""
        steps = np.clip((positions + self._size // 4) // self._step_samples, 0, len(self._opened) - 1)
        return _OVER_LOWEST_VALLEY * self._opened[steps].astype(np.float64)

    def is_like(self, other: "NoiseSurvey") -> bool:
        """Whether the two found the same."""
        return np.array_equal(self._opened, other._opened)

    @cached_property
    def _opened(self) -> Singles:
        """The highest of the minima over all stretches that hold a step. Muted steps are passed over."""
        lowest = np.array(self._lowest, np.float32).reshape(-1, len(self._edges) - 1)
        heard = np.isfinite(lowest[:, 0])
        if not heard.any():
            return np.full((1, lowest.shape[1]), np.inf, np.float32)
        lowest = lowest[heard]
        seconds = np.clip(_SHARE_OF_LENGTH * len(lowest) * self._step_s, _SHORTEST_S, _LONGEST_S)
        steps = round(seconds / self._step_s) | 1
        if steps >= len(lowest):
            return lowest.min(axis=0, keepdims=True)
        minima = minimum_filter1d(lowest, steps, axis=0, mode="constant")
        return maximum_filter1d(minima, steps, axis=0)[np.maximum(np.cumsum(heard) - 1, 0)]

    def _valleys(self, spectra: np.ndarray) -> Floats:
        """What the bank's groups would hear of the valleys alone."""
        lowest = minimum_filter1d(spectra.real**2 + spectra.imag**2, _VALLEY_BINS)
        pooled = np.exp(uniform_filter1d(np.log(lowest + 1e-100), _POOLED_BINS))
        bands = abs(fft.rfft(fft.irfft(pooled) * self._bank_correlation).real[:, ::_FINE])
        bands[:, : len(_ROOM_FOR_RUMBLE)] *= _ROOM_FOR_RUMBLE
        return np.add.reduceat(bands, self._edges[:-1], axis=1) / np.diff(self._edges)

    def _has_mute(self, frame: Floats) -> bool:
        """Digital silence, from a gate or an edit, says nothing about the noise."""
        whole = len(frame) - len(frame) % self._mute_samples
        return not frame[:whole].reshape(-1, self._mute_samples).any(axis=1).all()
