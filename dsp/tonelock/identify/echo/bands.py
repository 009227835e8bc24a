"""The short-time Fourier transform in which the echo is estimated."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from tonelock.arrays import Floats, Singles
from tonelock.jit import kernel

Spectra: TypeAlias = NDArray[np.complex64]
# Samples `start` to `stop` as (samples, channels), with zeros outside the sound.
Reader: TypeAlias = Callable[[int, int], Floats]

OVERLAP = 4

_HOP_S = 0.016
_HIGHEST_HZ = 24_000
_KAISER_BETA = 7.0  # what a band lets in from beyond its own Nyquist limit cannot be cancelled
_FRAMES_AT_ONCE = 64


def power(spectra: Spectra) -> Singles:
    """The squared magnitude."""
    return np.square(spectra.real) + np.square(spectra.imag)


def local_power(spectra: Spectra) -> Singles:
    """The mean power of each cell of (frames, bands) and its eight neighbours."""
    return _local_power(np.ascontiguousarray(spectra))


@kernel
def _local_power(spectra: Spectra) -> Singles:
    frames, bands = spectra.shape
    means, powers = np.empty((frames, bands), np.float32), np.empty(bands + 2, np.float32)
    for t in range(frames):
        before, now, after = spectra[max(t - 1, 0)], spectra[t], spectra[min(t + 1, frames - 1)]
        for k in range(bands):
            a, b, c = before[k], now[k], after[k]
            powers[k + 1] = a.real**2 + a.imag**2 + b.real**2 + b.imag**2 + c.real**2 + c.imag**2
        powers[0], powers[-1] = powers[1], powers[-2]
        for k in range(bands):
            means[t, k] = (powers[k] + powers[k + 1] + powers[k + 2]) / np.float32(9)
    return means


class Bands:
    """Frames of 64 ms every 16 ms. Frame t ends with sample ``(t + 1) * hop - 1``."""

    def __init__(self, rate_hz: float) -> None:
        self.hop = fft.next_fast_len(max(8, round(_HOP_S * rate_hz)), real=True)
        self.hop_s = self.hop / rate_hz
        self.length = OVERLAP * self.hop
        self.count = min(self.length // 2, int(_HIGHEST_HZ * self.length / rate_hz)) + 1
        self.analysis_window = np.kaiser(self.length + 1, _KAISER_BETA)[:-1]
        overlap = np.sum(self.analysis_window.reshape(OVERLAP, -1) ** 2, axis=0)
        self.synthesis_window = self.analysis_window / np.tile(overlap, OVERLAP)

    def starts(self, first: int, stop: int) -> Floats:
        """The first sample of each of these frames."""
        return (np.arange(first, stop) + 1.0 - OVERLAP) * self.hop

    def analyse(self, read: Reader, mix: Floats, starts: Floats) -> Spectra:
        """(frames, bands) of the channels weighted by `mix`; `starts` may fall between samples."""
        spectra = np.empty((len(starts), self.count), np.complex64)
        omega = 2 * np.pi * np.arange(self.count) / self.length
        for first in range(0, len(starts), _FRAMES_AT_ONCE):
            exact = starts[first : first + _FRAMES_AT_ONCE]
            whole = np.rint(exact).astype(np.int64)
            sound = read(int(whole[0]), int(whole[-1]) + self.length) @ mix
            frames = sliding_window_view(sound, self.length)[whole - whole[0]]
            piece = fft.rfft(np.multiply(frames, self.analysis_window, dtype=np.float32))[:, : self.count]
            if (exact != whole).any():
                piece *= np.exp(1j * np.outer(exact - whole, omega))
            spectra[first : first + len(piece)] = piece
        return spectra

    def synthesise(self, spectra: Spectra) -> Floats:
        """The samples that these frames cover in full: from the last hop of the first frame on."""
        frames = fft.irfft(spectra, self.length) * self.synthesis_window
        quarters = frames.reshape(len(frames), OVERLAP, self.hop)
        hops = len(frames) - OVERLAP + 1
        return np.sum([quarters[i : i + hops, OVERLAP - 1 - i] for i in range(OVERLAP)], axis=0).ravel()
