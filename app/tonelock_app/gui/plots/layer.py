"""A picture over time that redraws only the columns of pixels that have changed."""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtGui import QColor, QPainter, QPixmap

from tonelock.arrays import Floats
from tonelock.spectrogram import FrequencyAxis
from tonelock_app.gui import theme

_MOST_STRETCH = 50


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


class Layer:
    """Keeps its pixels, so that a frame costs one copy however intricate the picture is.

    The columns form a ring, so scrolling moves none. After a zoom the old ones stand in, stretched,
    until `refresh` has replaced them, a few at a time so that the window never stalls.
    """

    COLUMNS_AT_ONCE = 32
    BLANK = QColor(theme.BACKGROUND)  # an overlay's is transparent

    def __init__(self) -> None:
        self.grid = Grid(1.0, 1, 1, FrequencyAxis(1, 2))
        self._pixels = self._blank_pixels(self.grid)
        self._first = 0  # the number of the leftmost column
        self._seam = 0  # where in `_pixels` that column is
        self._stale = np.ones(1, dtype=bool)
        self._resume = 0

    @property
    def finished(self) -> bool:
        """Whether every column is up to date."""
        return not self._stale.any()

    def place(self, grid: Grid, start_s: float) -> bool:
        """Show `grid` from `start_s` on, and say whether that is a change."""
        first = round(start_s / grid.hop_s)
        if grid != self.grid:
            self._stretch_to(grid, first)
        elif first != self._first:
            self._scroll_by(first - self._first)
        else:
            return False
        self._first = first
        return True

    def invalidate(self, start_s: float = -math.inf, stop_s: float = math.inf) -> None:
        """Have the columns between two times drawn again."""
        start, stop = (
            min(max(time_s / self.grid.hop_s - self._first, 0), self.grid.columns)
            for time_s in (start_s, stop_s)
        )
        self._stale[math.floor(start) : math.ceil(stop)] = True

    def refresh(self, deadline: float) -> None:
        """Draw some stale columns, and go on until `time.perf_counter` passes `deadline`."""
        while (stale := self._stale.nonzero()[0]).size:
            # Going round, not from the left each time, keeps one busy stretch from starving the rest.
            start = int(stale[stale.searchsorted(self._resume) % len(stale)])
            x = (self._seam + start) % self.grid.columns
            run = self._stale[start : start + min(self.COLUMNS_AT_ONCE, self.grid.columns - x)]
            count = len(run) if run.all() else int(run.argmin())
            run[:count] = False
            self._resume = start + count
            with QPainter(self._pixels) as painter:
                self._clear(painter, x, count)
                painter.translate(x, 0)
                painter.setClipRect(0, 0, count, self.grid.rows)
                self.draw(painter, self._first + start, count)
            if time.perf_counter() > deadline:
                return

    def draw(self, painter: QPainter, first: int, count: int) -> None:
        """Draw `count` cleared columns from column `first` on, which `painter` has at x = 0."""
        raise NotImplementedError

    def paint(self, painter: QPainter, left: float) -> None:
        """Copy the picture to a widget, from `left` on."""
        painter.save()
        painter.scale(1 / self.grid.pixel_ratio, 1 / self.grid.pixel_ratio)
        self._unroll(painter, math.floor(left * self.grid.pixel_ratio))
        painter.restore()

    def _unroll(self, painter: QPainter, left: int) -> None:
        columns, rows, seam = self.grid.columns, self.grid.rows, self._seam
        painter.drawPixmap(left, 0, self._pixels, seam, 0, columns - seam, rows)
        if seam:
            painter.drawPixmap(left + columns - seam, 0, self._pixels, 0, 0, seam, rows)

    def _clear(self, painter: QPainter, x: int, count: int) -> None:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
        painter.fillRect(x, 0, count, self.grid.rows, self.BLANK)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)

    def _scroll_by(self, shift: int) -> None:
        columns = self.grid.columns
        count = min(abs(shift), columns)
        fresh = np.ones(count, dtype=bool)
        kept = self._stale[count:] if shift > 0 else self._stale[: columns - count]
        self._stale = np.concatenate((kept, fresh) if shift > 0 else (fresh, kept))
        self._seam = (self._seam + shift) % columns
        x = (self._seam - count) % columns if shift > 0 else self._seam
        with QPainter(self._pixels) as painter:
            self._clear(painter, x, count)
            if x + count > columns:
                self._clear(painter, x - columns, count)

    def _stretch_to(self, grid: Grid, first: int) -> None:
        old, pixels = self.grid, self._blank_pixels(grid)
        stretch = old.hop_s / grid.hop_s
        if old.axis.scale == grid.axis.scale and stretch < _MOST_STRETCH:
            top, bottom = grid.row_of([old.axis.high_hz, old.axis.low_hz])
            with QPainter(pixels) as painter:
                painter.translate(self._first * stretch - first, top)
                painter.scale(stretch, (bottom - top) / old.rows)
                self._unroll(painter, 0)
        self.grid, self._pixels, self._seam = grid, pixels, 0
        self._stale = np.ones(grid.columns, dtype=bool)

    def _blank_pixels(self, grid: Grid) -> QPixmap:
        pixels = QPixmap(grid.columns, grid.rows)
        pixels.fill(self.BLANK)
        return pixels
