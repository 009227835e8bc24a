"""A picture over time that redraws only the columns of pixels that have changed."""

import math
import time
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter, QPixmap

from tonelock.arrays import Floats
from tonelock.spectrogram import FrequencyAxis


@dataclass(frozen=True)
class Grid:
    """The pixels of a plot. Column n shows the time from n to n + 1 times `hop_s`."""

    hop_s: float
    columns: int
    rows: int
    axis: FrequencyAxis
    pixel_ratio: float = 1.0

    def row_of(self, frequency_hz: ArrayLike) -> Floats:
        """How many pixels below the top edge a frequency lies."""
        return self.rows * (1 - self.axis.height(frequency_hz))


class Layer(pg.GraphicsObject):
    """Keeps its pixels, so that a frame costs one copy however intricate the picture is.

    Scrolling moves the pixels. After a zoom the old ones stand in, stretched, until `refresh` has
    replaced them, a few columns at a time so that the window never stalls.
    """

    COLUMNS_AT_ONCE = 32

    def __init__(self) -> None:
        super().__init__()
        self.grid = Grid(1.0, 1, 1, FrequencyAxis(1, 2))
        self._pixels = _clear_pixmap(1, 1)
        self._first = 0
        self._stale = np.ones(1, dtype=bool)
        self._resume = 0

    @property
    def finished(self) -> bool:
        """Whether every column is up to date."""
        return not self._stale.any()

    def place(self, grid: Grid, start_s: float) -> None:
        """Show `grid` from `start_s` on."""
        first = round(start_s / grid.hop_s)
        if grid != self.grid:
            self._stretch_to(grid, first)
        elif first != self._first:
            self._scroll_by(first - self._first)
        else:
            return
        self._first = first
        self.update()

    def invalidate(self, start_s: float = -math.inf, stop_s: float = math.inf) -> None:
        """Have the columns between two times drawn again."""
        start, stop = (
            min(max(time_s / self.grid.hop_s - self._first, 0), self.grid.columns)
            for time_s in (start_s, stop_s)
        )
        self._stale[math.floor(start) : math.ceil(stop)] = True

    def refresh(self, deadline: float) -> None:
        """Draw some stale columns, and go on until `time.perf_counter` passes `deadline`."""
        while (stale := np.flatnonzero(self._stale)).size:
            # Going round, not from the left each time, keeps one busy stretch from starving the rest.
            start = int(stale[np.searchsorted(stale, self._resume) % len(stale)])
            run = self._stale[start : start + self.COLUMNS_AT_ONCE]
            count = len(run) if run.all() else int(run.argmin())
            self._stale[start : start + count] = False
            self._resume = start + count
            self._redraw(start, count)
            if time.perf_counter() > deadline:
                return

    def draw(self, painter: QPainter, first: int, count: int) -> None:
        """Draw `count` cleared columns from column `first` on, which `painter` has at x = 0."""
        raise NotImplementedError

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self.grid.columns / self.grid.pixel_ratio, self.grid.rows / self.grid.pixel_ratio)

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.scale(1 / self.grid.pixel_ratio, 1 / self.grid.pixel_ratio)
        painter.drawPixmap(QPointF(0, 0), self._pixels)

    def _redraw(self, start: int, count: int) -> None:
        self._clear(start, count)
        with QPainter(self._pixels) as painter:
            painter.translate(start, 0)
            painter.setClipRect(0, 0, count, self.grid.rows)
            self.draw(painter, self._first + start, count)
        ratio = self.grid.pixel_ratio
        self.update(QRectF(start / ratio, 0, count / ratio, self.grid.rows / ratio))

    def _clear(self, start: int, count: int) -> None:
        with QPainter(self._pixels) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
            painter.fillRect(QRect(start, 0, count, self.grid.rows), Qt.GlobalColor.transparent)

    def _scroll_by(self, shift: int) -> None:
        count = min(abs(shift), self.grid.columns)
        if count < self.grid.columns:
            self._pixels.scroll(-shift, 0, self._pixels.rect())
            self._stale = np.roll(self._stale, -shift)
        start = self.grid.columns - count if shift > 0 else 0
        self._stale[start : start + count] = True
        self._clear(start, count)

    def _stretch_to(self, grid: Grid, first: int) -> None:
        old, pixels = self.grid, _clear_pixmap(grid.columns, grid.rows)
        stretch = old.hop_s / grid.hop_s
        if old.axis.scale == grid.axis.scale and stretch < 50:
            top, bottom = grid.row_of([old.axis.high_hz, old.axis.low_hz])
            target = QRectF(self._first * stretch - first, top, old.columns * stretch, bottom - top)
            with QPainter(pixels) as painter:
                painter.drawPixmap(target, self._pixels, QRectF(self._pixels.rect()))
        self.prepareGeometryChange()
        self.grid, self._pixels, self._stale = grid, pixels, np.ones(grid.columns, dtype=bool)


def _clear_pixmap(columns: int, rows: int) -> QPixmap:
    pixels = QPixmap(columns, rows)
    pixels.fill(Qt.GlobalColor.transparent)
    return pixels
