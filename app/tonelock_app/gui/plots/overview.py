"""The waveform of a whole file, or of the last minute of a live source."""

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter

from tonelock_app.gui import theme
from tonelock_app.gui.plots.canvas import Canvas
from tonelock_app.gui.plots.layer import Layer
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import describe

_HEIGHT_PX = 44
_LIVE_SPAN_S = 60.0
_QUIETEST_PEAK = 2.0**-8


class _WaveLayer(Layer):
    """The lowest and highest sample of each column, scaled to the loudest so far."""

    COLUMNS_AT_ONCE = 128

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.peak = _QUIETEST_PEAK
        self._session = session

    def draw(self, painter: QPainter, first: int, count: int) -> None:
        timeline, grid = self._session.timeline, self.grid
        if timeline is None:
            return
        low, high = timeline.overview(
            *self._session.samples(first * grid.hop_s, (first + count) * grid.hop_s), count
        )
        if (peak := float(max(high.max(), -low.min()))) > self.peak:
            self.peak = 1.2 * peak
            self.invalidate()
        top, bottom = ((1 - np.array([high, low]) / self.peak) * grid.rows / 2).tolist()
        painter.setPen(theme.FAINT)
        painter.drawLines([QLineF(x, top[x], x, bottom[x]) for x in range(count)])


class Overview(Canvas):
    """A click seeks, and a drag selects a loop. The stretch that the spectrograms show is tinted."""

    def __init__(self, session: Session, viewport: Viewport) -> None:
        wave = _WaveLayer(session)
        super().__init__(session, [wave])
        self.wave = wave
        self._view = viewport
        self._shown_s: tuple[float, float] | None = None
        self._last_s = 0.0
        self.setFixedHeight(_HEIGHT_PX)
        describe(self, "Overview", "The whole sound. Click to go there; drag to select and loop a stretch.")
        self.selected.connect(self._loop_selection)
        session.source_changed.connect(self._start_over)
        session.reading.connect(self._catch_up)

    def _start_over(self) -> None:
        self.wave.peak = _QUIETEST_PEAK
        self.wave.invalidate()

    def _catch_up(self) -> None:
        session, view, last_s = self._session, self._view, self._session.last_s
        if session.timeline is None:
            return
        span_s = _LIVE_SPAN_S if session.is_live else max(last_s, 1e-3)
        self.show_stretch(max(last_s - span_s, 0.0), span_s)
        if session.is_live and last_s != self._last_s:
            self.wave.invalidate(self._last_s, last_s)
            self._last_s = last_s
        shown_s = (view.start_s, view.stop_s) if view.span_s < 0.999 * span_s else None
        if shown_s != self._shown_s:
            self._shown_s = shown_s
            self.update(self.box)

    def _draw_picture(self, painter: QPainter) -> None:
        super()._draw_picture(painter)
        if self._shown_s:
            self._tint(painter, self._shown_s, theme.ACCENT)

    def _loop_selection(self) -> None:
        if self._session.selection_s and not self._session.is_live:
            self._session.set_looping(True)
            self._session.seek(self._session.selection_s[0])
