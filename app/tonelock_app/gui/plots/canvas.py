"""What the plots have in common: time from left to right, a playhead and a selection."""

import math

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QWidget

from tonelock.spectrogram import FrequencyAxis
from tonelock_app.gui import theme
from tonelock_app.gui.plots import axes
from tonelock_app.gui.plots.layer import Grid, Layer
from tonelock_app.gui.session import Session

_GRIP_PX = 4
_LEAST_SIZE = QSize(200, 44)
_NO_FREQUENCIES = FrequencyAxis(0, 1, "linear")


class Canvas(QWidget):
    """Layers in a `box` between two side axes, which are equally wide in every canvas so that all line up.

    A click seeks, and a drag selects or moves an edge of the selection.
    """

    selected = Signal()

    def __init__(self, session: Session, layers: list[Layer], *, with_times: bool = False) -> None:
        super().__init__(minimumSize=_LEAST_SIZE, mouseTracking=True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFont(theme.font(axes.FONT_PX))
        self.layers = layers
        self.box = QRect(0, 0, 1, 1)
        self.left_ticks: axes.Ticks = []
        self.right_ticks: axes.Ticks = []
        self._session = session
        self._times_px = axes.TIMES_HEIGHT_PX if with_times else 0
        self._start_s, self._span_s = 0.0, 1.0
        self._playhead_x: int | None = None
        self._pressed_at = QPointF()
        self._dragging = False
        self._anchor_s: float | None = None  # the fixed end of a selection that is being dragged
        self._dragged_s: tuple[float, float] | None = None
        session.selection_changed.connect(self.update)

    def x_of(self, time_s: float) -> float:
        """Where a time lies; one that is out of view lies just outside the box."""
        share = min(max((time_s - self._start_s) / self._span_s, -0.1), 1.1)
        return axes.LEFT_WIDTH_PX + share * self.box.width()

    def time_at(self, x: float) -> float:
        return self._start_s + self._span_s * (x - axes.LEFT_WIDTH_PX) / self.box.width()

    def show_stretch(self, start_s: float, span_s: float, axis: FrequencyAxis = _NO_FREQUENCIES) -> None:
        """Fit the layers to the box, pixel for pixel."""
        box, ratio = self.box, self.devicePixelRatioF()
        columns, rows = (max(math.ceil(size * ratio), 1) for size in (box.width(), box.height()))
        grid = Grid(span_s / columns, columns, rows, axis, ratio)
        moved = [layer.place(grid, start_s) for layer in self.layers]
        if any(moved) or (start_s, span_s) != (self._start_s, self._span_s):
            self.update(box.adjusted(0, 0, 0, self._times_px))
        self._start_s, self._span_s = start_s, span_s

    def refresh(self, playhead_s: float | None, deadline: float) -> None:
        """Move the playhead, and draw what is stale until `time.perf_counter` passes `deadline`."""
        x = None if playhead_s is None else math.floor(self.x_of(playhead_s))
        if x != self._playhead_x:
            for line_x in filter(None, (self._playhead_x, x)):
                self.update(line_x - 1, 0, 3, self.box.height())
            self._playhead_x = x
        for layer in reversed(self.layers):
            if not layer.finished:
                layer.refresh(deadline)
                self.update(self.box)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.box = self.rect().adjusted(axes.LEFT_WIDTH_PX, 0, -axes.RIGHT_WIDTH_PX, -self._times_px)

    def paintEvent(self, event: QPaintEvent) -> None:
        box, dirty = self.box, event.rect()
        with QPainter(self) as painter:
            if dirty.left() < box.left() or dirty.right() > box.right():
                painter.fillRect(dirty, QColor(theme.BACKGROUND))
                axes.draw_sides(painter, box, self.left_ticks, self.right_ticks)
            if dirty.bottom() > box.bottom():
                axes.draw_times(painter, box, self._start_s, self._span_s)
            painter.setClipRect(box)
            self._draw_picture(painter)
            if stretch_s := self._dragged_s or self._session.selection_s:
                self._tint(painter, stretch_s, theme.TEXT)
            if self._playhead_x is not None:
                painter.fillRect(self._playhead_x, 0, 1, box.height(), QColor(theme.TEXT))

    def _draw_picture(self, painter: QPainter) -> None:
        for layer in self.layers:
            layer.paint(painter, axes.LEFT_WIDTH_PX)

    def _tint(self, painter: QPainter, stretch_s: tuple[float, float], colour: str) -> None:
        left, right = sorted(map(self.x_of, stretch_s))
        painter.fillRect(QRectF(left, 0, right - left, self.height()), theme.translucent(colour, 0.12))
        painter.setPen(theme.translucent(colour, 0.6))
        painter.drawLines([QLineF(x, 0, x, self.height()) for x in (left, right)])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._dragging, self._anchor_s = event.position(), False, None
        if event.button() == Qt.MouseButton.LeftButton:
            self._anchor_s = self._opposite_edge_s(event.position().x())
            if self._anchor_s is None and self._selects(event):
                self._anchor_s = self.time_at(event.position().x())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not event.buttons():
            on_edge = self._opposite_edge_s(event.position().x()) is not None
            self.setCursor(Qt.CursorShape.SizeHorCursor if on_edge else Qt.CursorShape.CrossCursor)
            return
        distance = (event.position() - self._pressed_at).manhattanLength()
        self._dragging = self._dragging or distance >= QApplication.startDragDistance() / 2
        if self._dragging and self._anchor_s is not None:
            self._hold_live_picture()
            self._dragged_s = (self._anchor_s, self.time_at(event.position().x()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        stretch_s, self._dragged_s = self._dragged_s, None
        clicked = event.button() == Qt.MouseButton.LeftButton and not self._dragging
        if stretch_s:
            self._session.select(stretch_s)
            self.selected.emit()
        elif clicked and self.box.left() <= event.position().x() <= self.box.right():
            self._session.seek(self.time_at(event.position().x()))

    def _selects(self, press: QMouseEvent) -> bool:
        return True

    def _opposite_edge_s(self, x: float) -> float | None:
        """With `x` on one edge of the selection, the time of the other."""
        edges_s = self._session.selection_s or ()
        pairs = zip(edges_s, reversed(edges_s), strict=True)
        return next((other_s for edge_s, other_s in pairs if abs(self.x_of(edge_s) - x) <= _GRIP_PX), None)

    def _hold_live_picture(self) -> None:
        if self._session.is_live and self._session.is_moving:
            self._session.set_moving(False)
