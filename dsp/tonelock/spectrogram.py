"""Spectrogram columns for any stretch of time, on a logarithmic or linear frequency axis."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tonelock.arrays import Floats, Integers, Singles

FLOOR_DB = -160.0

_SHORTEST_WINDOW = 32
_LONGEST_WINDOW = 16_384
# A Blackman window of T seconds blurs 0.4 T in time and 2.3 / T in frequency (widths at half height).
_BLUR_BALANCE = 2.3 / 0.4
_PADDING = 2
_FRAMES_AT_ONCE = 64


@dataclass(frozen=True)
class FrequencyAxis:
    """The frequencies from `low_hz` to `high_hz`, spread evenly in octaves or in hertz."""

    low_hz: float
    high_hz: float
    scale: Literal["log", "linear"] = "log"

    def __post_init__(self) -> None:
        if not 0 <= self.low_hz < self.high_hz or (self.scale == "log" and self.low_hz == 0):
            raise ValueError(f"a {self.scale} axis cannot run from {self.low_hz} to {self.high_hz} Hz")

    def frequency_hz(self, height: ArrayLike) -> Floats:
        """The frequency at `height`, which is 0 at the bottom of the axis and 1 at its top."""
        share = np.asarray(height, dtype=np.float64)
        if self.scale == "log":
            return self.low_hz * (self.high_hz / self.low_hz) ** share
        return self.low_hz + (self.high_hz - self.low_hz) * share

    def height(self, frequency_hz: ArrayLike) -> Floats:
        """The inverse of `frequency_hz`."""
        if self.scale == "log":
            return np.log(np.divide(frequency_hz, self.low_hz)) / np.log(self.high_hz / self.low_hz)
        return np.subtract(frequency_hz, self.low_hz) / (self.high_hz - self.low_hz)


class Spectrogram:
    """Turns sound into the columns of a picture.

    Each row takes the window length that blurs it about as many pixels in time as in frequency, so
    that the picture is sharp at any zoom, and from the bass to birdsong on one logarithmic axis.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    axis : FrequencyAxis
        The frequencies shown. Rows above half the sample rate stay at `FLOOR_DB`.
    rows : int
        The height of the picture.
    hop_s : float
        The time from one column of the picture to the next.

    Attributes
    ----------
    edges_hz : (rows + 1,) ndarray
        The borders of the rows, rising.
    centres_hz : (rows,) ndarray
        The frequency of each row.
    reach : int
        How many samples to either side of its centre a column depends on.

    Examples
    --------
    >>> sound = 0.1 * np.sin(2 * np.pi * 440 * np.arange(8000) / 8000)
    >>> picture = Spectrogram(8000, FrequencyAxis(220, 880), rows=101, hop_s=0.01)
    >>> column = picture.columns(sound, [4000])[:, 0]
    >>> round(picture.centres_hz[column.argmax()]), round(column.max())
    (440, -20)
    """

    def __init__(self, rate_hz: float, axis: FrequencyAxis, *, rows: int, hop_s: float) -> None:
        self.edges_hz = axis.frequency_hz(np.arange(rows + 1) / rows)
        self.centres_hz = axis.frequency_hz((np.arange(rows) + 0.5) / rows)
        ideal = rate_hz * np.sqrt(_BLUR_BALANCE * hop_s / np.diff(self.edges_hz))
        octave = np.log2(np.clip(ideal, _SHORTEST_WINDOW, _LONGEST_WINDOW))
        if axis.scale == "linear":
            octave = np.full(rows, np.round(octave[0]))
        self._shown = int(np.searchsorted(self.centres_hz, rate_hz / 2))
        self._bands = []
        for power in range(int(octave.min()), int(np.ceil(octave.max())) + 1):
            # Neighbouring lengths fade into each other, or their border would show as a line.
            weights = np.clip(1.5 - 2 * np.abs(octave[: self._shown] - power), 0, 1)
            if weights.any():
                self._bands.append(
                    _Band(2**power, weights, self.centres_hz / rate_hz, self.edges_hz / rate_hz)
                )
        self.reach = max((band.length // 2 for band in self._bands), default=1)

    def columns(self, samples: NDArray[np.floating], centres: ArrayLike) -> Singles:
        """The columns centred on the sample numbers `centres`, with silence around `samples`.

        Returns
        -------
        (rows, len(centres)) ndarray
            Levels in dB, lowest frequency first; a sine of amplitude 1 reads 0 dB.
        """
        starts = np.round(np.asarray(centres)).astype(np.int64) - self.reach
        levels_db = np.zeros((len(starts), len(self.centres_hz)), dtype=np.float32)
        levels_db[:, self._shown :] = FLOOR_DB
        for first in range(0, len(starts), _FRAMES_AT_ONCE):
            batch = slice(first, first + _FRAMES_AT_ONCE)
            frames = _frames(samples, starts[batch], 2 * self.reach)
            for band in self._bands:
                margin = self.reach - band.length // 2
                levels_db[batch, band.rows] += band.weighted_db(frames[:, margin : margin + band.length])
        return levels_db.T


class _Band:
    """The rows that one window length serves. Frequencies are in cycles a sample."""

    def __init__(self, length: int, weights: Floats, centres: Floats, edges: Floats) -> None:
        served = np.flatnonzero(weights)
        self.length = length
        self.rows = slice(served[0], served[-1] + 1)
        self._weights = weights[self.rows].astype(np.float32)
        window = np.blackman(length + 1)[:-1]
        self._window = (2 * window / window.sum()).astype(np.float32)

        size = _PADDING * length
        below, t = np.divmod(centres[self.rows] * size, 1)
        self._neighbours = np.clip(below.astype(np.int64) + np.arange(-1, 3)[:, None], 0, size // 2)
        # Catmull-Rom weights: a straight line between bins would pull every ridge onto a bin.
        cubic = [t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2, t * (t * (4 - 3 * t) + 1), t * t * (t - 1)]
        self._cubic = (np.array(cubic) / 2).astype(np.float32)
        borders = np.ceil(edges[served[0] : served[-1] + 2] * size).astype(np.int64)
        self._first_bins = np.minimum(borders[:-1], size // 2)
        self._holds_bins = np.diff(borders) > 1
        self._bins = max(borders[-1], self._first_bins[-1] + 1)

    def weighted_db(self, frames: Singles) -> Singles:
        spectrum = np.fft.rfft(frames * self._window, _PADDING * self.length)
        magnitude = np.abs(spectrum[:, : self._bins + 3])
        level = (magnitude[:, self._neighbours] * self._cubic).sum(axis=1)
        if self._holds_bins.any():  # such a row shows its strongest bin, so that no line falls between rows
            strongest = np.maximum.reduceat(magnitude[:, : self._bins], self._first_bins, axis=1)
            level = np.where(self._holds_bins, strongest, level)
        return 20 * self._weights * np.log10(np.maximum(level, 10 ** (FLOOR_DB / 20)))


def _frames(samples: NDArray[np.floating], starts: Integers, length: int) -> Singles:
    frames = np.zeros((len(starts), length), dtype=np.float32)
    for frame, start in zip(frames, starts.tolist(), strict=True):
        first, last = max(start, 0), min(start + length, len(samples))
        if first < last:
            frame[first - start : last - start] = samples[first:last]
    return frames
