"""The plot of a spectrogram."""

from typing import Literal

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent, QWheelEvent

from tonelock.arrays import Singles
from tonelock_app.gui import theme
from tonelock_app.gui.plots.axes import hertz_ticks, note_ticks
from tonelock_app.gui.plots.canvas import Canvas
from tonelock_app.gui.plots.layer import Layer
from tonelock_app.gui.plots.spectrogram_layer import Shades, SpectrogramLayer
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text, hz_text

Sound = Literal["input", "enhanced", "removed"]

_LIVE_LAG = 0.7  # of the longest window's reach; the rest of it is too faint to wait for
_LIVE_STEP_S = 0.05  # a few new columns cost little more than one
_ZOOM_PER_NOTCH = 1.35
_ZOOM_PER_PIXEL = 1.01
_NOTCH = 120  # in Qt's eighths of a degree
_FREQUENCY_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class Pane(Canvas):
    """The spectrogram of a `sound`, with `overlays` on top of it.

    A drag pans, unless Shift is held, and the wheel or a right drag zooms.
    """

    pointed = Signal(str)

    def __init__(
        self, session: Session, viewport: Viewport, shades: Shades, sound: Sound, overlays: list[Layer]
    ) -> None:
        spectrogram = SpectrogramLayer(shades, self._read)
        super().__init__(session, [spectrogram, *overlays], with_times=sound == "input")
        self.sound = sound
        self.spectrogram = spectrogram
        self._view = viewport
        self._marked: object = None
        self._dragged_to = QPointF()
        viewport.changed.connect(self._follow_viewport)
        session.tuning_changed.connect(self._follow_viewport)

    def show_sound(self, sound: Sound) -> None:
        if sound != self.sound:
            self.sound = sound
            self.spectrogram.invalidate()

    def refresh(self, playhead_s: float | None, deadline: float) -> None:
        session, timeline = self._session, self._session.timeline
        assert timeline is not None
        self.spectrogram.rate_hz = timeline.rate_hz
        if self.spectrogram.grid.pixel_ratio != self.devicePixelRatioF():  # moved to another screen
            self._follow_viewport()
        if session.is_live:
            end_s = timeline.end_of("input" if self.sound == "input" else "enhanced") / timeline.rate_hz
            self.spectrogram.end_at(end_s - end_s % _LIVE_STEP_S - _LIVE_LAG * self.spectrogram.reach_s)
        else:
            self.spectrogram.end_at(session.last_s)
        super().refresh(playhead_s, deadline)

    def _read(self, start: int, stop: int) -> Singles:
        timeline = self._session.timeline
        if timeline is None:
            return np.zeros(stop - start, dtype=np.float32)
        if self.sound == "removed":
            return timeline.sound("input", start, stop) - timeline.sound("enhanced", start, stop)
        return timeline.sound(self.sound, start, stop)

    def _follow_viewport(self) -> None:
        view, height_px = self._view, self.box.height()
        self.show_stretch(view.start_s, view.span_s, view.axis)
        marked = (view.axis, view.scale, self._session.tuning, height_px)
        if marked != self._marked:
            self._marked = marked
            self.right_ticks = note_ticks(view, self._session.tuning, height_px)
            self.left_ticks = self.right_ticks if view.scale == "notes" else hertz_ticks(view, height_px)
            self.update()

    def _draw_picture(self, painter: QPainter) -> None:
        super()._draw_picture(painter)
        if self._view.scale == "notes":
            guide, box = theme.translucent(theme.TEXT, 0.16), self.box
            for height, _ in self.right_ticks:
                painter.fillRect(box.left(), int(box.height() * (1 - height)), box.width(), 1, guide)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._follow_viewport()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def _selects(self, press: QMouseEvent) -> bool:
        return press.modifiers() == Qt.KeyboardModifier.ShiftModifier

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._dragged_to = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons() and self._dragging and self._anchor_s is None:
            step, self._dragged_to = event.position() - self._dragged_to, event.position()
            if self._is_beside(self._pressed_at):
                step.setX(0)
            if event.buttons() & Qt.MouseButton.RightButton:
                self._zoom(self._pressed_at, _ZOOM_PER_PIXEL ** -step.x(), _ZOOM_PER_PIXEL ** step.y())
            else:
                self._pan(step)
        self.pointed.emit(self._reading_at(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, at = event.angleDelta(), event.position()
        factor = _ZOOM_PER_NOTCH ** (-(turn.y() or turn.x()) / _NOTCH)
        if event.modifiers() & _FREQUENCY_KEYS or self._is_beside(at):
            self._zoom(at, 1, factor)
        elif abs(turn.x()) > abs(turn.y()):
            self._pan(QPointF(turn.x() / 2, 0))
        else:
            self._zoom(at, factor, 1)

    def _pan(self, step: QPointF) -> None:
        view = self._view
        if abs(step.x()) > abs(step.y()):
            self._hold_live_picture()
        if step.y():
            view.pan_frequency(step.y() / self.box.height())
        view.show_time(view.start_s - view.span_s * step.x() / self.box.width())

    def _zoom(self, around: QPointF, time_factor: float, frequency_factor: float) -> None:
        if frequency_factor != 1:
            self._view.zoom_frequency(frequency_factor, self._height_at(around))
        self._view.zoom_time(time_factor, self.time_at(around.x()))

    def _is_beside(self, point: QPointF) -> bool:
        return not self.box.left() <= point.x() <= self.box.right()

    def _height_at(self, point: QPointF) -> float:
        return 1 - (point.y() + 0.5) / self.box.height()

    def _reading_at(self, point: QPointF) -> str:
        frequency_hz = float(self._view.axis.frequency_hz(self._height_at(point)))
        if self._session.timeline is None or not self.box.contains(point.toPoint()) or frequency_hz <= 0:
            return ""
        time_s = self.time_at(point.x())
        note = self._session.tuning.note_text(frequency_hz)
        level_db = self.spectrogram.level_db(time_s, frequency_hz)
        return f"{clock_text(time_s, 3)}   {hz_text(frequency_hz)}   {note}   {level_db:.0f} dB"
