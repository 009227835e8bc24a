"""The waveform of a whole file, or of the last minute of a live source."""

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter

from tonelock.spectrogram import FrequencyAxis
from tonelock_app.gui import theme
from tonelock_app.gui.plots.layer import Layer
from tonelock_app.gui.plots.pane import SessionCanvas
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import describe

_HEIGHT_PX = 44
_LIVE_SPAN_S = 60.0
_QUIETEST_PEAK = 2.0**-8
_NO_FREQUENCIES = FrequencyAxis(0, 1, "linear")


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


class Overview(SessionCanvas):
    """A click seeks, and a drag selects a loop. The stretch that the spectrograms show is tinted."""

    def __init__(self, session: Session, viewport: Viewport) -> None:
        wave = _WaveLayer(session)
        super().__init__(session, [wave], pans=False, with_times=False)
        self.wave = wave
        self._view = viewport
        self._shown = self.add_region(theme.ACCENT, 0.1, movable=False)
        self._last_s = 0.0
        self.setFixedHeight(_HEIGHT_PX)
        for side in (self.left, self.right):
            side.setPen(theme.BACKGROUND)
        describe(self, "Overview", "The whole sound. Click to go there; drag to select and loop a stretch.")
        self.box.selecting.connect(self._loop_selection)
        session.source_changed.connect(self._start_over)
        session.reading.connect(self._catch_up)

    def _start_over(self) -> None:
        self.wave.peak = _QUIETEST_PEAK
        self.wave.invalidate()

    def _catch_up(self) -> None:
        session, view = self._session, self._view
        if session.timeline is None:
            return
        span_s = _LIVE_SPAN_S if session.is_live else max(session.last_s, 1e-3)
        start_s = max(session.last_s - span_s, 0.0)
        self.box.setRange(xRange=(start_s, start_s + span_s), yRange=(0, 1))
        self.place_layers(start_s, span_s, _NO_FREQUENCIES)
        if session.is_live:
            self.wave.invalidate(self._last_s, session.last_s)
            self._last_s = session.last_s
        self._shown.setVisible(view.span_s < 0.999 * span_s)
        self._shown.setRegion((view.start_s, view.stop_s))
        self.move_playhead()

    def _loop_selection(self, _from_s: float, _to_s: float, finished: bool) -> None:
        if finished and self._session.selection_s and not self._session.is_live:
            self._session.set_looping(True)
            self._session.seek(self._session.selection_s[0])
