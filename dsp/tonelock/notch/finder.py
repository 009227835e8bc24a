"""Finds where the strongest sinusoid is, roughly, so that a notch can be put on it.

A notch only feels a tone within its own width, and cannot tell one from noise. Three windows, each
four times as long as the last, can: the shortest is quick, the longest resolves low, weak and crowded
tones.
"""

import numpy as np
from scipy import fft

from tonelock.arrays import Floats, Integers
from tonelock.jit import kernel
from tonelock.notch.peaks import OMEGA, PEAK_COLUMNS, POWER, strongest_peaks, unit_taper

_HOP_S = 0.004
_FEWEST_HOP_SAMPLES = 16
_STRIDES = (1, 4, 16)  # hops from one frame of each window to its next
_OVERLAP = 4  # frames that cover each sample

_LONGER_WINDOW_MARGIN = 2.0  # how much stronger its peak must be to overrule a shorter window's
_GONE = 0.05  # the share of a peak's power below which a shorter window shows that it has ended


class ToneFinder:
    """Gives a guide, which is a row as in `peaks`, at the end of every hop.

    The guide is for the hop that follows. With `centred`, it is for the hop `delay_samples` before
    that one instead, and all windows are centred there.
    """

    def __init__(self, rate_hz: float, *, centred: bool = False) -> None:
        self.hop = fft.next_fast_len(max(_FEWEST_HOP_SAMPLES, round(_HOP_S * rate_hz)), real=True)
        # A frame is used until the next, so its centre is on average this far in the past.
        ages = [stride * (_OVERLAP + 1) // 2 * self.hop for stride in _STRIDES]
        self.delay_samples = ages[-1] if centred else 0
        self._windows = [
            _Window(stride * self.hop, self.delay_samples - age if centred else 0)
            for stride, age in zip(_STRIDES, ages, strict=True)
        ]
        self._kept = max(window.reach for window in self._windows)
        self._history = np.zeros(2 * self._kept)
        self._filled = self._kept
        self._position = 0

    def find(self, samples: Floats, low: float, high: float) -> Floats:
        """The guides of the hops that `samples` completes, from `low` to `high` radians a sample."""
        self._remember(samples)
        start, self._position = self._position, self._position + len(samples)
        guides = np.zeros((self._position // self.hop - start // self.hop, PEAK_COLUMNS))
        if len(guides):
            history = self._history[: self._filled]
            frames = [window.analyse(history, start, self._position, low, high) for window in self._windows]
            spectra, peaks = zip(*frames, strict=True)
            _choose(spectra, peaks, _STRIDE_ARRAY, start // self.hop, guides)
        return guides

    def _remember(self, samples: Floats) -> None:
        if self._filled + len(samples) > len(self._history):
            past = self._history[self._filled - self._kept : self._filled]
            self._history = np.concatenate([past, np.empty(max(self._kept, len(samples)))])
            self._filled = self._kept
        self._history[self._filled : self._filled + len(samples)] = samples
        self._filled += len(samples)


_STRIDE_ARRAY = np.array(_STRIDES)


class _Window:
    """Spectra and peaks at one resolution, one frame each `step` samples, ending `lag` samples back."""

    def __init__(self, step: int, lag: int) -> None:
        length = _OVERLAP * step
        self.reach = length + lag
        self._step = step
        self._taper = unit_taper(length)
        self._spectra = np.zeros((1, length // 2 + 1))
        self._peaks = np.zeros((1, PEAK_COLUMNS))

    def analyse(
        self, history: Floats, start: int, stop: int, low: float, high: float
    ) -> tuple[Floats, Floats]:
        """The last frame up to sample `start` and all from there to `stop`, where `history` ends."""
        count = stop // self._step - start // self._step
        if count == 0:
            return self._spectra, self._peaks
        first = len(history) - stop % self._step - (count - 1) * self._step - self.reach
        frames = np.empty((count, len(self._taper)))
        _cut_frames(history[first:], self._step, self._taper, frames)
        spectra = np.empty((count + 1, self._spectra.shape[1]))
        peaks = np.zeros((count + 1, PEAK_COLUMNS))
        spectra[0], peaks[0] = self._spectra, self._peaks
        _square(np.fft.rfft(frames).view(np.float64), spectra[1:])
        strongest_peaks(spectra[1:], low, high, peaks)
        self._spectra, self._peaks = spectra[-1:], peaks[-1:]
        return spectra, peaks


@kernel
def _cut_frames(sound: Floats, step: int, taper: Floats, frames: Floats) -> None:
    for frame in range(len(frames)):
        source = sound[frame * step :]
        for n in range(len(taper)):
            frames[frame, n] = source[n] * taper[n]


@kernel
def _square(interleaved: Floats, power: Floats) -> None:
    for frame in range(len(power)):
        for k in range(power.shape[1]):
            power[frame, k] = interleaved[frame, 2 * k] ** 2 + interleaved[frame, 2 * k + 1] ** 2


@kernel
def _choose(
    spectra: tuple[Floats, ...],
    peaks: tuple[Floats, ...],
    strides: Integers,
    hops_before: int,
    guides: Floats,
) -> None:
    """For each hop, take the strongest of the windows' peaks that is still sounding."""
    rows = np.empty(len(strides), np.int64)
    for hop in range(len(guides)):
        for window in range(len(strides)):
            rows[window] = (hops_before + hop + 1) // strides[window] - hops_before // strides[window]
            peak = peaks[window][rows[window]]
            wins = peak[POWER] > _LONGER_WINDOW_MARGIN * guides[hop, POWER]
            for shorter in range(window):
                wins = wins and not _has_ended(peak, spectra[shorter][rows[shorter]])
            if wins:
                for column in range(PEAK_COLUMNS):
                    guides[hop, column] = peak[column]


@kernel
def _has_ended(peak: Floats, power: Floats) -> bool:
    """Whether the spectrum of a shorter window no longer shows `peak`."""
    k = int(peak[OMEGA] / np.pi * (len(power) - 1))
    return k >= 1 and max(power[k], power[k + 1]) < _GONE * peak[POWER]
