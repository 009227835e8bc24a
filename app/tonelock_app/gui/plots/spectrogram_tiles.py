"""The spectrogram as tiles, computed anew for each zoom."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from tonelock.arrays import Singles
from tonelock.spectrogram import FLOOR_DB, FrequencyAxis, Spectrogram
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.plots.tiles import Grid, TileRing

_STEP_DB = 6.0
_LOWEST_TOP_DB = -60.0
_HIGHEST_TOP_DB = -12.0
_USUAL_DEPTH_DB = 72.0
_GAMMA = 1.8  # lets noise sink into the dark, and keeps the colours for what stands out of it
_BRIGHTEST = 0.93  # the map ends in a white on which no track would show


class Shades(QObject):
    """What the spectrograms share: the window's length, and colours exposed for the loudest sound so far."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.reset(1.0)
        self.depth_db = _USUAL_DEPTH_DB
        self.window_s: float | None = None
        self._colours = pg.colormap.get("magma").map(_BRIGHTEST * np.linspace(0, 1, 256) ** _GAMMA)

    def reset(self, full_scale: float) -> None:
        self.top_db = _LOWEST_TOP_DB
        self._highest_db = _HIGHEST_TOP_DB + 20 * math.log10(full_scale)

    def expose_for(self, level_db: float) -> None:
        wanted_db = min(_STEP_DB * math.floor(level_db / _STEP_DB + 0.5), self._highest_db)
        if wanted_db > self.top_db:
            self.top_db = wanted_db
            self.changed.emit()

    def deepen(self, steps: int) -> None:
        """Show fainter sound, or with negative `steps` hide it."""
        self.depth_db = min(max(self.depth_db + steps * _STEP_DB, 24.0), 120.0)
        self.changed.emit()

    def set_window(self, window_s: float | None) -> None:
        """With None, each row takes the length that suits the zoom."""
        self.window_s = window_s
        self.changed.emit()

    def of(self, levels_db: Singles) -> NDArray[np.uint8]:
        """Each level's red, green, blue and opacity, along a new last axis."""
        shades = (levels_db - (self.top_db - self.depth_db)) * (255 / self.depth_db)
        return self._colours.take(shades.astype(np.intp), axis=0, mode="clip")


class SpectrogramTiles(TileRing):
    """Shows the sound that `read(start, stop)` gives."""

    TILE_COLUMNS = 256
    COLUMNS_AT_ONCE = 32
    STANDS_IN = True

    _box: SoundBox

    def __init__(self, box: SoundBox, shades: Shades, read: Callable[[int, int], Singles]) -> None:
        super().__init__(box)
        self.rate_hz = 48_000.0
        self._shades = shades
        self._read = read
        self._stop_s = 0.0
        shades.changed.connect(self.invalidate)

    @property
    def reach_s(self) -> float:
        """How far to either side of a column the sound matters."""
        return self._analysis.reach / self.rate_hz

    def end_at(self, stop_s: float) -> None:
        """Leave the columns from `stop_s` on empty."""
        if stop_s != self._stop_s:
            self.invalidate(*sorted((self._stop_s, stop_s)))
            self._stop_s = stop_s

    def level_db(self, time_s: float, frequency_hz: float) -> float:
        """The level that the picture shows at a point."""
        row = int(np.clip(self.grid.rows * self._box.axis.height(frequency_hz), 0, self.grid.rows - 1))
        return float(self._levels_db(math.floor(time_s / self.grid.hop_s), 1)[row, 0])

    @property
    def _analysis(self) -> Spectrogram:
        return _analysis(self.rate_hz, self.grid, self._box.axis, self._shades.window_s)

    def _new_tile(self) -> pg.ImageItem:
        blank = np.zeros((self.grid.rows, self.TILE_COLUMNS, 4), dtype=np.uint8)
        return pg.ImageItem(blank, autoLevels=False)

    def _clear(self, tile: pg.ImageItem) -> None:
        tile.image[:] = 0
        tile.updateImage()

    def _draw(self, tile: pg.ImageItem, first: int, columns: range) -> None:
        tile.image[:, columns.start : columns.stop] = 0
        stop = min(columns.stop, math.floor(self._stop_s / self.grid.hop_s + 0.5) - first)
        if stop > columns.start:
            levels_db = self._levels_db(first + columns.start, stop - columns.start)
            self._shades.expose_for(float(levels_db.max(initial=FLOOR_DB)))
            tile.image[::-1, columns.start : stop] = self._shades.of(levels_db)
        tile.render()  # and not `updateImage`, which would have the whole tile painted again
        tile.update(columns.start, 0, len(columns), self.grid.rows)

    def _levels_db(self, first: int, count: int) -> Singles:
        analysis = self._analysis
        reach = analysis.reach
        centres = np.round((first + 0.5 + np.arange(count)) * self.grid.hop_s * self.rate_hz).astype(int)
        if self.grid.hop_s < 2 * self.reach_s:
            start = int(centres[0]) - reach
            return analysis.columns(self._read(start, int(centres[-1]) + reach), centres - start)
        # Far out, most of the sound lies between the columns and need not be read.
        pieces = [self._read(centre - reach, centre + reach) for centre in centres.tolist()]
        return analysis.columns(np.concatenate(pieces), reach * (1 + 2 * np.arange(count)))


@lru_cache(maxsize=4)
def _analysis(rate_hz: float, grid: Grid, axis: FrequencyAxis, window_s: float | None) -> Spectrogram:
    return Spectrogram(rate_hz, axis, rows=grid.rows, hop_s=grid.hop_s, window_s=window_s)
