"""Spectrogram columns for any stretch of time, on a logarithmic or linear frequency axis."""

import math
from dataclasses import dataclass
from functools import cached_property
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
_COLUMNS_AT_ONCE = 64
_LARGEST_STEP = 64
_LEAST_POINTS = 128  # of a thinned window, which can be centred only to the nearest point
_GUARD_BINS = 8  # between the highest row and the lowered Nyquist frequency: past the window's main lobe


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
    window_s : float, optional
        One window for all rows, of the power of two samples that is nearest to this.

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

    def __init__(
        self, rate_hz: float, axis: FrequencyAxis, *, rows: int, hop_s: float, window_s: float | None = None
    ) -> None:
        self.edges_hz = axis.frequency_hz(np.arange(rows + 1) / rows)
        self.centres_hz = axis.frequency_hz((np.arange(rows) + 0.5) / rows)
        ideal = rate_hz * np.sqrt(_BLUR_BALANCE * hop_s / np.diff(self.edges_hz))
        octave = np.log2(np.clip(ideal, _SHORTEST_WINDOW, _LONGEST_WINDOW))
        if window_s:
            octave[:] = round(math.log2(max(window_s * rate_hz, _SHORTEST_WINDOW)))
        # A length that would serve only the outermost few rows is not worth its cost.
        shortest, longest = math.ceil(octave.min() - 0.3), math.floor(octave.max() + 0.3)
        if shortest > longest:
            shortest = longest = round(octave.mean())
        self._shown = int(np.searchsorted(self.centres_hz, rate_hz / 2))
        self._bands: list[_Band] = []
        octave = np.clip(octave, shortest, longest)
        for power in range(shortest, longest + 1):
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
        positions = np.round(np.asarray(centres)).astype(np.int64)
        levels_db = np.zeros((len(positions), len(self.centres_hz)), dtype=np.float32)
        levels_db[:, self._shown :] = FLOOR_DB
        for first in range(0, len(positions), _COLUMNS_AT_ONCE):
            batch = slice(first, first + _COLUMNS_AT_ONCE)
            excerpt = _Excerpt(samples, positions[batch], self.reach)
            for band in self._bands:
                levels_db[batch, band.rows] += band.weighted_db(excerpt.frames(band.length, band.step))
        return levels_db.T


class _Excerpt:
    """The sound within `reach` of some positions, at its own rate or a lower one.

    The long windows serve only low rows, so at a fraction of the rate they cost next to nothing.
    """

    def __init__(self, samples: NDArray[np.floating], positions: Integers, reach: int) -> None:
        start = int(positions.min()) - reach
        if positions.max() - start < 2 * reach * len(positions):
            self._centres, pieces = positions - start, [(start, int(positions.max()) + reach, 0)]
        else:  # most of the sound lies between the columns
            self._centres = reach * (1 + 2 * np.arange(len(positions)))
            pieces = list(zip(positions - reach, positions + reach, self._centres - reach, strict=True))
        self._sound = np.zeros(_quick_length(int(self._centres.max()) + reach), dtype=np.float32)
        for start, stop, place in pieces:
            piece = samples[max(start, 0) : max(stop, 0)]
            self._sound[place + max(-start, 0) :][: len(piece)] = piece

    @cached_property
    def _spectrum(self) -> NDArray[np.complexfloating]:
        return np.fft.rfft(self._sound, norm="forward")

    def frames(self, length: int, step: int) -> Singles:
        """Every `step`th of the `length` samples around each position, without aliases."""
        sound = (
            self._sound
            if step == 1
            else np.fft.irfft(self._spectrum, len(self._sound) // step, norm="forward")
        )
        starts = (self._centres - length // 2 + step // 2) // step
        return np.array(
            [sound[start : start + length // step] for start in starts.tolist()], dtype=np.float32
        )


class _Band:
    """The rows that one window length serves, from every `step`th sample. Frequencies are in cycles."""

    def __init__(self, length: int, weights: Floats, centres: Floats, edges: Floats) -> None:
        served = np.flatnonzero(weights)
        self.length = length
        self.rows = slice(served[0], served[-1] + 1)
        self._weights = 20 * weights[self.rows].astype(np.float32)
        needed = max(2 * (edges[self.rows.stop] * length + _GUARD_BINS), _LEAST_POINTS)
        self.step = min(max(length >> math.ceil(math.log2(needed)), 1), _LARGEST_STEP)
        window = np.blackman(length // self.step + 1)[:-1]
        self._window = (2 * window / window.sum()).astype(np.float32)

        size = _PADDING * length
        top_bin = size // self.step // 2
        below, t = np.divmod(centres[self.rows] * size, 1)
        self._neighbours = np.clip(below.astype(np.int64) + np.arange(-1, 3)[:, None], 0, top_bin)
        # Catmull-Rom weights: a straight line between bins would pull every ridge onto a bin.
        cubic = [t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2, t * (t * (4 - 3 * t) + 1), t * t * (t - 1)]
        self._cubic = (np.array(cubic) / 2).astype(np.float32)
        borders = np.ceil(edges[served[0] : served[-1] + 2] * size).astype(np.int64)
        self._first_bins = np.minimum(borders[:-1], top_bin)
        holds_bins = np.diff(borders) > 1
        self._holds_bins = holds_bins if holds_bins.any() else None
        self._bins = max(borders[-1], self._first_bins[-1] + 1)

    def weighted_db(self, frames: Singles) -> Singles:
        spectrum = np.fft.rfft(frames * self._window, _PADDING * len(self._window))
        magnitude = np.abs(spectrum[:, : self._bins + 3])
        level = np.einsum("cnr,nr->cr", magnitude[:, self._neighbours], self._cubic)
        if self._holds_bins is not None:  # such a row shows its strongest bin, so that no line is lost
            strongest = np.maximum.reduceat(magnitude[:, : self._bins], self._first_bins, axis=1)
            level = np.where(self._holds_bins, strongest, level)
        return self._weights * np.log10(np.maximum(level, 10 ** (FLOOR_DB / 20)))


def _quick_length(least: int) -> int:
    """A length that transforms quickly and that every step divides, with a step to spare."""
    least += _LARGEST_STEP
    unit = max(1 << (least.bit_length() - 4), _LARGEST_STEP)
    return next(
        unit * factor for factor in (1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16) if unit * factor >= least
    )
