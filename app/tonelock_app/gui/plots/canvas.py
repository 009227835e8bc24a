"""A plot over time, with a playhead and a selection, that reports what the mouse does."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from tonelock.spectrogram import FrequencyAxis
from tonelock_app.gui import theme
from tonelock_app.gui.plots.axes import LEFT_WIDTH_PX, RIGHT_WIDTH_PX, TimeAxis, plain_axis
from tonelock_app.gui.plots.layer import Grid, Layer

_FREQUENCY_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class _Box(pg.ViewBox):
    """Drag pans and the wheel zooms, as in any pyqtgraph plot; a click and a selecting drag are added."""

    clicked = Signal(float)
    selecting = Signal(float, float, bool)  # two times, and whether the drag has ended

    def __init__(self, *, pans: bool) -> None:
        super().__init__(enableMenu=False, enableMouse=pans, defaultPadding=0)
        self.disableAutoRange()
        self._pans = pans

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(self.mapToView(event.pos()).x())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            self._selects = not self._pans or event.modifiers() == Qt.KeyboardModifier.ShiftModifier
        if self._selects and axis is None:
            event.accept()
            ends = [self.mapToView(point).x() for point in (event.buttonDownPos(), event.pos())]
            self.selecting.emit(*ends, event.isFinish())
        else:
            super().mouseDragEvent(event, axis)

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        if axis is None and event.orientation() == Qt.Orientation.Horizontal and not event.modifiers():
            self.translateBy(x=-event.delta() * self.viewPixelSize()[0] / 2)
            self.sigRangeChangedManually.emit([True, False])
        else:
            super().wheelEvent(
                event, int(bool(event.modifiers() & _FREQUENCY_KEYS)) if axis is None else axis
            )


class Canvas(pg.GraphicsLayoutWidget):
    """Layers between two side axes, which have the same width in every canvas so that all line up."""

    hovered = Signal(object)  # a point in the plot's units, or None

    def __init__(self, layers: list[Layer], *, pans: bool, with_times: bool) -> None:
        super().__init__()
        self.setBackground(theme.BACKGROUND)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)  # the window takes them
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self.box = _Box(pans=pans)
        self.addItem(self.box, 0, 1)
        self.left = self._add_axis(plain_axis("left"), 0, 0)
        self.left.setWidth(LEFT_WIDTH_PX)
        self.right = self._add_axis(plain_axis("right"), 0, 2)
        self.right.setWidth(RIGHT_WIDTH_PX)
        for side in (self.left, self.right):
            side.setTicks([[]])
        if with_times:
            self._add_axis(TimeAxis(), 1, 1)

        self.layers = layers
        for depth, layer in enumerate(layers, -len(layers)):
            layer.setParentItem(self.box)
            layer.setZValue(depth)
        self.selection = self.add_region(theme.TEXT, 0.14, movable=True)
        self.playhead = pg.InfiniteLine(pen=pg.mkPen(theme.translucent(theme.TEXT, 0.9)))
        self.box.addItem(self.playhead, ignoreBounds=True)

    def add_region(self, colour: str, opacity: float, *, movable: bool) -> pg.LinearRegionItem:
        """A hidden, tinted stretch of time; only its edges take the mouse."""
        region = pg.LinearRegionItem(
            brush=theme.translucent(colour, opacity),
            pen=pg.mkPen(theme.translucent(colour, 0.6)),
            hoverPen=pg.mkPen(colour, width=3),
            movable=False,
        )
        for edge in region.lines if movable else ():
            edge.setMovable(True)
            edge.setCursor(Qt.CursorShape.SizeHorCursor)
        region.hide()
        self.box.addItem(region, ignoreBounds=True)
        return region

    def place_layers(self, start_s: float, span_s: float, axis: FrequencyAxis) -> None:
        """Fit the layers to the box, pixel for pixel."""
        ratio = self.devicePixelRatioF()
        columns, rows = (max(round(size * ratio), 1) for size in (self.box.width(), self.box.height()))
        hop_s = self.layers[0].grid.hop_s
        if not math.isclose(hop_s, span_s / columns, rel_tol=1e-6):  # panning must not count as a zoom
            hop_s = span_s / columns
        for layer in self.layers:
            layer.place(Grid(hop_s, columns, rows, axis, ratio), start_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        point = QPointF(self.mapToScene(event.position().toPoint()))
        self.hovered.emit(
            self.box.mapSceneToView(point) if self.box.sceneBoundingRect().contains(point) else None
        )

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.hovered.emit(None)

    def _add_axis(self, axis: pg.AxisItem, row: int, column: int) -> pg.AxisItem:
        self.addItem(axis, row, column)
        axis.linkToView(self.box)
        return axis
