"""A filter bank with narrow bands and a short delay."""

import numpy as np
from scipy import fft

from tonelock.arrays import Complexes, Floats
from tonelock.jit import kernel

HOP_S = 0.005
_FRAME_S = 0.032
_SYNTHESIS_HOPS = 3


class Framer:
    """Cuts a stream into overlapping, windowed frames, one for each `hop` samples."""

    def __init__(self, window: Floats, hop: int) -> None:
        self._window = window
        self.hop = hop
        self._held = np.zeros(len(window) - hop)

    def spectra(self, samples: Floats) -> Complexes:
        """The spectra, (frames, bands), of the frames that `samples` complete."""
        sound = np.concatenate((self._held, samples))
        frames = _cut(sound, self._window, self.hop)
        self._held = sound[len(frames) * self.hop :]
        return fft.rfft(frames) if len(frames) else np.empty((0, frames.shape[1] // 2 + 1), np.complex128)


class FilterBank:
    """Splits a stream into complex bands about 31 Hz apart, and joins bands into a stream.

    The analysis window is long and peaks near its end, and only its last hops are synthesised, so the
    delay is that of the short window and the resolution nearly that of the long one. Frames that are
    joined only `frames_at_once` at a time must wait for one another, which adds to the delay.
    """

    def __init__(self, rate_hz: float, frames_at_once: int = 1) -> None:
        self.hop = int(rate_hz * HOP_S)
        self.size = 2 * fft.next_fast_len(round(rate_hz * _FRAME_S / 2), real=True)
        self.bands = self.size // 2 + 1
        self.band_hz = rate_hz / self.size
        short = _SYNTHESIS_HOPS * self.hop
        self.delay_samples = short - 1 + (frames_at_once - 1) * self.hop
        self.window = np.r_[_rise(self.size - short // 2), _rise(short // 2)[::-1]]
        hann = np.sin(np.pi * (np.arange(short) + 0.5) / short) ** 2
        self.synthesis_window = hann * (2 / _SYNTHESIS_HOPS) / self.window[-short:]
        self._framer = Framer(self.window, self.hop)
        self._overlap = np.zeros(short - self.hop)
        self._ready = np.zeros(frames_at_once * self.hop - 1)

    def split(self, samples: Floats) -> Complexes:
        """The bands, (frames, bands), of the frames that `samples` complete."""
        return self._framer.spectra(samples)

    def join(self, spectra: Complexes, count: int) -> Floats:
        """The next `count` samples, given what became of the frames from a `split` of as many."""
        frames = fft.irfft(spectra, self.size)
        sound = np.concatenate(
            (self._ready, _overlap_add(frames, self.synthesis_window, self.hop, self._overlap))
        )
        self._ready = sound[count:]
        return sound[:count]


def _rise(length: int) -> Floats:
    return np.sin(np.pi / 2 * (np.arange(length) + 0.5) / length)


@kernel
def _cut(sound: Floats, window: Floats, hop: int) -> Floats:
    frames = np.empty(((len(sound) - len(window)) // hop + 1, len(window)))
    for m in range(len(frames)):
        stretch = sound[m * hop :]
        for n in range(len(window)):
            frames[m, n] = stretch[n] * window[n]
    return frames


@kernel
def _overlap_add(frames: Floats, window: Floats, hop: int, overlap: Floats) -> Floats:
    """Add up the windowed ends of `frames`; `overlap` carries the unfinished samples between calls."""
    finished = len(frames) * hop
    sound = np.zeros(finished + len(overlap))
    for n in range(len(overlap)):
        sound[n] = overlap[n]
    for m in range(len(frames)):
        end, stretch = frames[m, -len(window) :], sound[m * hop :]
        for n in range(len(window)):
            stretch[n] += end[n] * window[n]
    for n in range(len(overlap)):
        overlap[n] = sound[finished + n]
    return sound[:finished]
