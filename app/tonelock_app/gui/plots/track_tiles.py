"""A frequency track as tiles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg

from tonelock.arrays import Floats
from tonelock_app.gui import theme
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.plots.tiles import CurveTile, TileRing

_POINTS_PER_COLUMN = 2
_MARGIN_COLUMNS = 4
_MARGIN_S = 0.02  # more than the time between two rows of any track
_LONGEST_JOIN_OCTAVES = 0.2  # a greater leap is a new note, not a glide
_CASING_PX = 1.0


@dataclass(frozen=True)
class Curve:
    """`read(start_s, stop_s, most)` gives at most that many times and frequencies, with 0 Hz for none."""

    read: Callable[[float, float, int], tuple[Floats, Floats]]
    colour: str
    width_px: float = 1.5


class TrackTiles(TileRing):
    """Draws a curve, with gaps where it has no frequency."""

    _box: SoundBox

    def __init__(self, box: SoundBox, curve: Curve, z: float) -> None:
        super().__init__(box, z)
        self._curve = curve

    def touch(self, start_s: float, stop_s: float) -> None:
        """Redraw for new rows between two times, whose lines reach a little further."""
        margin_s = self._margin_s
        self.invalidate(start_s - margin_s, stop_s + margin_s)

    @property
    def _margin_s(self) -> float:
        return max(_MARGIN_COLUMNS * self.grid.hop_s, _MARGIN_S)

    def _new_tile(self) -> CurveTile:
        curve, ratio = self._curve, self.grid.pixel_ratio
        pen = pg.mkPen(curve.colour, width=curve.width_px * ratio)
        # A dark edge parts a track from the bright ridge on which it lies.
        casing = pg.mkPen(theme.BACKGROUND, width=(curve.width_px + _CASING_PX) * ratio)
        return CurveTile(self.TILE_COLUMNS, self.grid.rows, pen=pen, shadowPen=casing, antialias=True)

    def _clear(self, tile: CurveTile) -> None:
        tile.hide()

    def _draw(self, tile: CurveTile, first: int, columns: range) -> None:
        grid = self.grid
        start_s = first * grid.hop_s - self._margin_s
        stop_s = (first + self.TILE_COLUMNS) * grid.hop_s + self._margin_s
        time_s, frequency_hz = self._curve.read(
            start_s, stop_s, round(_POINTS_PER_COLUMN * (stop_s - start_s) / grid.hop_s)
        )
        starts = np.flatnonzero(frequency_hz > 0)
        if not len(starts):  # as in most lines of a tracker of several
            tile.hide()
            return
        frequency_hz = np.maximum(frequency_hz, 1e-3)
        ends = np.arange(len(time_s))  # a row that is not joined to the next is drawn as a dot
        ends[:-1] += np.abs(np.log2(frequency_hz[1:] / frequency_hz[:-1])) < _LONGEST_JOIN_OCTAVES
        pairs = np.array([starts, ends[starts]]).T.ravel()
        rows = grid.rows * (1 - self._box.axis.height(frequency_hz[pairs]))
        tile.show_strokes(time_s[pairs] / grid.hop_s - first, rows.clip(-grid.rows, 2 * grid.rows))
