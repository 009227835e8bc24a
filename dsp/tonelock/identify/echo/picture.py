"""The path as a picture over time, of bounded size however long the recording is."""

import numpy as np
from scipy import fft

from tonelock.arrays import Floats
from tonelock.identify.echo.band_group import LEADING_TAPS, TAPS
from tonelock.identify.echo.bands import OVERLAP, Bands, Spectra
from tonelock.identify.echo.least_squares import SNAPSHOT_FRAMES

_MOST_COLUMNS = 2000
_LAGS_PER_HOP = 16
_POINTS_PER_LAG = 4  # so the picture shows the path up to about 4 kHz
_FLOOR_DB = -60.0


class PathPicture:
    """Collects the power of the impulse response, by lag, for a recording of so many `snapshots`."""

    def __init__(self, bands: Bands, snapshots: int) -> None:
        self._per_column = max(1, -(-snapshots // _MOST_COLUMNS))
        columns = max(1, -(-snapshots // self._per_column))
        self._power = np.zeros((columns, TAPS * _LAGS_PER_HOP))
        self._counts = np.zeros(columns)
        self.time_s = (np.arange(columns) + 0.5) * self._per_column * SNAPSHOT_FRAMES * bands.hop_s
        self.lag_s = (np.arange(TAPS * _LAGS_PER_HOP) / _LAGS_PER_HOP - LEADING_TAPS) * bands.hop_s

        # A tap of the bands acts on the sound through the correlation of the two windows.
        self._points = OVERLAP * _LAGS_PER_HOP * _POINTS_PER_LAG
        analysis, synthesis = [
            np.interp(np.arange(self._points) / self._points * bands.length, np.arange(bands.length), window)
            for window in (bands.analysis_window, bands.synthesis_window)
        ]
        self._reach = np.r_[0, np.correlate(analysis, synthesis, "full")]

    def add(self, first: int, path: Spectra) -> None:
        """Add the snapshots from number `first` on: (snapshots, TAPS, bands)."""
        hop = self._points // OVERLAP
        response = np.zeros((len(path), TAPS * hop + 2 * self._points), np.complex128)
        for tap in range(TAPS):
            analytic = fft.ifft(path[:, tap, : self._points], self._points)
            response[:, tap * hop : tap * hop + 2 * self._points] += np.tile(analytic, 2) * self._reach
        power = abs(response[:, self._points : -self._points]) ** 2
        columns = (first + np.arange(len(path))) // self._per_column
        np.add.at(self._power, columns, power.reshape(len(path), -1, _POINTS_PER_LAG).mean(axis=2))
        np.add.at(self._counts, columns, 1)

    def in_db(self) -> Floats:
        """(lags, columns), with 0 dB at the strongest."""
        power = self._power.T / np.maximum(self._counts, 1)
        return 10 * np.log10(np.maximum(power / (power.max() + 1e-300), 10 ** (_FLOOR_DB / 10)))
