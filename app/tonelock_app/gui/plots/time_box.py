"""pyqtgraph's view box, with time from left to right."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtWidgets import QGraphicsSceneWheelEvent

_SHORTEST_S = 0.02
_UPRIGHT_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class TimeBox(pg.ViewBox):
    """The wheel zooms one axis at a time. A drag selects with Shift, or if the box cannot be panned."""

    clicked = Signal(float)
    swept = Signal(float, float, bool)  # two times, and whether the button has been let go
    pulled = Signal()  # by hand, along time

    def __init__(self, *, pans: bool = True, upright: bool = False) -> None:
        super().__init__(enableMenu=False, defaultPadding=0.0)
        self.disableAutoRange()
        self.setMouseEnabled(x=pans, y=upright)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._sweeping = False
        self._leader = self
        # Left until the next paint, the new transform would ask for a second one.
        self.sigRangeChanged.connect(lambda: self.updateMatrix())

    def boundingRect(self) -> QRectF:
        """Without pyqtgraph's half pixel for a border, which would overlap two axes."""
        return self.rect()

    @property
    def start_s(self) -> float:
        return self.state["viewRange"][0][0]

    @property
    def stop_s(self) -> float:
        return self.state["viewRange"][0][1]

    @property
    def span_s(self) -> float:
        return self.stop_s - self.start_s

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s <= self.stop_s

    def limit_time(self, first_s: float, last_s: float) -> None:
        """Keep the view between two times."""
        self.setLimits(xMin=first_s, xMax=max(last_s, first_s + _SHORTEST_S), minXRange=_SHORTEST_S)

    def show_time(self, start_s: float, span_s: float | None = None) -> None:
        """Move to `start_s`, or as near as the limits allow."""
        self.setRange(xRange=(start_s, start_s + (span_s or self.span_s)), disableAutoRange=False)

    def follow(self, leader: "TimeBox") -> None:
        """Show what `leader` shows, and pass the user's moves on to it.

        pyqtgraph's own links go by the place on the screen, and let a follower past the leader's limits.
        """
        self._leader = leader
        sides = ("xRange", "yRange") if self.mouseEnabled()[1] else ("xRange",)

        def copy(source: TimeBox, target: TimeBox) -> None:
            target.setRange(**dict(zip(sides, source.viewRange(), strict=False)), disableAutoRange=False)

        def lead() -> None:
            copy(self, leader)
            copy(leader, self)

        leader.sigRangeChanged.connect(lambda: copy(leader, self))
        self.sigRangeChangedManually.connect(lead)
        copy(leader, self)

    def scaleBy(
        self, s: Any = None, center: Any = None, x: float | None = None, y: float | None = None
    ) -> None:
        """Stop at the narrowest range, where pyqtgraph would go on to creep toward the pointer."""
        limits = self._leader.state["limits"]
        narrowest = limits["xRange"][0], limits["yRange"][0]
        x, y = (
            factor and max(factor, (least or 0.0) / (high - low))
            for factor, least, (low, high) in zip(s or (x, y), narrowest, self.viewRange(), strict=True)
        )
        super().scaleBy(center=center, x=x, y=y)

    def wheelEvent(self, event: QGraphicsSceneWheelEvent, axis: int | None = None) -> None:
        if axis is None and event.modifiers() & _UPRIGHT_KEYS:
            axis = self.YAxis
        if axis is None and event.orientation() == Qt.Orientation.Horizontal and self.mouseEnabled()[0]:
            self.pulled.emit()
            self.translateBy(x=-self.span_s * event.delta() / 2 / self.width())
            self.sigRangeChangedManually.emit([True, False])
        else:
            super().wheelEvent(event, axis or self.XAxis)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.sceneBoundingRect().contains(
            event.scenePos()
        ):
            event.accept()
            self.clicked.emit(self.mapSceneToView(event.scenePos()).x())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        is_left = event.button() == Qt.MouseButton.LeftButton
        if event.isStart():
            selects = event.modifiers() == Qt.KeyboardModifier.ShiftModifier or not self.mouseEnabled()[0]
            self._sweeping = is_left and selects
        if self._sweeping:
            event.accept()
            ends = (self.mapSceneToView(at).x() for at in (event.buttonDownScenePos(), event.scenePos()))
            self.swept.emit(*ends, event.isFinish())
            return
        step = event.pos() - event.lastPos()
        if (
            event.button() != Qt.MouseButton.RightButton
            and axis != self.YAxis
            and abs(step.x()) > abs(step.y())
        ):
            self.pulled.emit()
        super().mouseDragEvent(event, axis)
