"""What the plots over time have in common: a playhead and a selection."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from tonelock_app.gui import theme
from tonelock_app.gui.plots.plot import Plot
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.session import Session

_MARKS_Z = 100


class TimePlot(Plot):
    """A click seeks, and the edges of the selection can be dragged."""

    selected = Signal()

    def __init__(self, session: Session, box: TimeBox, **axes: pg.AxisItem) -> None:
        super().__init__(box, **axes)
        self._session = session
        self.selection = self.add_stretch(theme.TEXT)
        for edge in self.selection.lines:
            edge.setMovable(True)
            edge.setHoverPen(self.line_pen(theme.TEXT))
            edge.setCursor(Qt.CursorShape.SizeHorCursor)
            edge.hoverEvent, edge.mouseDragEvent = map(_without_keys, (edge.hoverEvent, edge.mouseDragEvent))
        self.playhead = pg.InfiniteLine(pen=self.line_pen(theme.TEXT))
        self._add_mark(self.playhead)
        box.clicked.connect(session.seek)
        box.swept.connect(self._sweep)
        box.pulled.connect(self._hold_live_picture)
        self.selection.sigRegionChangeFinished.connect(lambda: self._select(self.selection.getRegion()))
        session.selection_changed.connect(self._show_selection)

    def add_stretch(self, colour: str) -> pg.LinearRegionItem:
        """A tint between two times, hidden until `show_stretch` places it."""
        brush, pen = theme.translucent(colour, 0.12), self.line_pen(theme.translucent(colour, 0.6))
        stretch = pg.LinearRegionItem(brush=brush, pen=pen, movable=False)
        self._add_mark(stretch)
        return stretch

    def show_playhead(self, time_s: float | None) -> None:
        """Move the playhead, if that makes a pixel's difference, or hide it."""
        self.playhead.setVisible(time_s is not None)
        if (
            time_s is not None
            and abs(time_s - self.playhead.value()) * self.box.width() > self.box.span_s / 2
        ):
            self.playhead.setValue(time_s)

    def _add_mark(self, mark: pg.GraphicsObject) -> None:
        mark.hide()
        mark.setZValue(_MARKS_Z)
        self.box.addItem(mark, ignoreBounds=True)

    def _sweep(self, start_s: float, stop_s: float, finished: bool) -> None:
        self._hold_live_picture()
        show_stretch(self.selection, (start_s, stop_s))
        if finished:
            self._select((start_s, stop_s))

    def _select(self, stretch_s: tuple[float, float]) -> None:
        self._session.select(stretch_s)
        self.selected.emit()

    def _show_selection(self) -> None:
        show_stretch(self.selection, self._session.selection_s)

    def _hold_live_picture(self) -> None:
        if self._session.is_live and self._session.is_moving:
            self._session.set_moving(False)


def _without_keys(handle: Callable[[Any], None]) -> Callable[[Any], None]:
    """A drag with Shift or Ctrl is the box's, also where it starts on an edge of the selection."""

    def plainly(event: Any) -> None:
        begins = not event.isExit() if hasattr(event, "isExit") else event.isStart()
        if not (begins and event.modifiers()):
            handle(event)

    return plainly


def show_stretch(stretch: pg.LinearRegionItem, times_s: tuple[float, float] | None) -> None:
    """Place a stretch, or hide it, without its taking that for the user's doing."""
    stretch.setVisible(times_s is not None)
    if times_s is not None:
        stretch.blockSignals(True)
        stretch.setRegion(times_s)
        stretch.blockSignals(False)
