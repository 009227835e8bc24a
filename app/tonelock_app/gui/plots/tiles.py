"""A picture over time as a ring of tiles, of which only those that have changed are drawn again."""

import math
import time
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPixmapCache, QTransform
from PySide6.QtWidgets import QGraphicsItem

from tonelock.arrays import Floats
from tonelock_app.gui.plots.time_box import TimeBox

_CACHE_KB = 256 * 1024  # Qt's own 10 MB would not hold the tiles of one large screen
_MOST_STRETCH = 50
_PEN_ROOM_PX = 8


@dataclass(frozen=True)
class Grid:
    """The device's pixels in a box. Column n shows the time from n to n + 1 times `hop_s`."""

    hop_s: float
    columns: int
    rows: int
    y_range: tuple[float, float]
    pixel_ratio: float

    def is_like(self, other: "Grid") -> bool:
        """Whether the two differ by no more than the rounding that scrolling brings."""
        same_hop = math.isclose(self.hop_s, other.hop_s, rel_tol=1e-6)
        return same_hop and (self.columns, self.rows, self.y_range) == (
            other.columns,
            other.rows,
            other.y_range,
        )


@dataclass
class _Place:
    """A tile, and which of its columns are out of date."""

    tile: Any
    stale: range


class TileRing:
    """Fills a box, pixel for pixel. A tile that scrolls out on one side is used again on the other.

    Qt keeps each tile's pixels, so a frame costs one copy however intricate the picture is. Within a
    tile, x counts columns from its left edge and y rows from the top.
    """

    TILE_COLUMNS = 128
    COLUMNS_AT_ONCE = 128
    STANDS_IN = False  # whether, after a zoom, the old tiles stay under the new until those are drawn

    def __init__(self, box: TimeBox, z: float = 0.0) -> None:
        QPixmapCache.setCacheLimit(_CACHE_KB)
        self.grid = Grid(1.0, 1, 1, (0.0, 1.0), 1.0)
        self._box = box
        self._z = z
        self._sheet = self._new_sheet()
        self._stand_ins: list[tuple[pg.ItemGroup, Grid]] = []
        self._places: dict[int, _Place] = {}
        self._start_s = math.nan
        self._resume = 0

    @property
    def finished(self) -> bool:
        """Whether every column is up to date."""
        box = self._box
        in_place = self._start_s == box.start_s and self._grid_for(self.grid.pixel_ratio).is_like(self.grid)
        return in_place and not any(place.stale for place in self._places.values())

    def invalidate(self, start_s: float = -math.inf, stop_s: float = math.inf) -> None:
        """Have the columns between two times drawn again."""
        width = self.TILE_COLUMNS
        for number, place in self._places.items():
            start = max(start_s / self.grid.hop_s - number * width, 0)
            stop = min(stop_s / self.grid.hop_s - number * width, width)
            if start < stop:
                if place.stale:
                    start, stop = min(start, place.stale.start), max(stop, place.stale.stop)
                place.stale = range(math.floor(start), math.ceil(stop))

    def follow_box(self, pixel_ratio: float) -> None:
        """Cover what the box now shows."""
        box, grid = self._box, self._grid_for(pixel_ratio)
        if not grid.is_like(self.grid):
            self._start_anew(grid)
        if box.start_s != self._start_s:
            self._scroll_to(box.start_s)

    def refresh(self, deadline: float = math.inf) -> None:
        """Draw some stale columns, and go on until `time.perf_counter` passes `deadline`."""
        while stale := [number for number, place in self._places.items() if place.stale]:
            # Going round, not from the left each time, keeps one busy stretch from starving the rest.
            number = self._resume = min(stale, key=lambda each: (each < self._resume, each))
            place = self._places[number]
            columns, place.stale = place.stale[: self.COLUMNS_AT_ONCE], place.stale[self.COLUMNS_AT_ONCE :]
            self._resume += not place.stale
            self._draw(place.tile, number * self.TILE_COLUMNS, columns)
            if time.perf_counter() > deadline:
                return
        self._keep_stand_ins([])

    def remove(self) -> None:
        """Take the picture out of its box for good."""
        self._keep_stand_ins([])
        self._box.removeItem(self._sheet)

    def _new_tile(self) -> Any:
        raise NotImplementedError

    def _clear(self, tile: Any) -> None:
        raise NotImplementedError

    def _draw(self, tile: Any, first: int, columns: range) -> None:
        """Bring some of a tile's `columns` up to date; its leftmost is column `first` of the grid."""
        raise NotImplementedError

    def _grid_for(self, pixel_ratio: float) -> Grid:
        box = self._box
        columns, rows = (max(math.ceil(size * pixel_ratio), 1) for size in (box.width(), box.height()))
        return Grid(box.span_s / columns, columns, rows, tuple(box.state["viewRange"][1]), pixel_ratio)

    def _new_sheet(self) -> pg.ItemGroup:
        sheet = pg.ItemGroup()
        sheet.setFlag(
            QGraphicsItem.GraphicsItemFlag.ItemSendsGeometryChanges, False
        )  # spares calls to Python
        sheet.setZValue(self._z)
        self._box.addItem(sheet, ignoreBounds=True)
        return sheet

    def _start_anew(self, grid: Grid) -> None:
        for place in self._places.values():
            place.tile.setCacheMode(QGraphicsItem.CacheMode.NoCache)  # stretched, its pixels could be many
        self._stand_ins.append((self._sheet, self.grid))
        usable = [each for each in self._stand_ins if self.STANDS_IN and _can_stretch(each[1], grid)]
        self._keep_stand_ins(usable[:1] + usable[1:][-1:])  # the last that was whole, and the newest
        self.grid, self._sheet, self._places, self._start_s = grid, self._new_sheet(), {}, math.nan

    def _keep_stand_ins(self, kept: list[tuple[pg.ItemGroup, Grid]]) -> None:
        for stand_in in self._stand_ins:
            if stand_in not in kept:
                self._box.removeItem(stand_in[0])
        self._stand_ins = kept

    def _scroll_to(self, start_s: float) -> None:
        grid, width = self.grid, self.TILE_COLUMNS
        first, (bottom, top) = round(start_s / grid.hop_s), grid.y_range
        self._start_s = start_s
        # The sheet gives way by up to half a pixel, so that the tiles lie on whole ones.
        self._sheet.setTransform(
            QTransform(grid.hop_s, 0, 0, (bottom - top) / grid.rows, start_s - first * grid.hop_s, top)
        )
        wanted = range(first // width, (first + grid.columns - 1) // width + 1)
        spare = [self._places.pop(number).tile for number in list(self._places) if number not in wanted]
        for number in wanted:
            if number not in self._places:
                tile = spare.pop() if spare else self._add_tile()
                self._clear(tile)
                tile.setPos(number * width, 0)
                self._places[number] = _Place(tile, range(width))
        for tile in spare:
            self._box.removeItem(tile)

    def _add_tile(self) -> Any:
        tile = self._new_tile()
        tile.setParentItem(self._sheet)
        tile.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        return tile


def _can_stretch(old: Grid, new: Grid) -> bool:
    (old_bottom, old_top), (bottom, top) = old.y_range, new.y_range
    return max(old.hop_s / new.hop_s, (old_top - old_bottom) / (top - bottom)) < _MOST_STRETCH


class CurveTile(pg.PlotCurveItem):
    """A curve of separate strokes, cut off at the tile's edges so that it joins its neighbours'."""

    def __init__(self, columns: int, rows: int, **style: Any) -> None:
        self._bounds = self._whole = QRectF(0, 0, columns, rows)
        super().__init__(connect="pairs", skipFiniteCheck=True, **style)
        self.setSegmentedLineMode("on")  # a wide pen is many times slower along one path

    def show_strokes(self, x: Floats, y: Floats) -> None:
        """Join each even point to the next. Only the rows that they cross cost anything in a frame."""
        self.setData(x, y)
        self.setVisible(bool(len(y)))
        if len(y):
            top, bottom = math.floor(y.min()) - _PEN_ROOM_PX, math.ceil(y.max()) + _PEN_ROOM_PX
            self._bounds = self._whole & QRectF(0, top, self._whole.width(), bottom - top)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def viewTransformChanged(self) -> None:
        """The bounds do not depend on the view."""

    def paint(self, painter: QPainter, *options: Any) -> None:
        painter.setClipRect(self._bounds, Qt.ClipOperation.IntersectClip)
        super().paint(painter, *options)
