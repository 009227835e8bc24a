"""What the plots have in common, and the plot of a spectrogram."""

import numpy as np
from PySide6.QtCore import QPointF, Signal

from tonelock.arrays import Singles
from tonelock_app.gui.plots.axes import hertz_ticks, note_ticks
from tonelock_app.gui.plots.canvas import Canvas
from tonelock_app.gui.plots.layer import Layer
from tonelock_app.gui.plots.spectrogram_layer import Shades, SpectrogramLayer
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text, hz_text

_LIVE_LAG = 0.7  # of the longest window's reach; the rest of it is too faint to wait for


class SessionCanvas(Canvas):
    """A canvas whose playhead and selection are the session's."""

    def __init__(self, session: Session, layers: list[Layer], *, pans: bool, with_times: bool) -> None:
        super().__init__(layers, pans=pans, with_times=with_times)
        self._session = session
        self.box.clicked.connect(session.seek)
        self.box.selecting.connect(self._select)
        self.selection.sigRegionChangeFinished.connect(lambda: session.select(self.selection.getRegion()))
        session.selection_changed.connect(lambda: self._show_selection(session.selection_s))

    def move_playhead(self) -> None:
        if not self.isVisible():
            return
        self.playhead.setVisible(not (self._session.is_live and self._session.is_moving))
        if self.playhead.isVisible():
            self.playhead.setValue(self._session.position_s)

    def _select(self, from_s: float, to_s: float, finished: bool) -> None:
        if self._session.is_live:
            self._session.set_moving(False)
        if finished:
            self._session.select((from_s, to_s))
        else:
            self._show_selection((from_s, to_s))

    def _show_selection(self, stretch_s: tuple[float, float] | None) -> None:
        self.selection.setVisible(stretch_s is not None)
        if stretch_s is not None:
            self.selection.blockSignals(True)
            self.selection.setRegion(stretch_s)
            self.selection.blockSignals(False)


class Pane(SessionCanvas):
    """The spectrogram of the "input", "enhanced" or "removed" sound, with `overlays` on top of it."""

    pointed = Signal(str)

    def __init__(
        self, session: Session, viewport: Viewport, shades: Shades, sound: str, overlays: list[Layer]
    ) -> None:
        spectrogram = SpectrogramLayer(shades, self._read)
        super().__init__(session, [spectrogram, *overlays], pans=True, with_times=sound == "input")
        self.sound = sound
        self.spectrogram = spectrogram
        self._view = viewport
        self._marked: object = None
        self.box.sigRangeChangedManually.connect(self._follow_mouse)
        self.box.sigResized.connect(self._follow_viewport)
        self.hovered.connect(self._read_cursor)
        viewport.changed.connect(self._follow_viewport)
        session.tuning_changed.connect(self._follow_viewport)

    def show_sound(self, sound: str) -> None:
        if sound != self.sound:
            self.sound = sound
            self.spectrogram.invalidate()

    def catch_up(self) -> None:
        """Show the sound as far as it has come."""
        timeline = self._session.timeline
        if timeline is None:
            return
        self.spectrogram.rate_hz = timeline.rate_hz
        if self._session.is_live:
            end = timeline.end if self.sound == "input" else timeline.end_of("enhanced")
            self.spectrogram.end_at(end / timeline.rate_hz - _LIVE_LAG * self.spectrogram.reach_s)
        else:
            self.spectrogram.end_at(self._session.last_s)
        self.move_playhead()

    def _read(self, start: int, stop: int) -> Singles:
        timeline = self._session.timeline
        if timeline is None:
            return np.zeros(stop - start, dtype=np.float32)
        if self.sound == "removed":
            return timeline.sound("input", start, stop) - timeline.sound("enhanced", start, stop)
        return timeline.sound(self.sound, start, stop)

    def _follow_viewport(self) -> None:
        view = self._view
        self.box.setRange(xRange=(view.start_s, view.stop_s), yRange=view.to_y([view.low_hz, view.high_hz]))
        self.place_layers(view.start_s, view.span_s, view.axis)
        marked = (view.axis, view.scale, self._session.tuning, self.box.height())
        if marked != self._marked:
            self._marked = marked
            hertz = hertz_ticks(view, self.box.height())
            notes = note_ticks(view, self._session.tuning, self.box.height())
            self.left.setTicks([notes if view.scale == "notes" else hertz])
            self.right.setTicks([notes])

    def _follow_mouse(self) -> None:
        (start_s, stop_s), heights = self.box.viewRange()
        view = self._view
        if self._session.is_live and abs(stop_s - start_s - view.span_s) < 1e-6 < abs(start_s - view.start_s):
            self._session.set_moving(False)  # dragging a live picture holds it
        if not np.allclose(heights, view.to_y([view.low_hz, view.high_hz]), rtol=1e-9):
            view.show_frequencies(*map(view.to_hz, heights))
        view.show_time(start_s, stop_s - start_s)

    def _read_cursor(self, point: QPointF | None) -> None:
        if point is None or self._session.timeline is None or self._view.to_hz(point.y()) <= 0:
            self.pointed.emit("")
            return
        time_s, frequency_hz = point.x(), self._view.to_hz(point.y())
        parts = [
            clock_text(time_s, 3),
            hz_text(frequency_hz),
            self._session.tuning.note_text(frequency_hz),
            f"{self.spectrogram.level_db(time_s, frequency_hz):.0f} dB",
        ]
        self.pointed.emit("   ".join(parts))
