"""Frequency tracks as a layer of a plot."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter, QPen

from tonelock.arrays import Floats
from tonelock_app.gui import theme
from tonelock_app.gui.plots.layer import Layer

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


class TrackLayer(Layer):
    """Draws curves, the last on top, with gaps where they have no frequency."""

    COLUMNS_AT_ONCE = 128
    BLANK = QColor(0, 0, 0, 0)

    def __init__(self) -> None:
        super().__init__()
        self._curves: list[Curve] = []

    def show_curves(self, curves: list[Curve]) -> None:
        self._curves = curves
        self.invalidate()

    def touch(self, start_s: float, stop_s: float) -> None:
        """Redraw for new rows between two times, whose lines reach a little further."""
        margin_s = self._margin_s
        self.invalidate(start_s - margin_s, stop_s + margin_s)

    def draw(self, painter: QPainter, first: int, count: int) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        drawn = [(curve, self._lines(curve, first, count)) for curve in self._curves]
        ratio = self.grid.pixel_ratio
        # A dark edge parts a track from the bright ridge on which it lies.
        for curve, lines in drawn:
            painter.setPen(QPen(QColor(theme.BACKGROUND), (curve.width_px + _CASING_PX) * ratio))
            painter.drawLines(lines)
        for curve, lines in drawn:
            painter.setPen(QPen(QColor(curve.colour), curve.width_px * ratio))
            painter.drawLines(lines)

    @property
    def _margin_s(self) -> float:
        return max(_MARGIN_COLUMNS * self.grid.hop_s, _MARGIN_S)

    def _lines(self, curve: Curve, first: int, count: int) -> list[QLineF]:
        grid = self.grid
        start_s, stop_s = first * grid.hop_s - self._margin_s, (first + count) * grid.hop_s + self._margin_s
        time_s, frequency_hz = curve.read(
            start_s, stop_s, round(_POINTS_PER_COLUMN * (stop_s - start_s) / grid.hop_s)
        )
        pitched = frequency_hz > 0
        x = time_s / grid.hop_s - first
        frequency_hz = np.where(pitched, frequency_hz, 1.0)
        y = np.minimum(np.maximum(grid.row_of(frequency_hz), -grid.rows), 2 * grid.rows)
        ends = np.arange(len(x))  # a row that is not joined to the next is drawn as a dot
        ends[:-1] += np.abs(np.log2(frequency_hz[1:] / frequency_hz[:-1])) < _LONGEST_JOIN_OCTAVES
        return list(map(QLineF, *np.array([x, y, x[ends], y[ends]])[:, pitched].tolist()))
