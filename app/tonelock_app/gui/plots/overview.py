"""The waveform of a whole file, or of the last minute of a live source."""

import numpy as np
import pyqtgraph as pg

from tonelock_app.gui import theme
from tonelock_app.gui.plots.tiles import CurveTile, TileRing
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.plots.time_plot import TimePlot, show_stretch
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import describe

_HEIGHT_PX = 44
_LIVE_SPAN_S = 60.0
_QUIETEST_PEAK = 2.0**-8


class _WaveTiles(TileRing):
    """The lowest and highest sample of each column, scaled to the loudest so far."""

    def __init__(self, session: Session, box: TimeBox) -> None:
        super().__init__(box)
        self.peak = _QUIETEST_PEAK
        self._session = session

    def _new_tile(self) -> CurveTile:
        return CurveTile(self.TILE_COLUMNS, self.grid.rows, pen=pg.mkPen(theme.FAINT))

    def _clear(self, tile: CurveTile) -> None:
        tile.setData(np.repeat(np.arange(self.TILE_COLUMNS) + 0.5, 2), np.full(2 * self.TILE_COLUMNS, -1.0))

    def _draw(self, tile: CurveTile, first: int, columns: range) -> None:
        timeline, grid, count = self._session.timeline, self.grid, len(columns)
        first += columns.start
        if timeline is None:
            return
        low, high = timeline.overview(
            *self._session.samples(first * grid.hop_s, (first + count) * grid.hop_s), count
        )
        if (peak := float(max(high.max(), -low.min()))) > self.peak:
            self.peak = 1.2 * peak
            self.invalidate()
        rows = (1 - np.array([high, low]).T.ravel() / self.peak) * grid.rows / 2
        x, y = tile.getData()
        y[2 * columns.start : 2 * columns.stop] = rows + np.tile([-0.5, 0.5], count)
        tile.show_strokes(x, y)


class Overview(TimePlot):
    """A click seeks, and a drag selects a loop. The stretch that `view` shows is tinted."""

    def __init__(self, session: Session, view: TimeBox) -> None:
        super().__init__(session, TimeBox(pans=False))
        self.wave = _WaveTiles(session, self.box)
        self._view = view
        self._in_view = self.add_stretch(theme.ACCENT)
        self._last_s = 0.0
        self.setFixedHeight(_HEIGHT_PX)
        describe(self, "Overview", "The whole sound. Click to go there; drag to select and loop a stretch.")
        self.selected.connect(self._loop_selection)
        session.source_changed.connect(self._start_over)
        session.reading.connect(self._catch_up)

    def refresh(self, deadline: float) -> None:
        """Draw what is stale, until `time.perf_counter` passes `deadline`."""
        self.wave.follow_box(self.devicePixelRatioF())
        self.wave.refresh(deadline)

    def _start_over(self) -> None:
        self.wave.peak = _QUIETEST_PEAK
        self.wave.invalidate()

    def _catch_up(self) -> None:
        session, view, last_s = self._session, self._view, self._session.last_s
        if session.timeline is None:
            return
        span_s = _LIVE_SPAN_S if session.is_live else max(last_s, 1e-3)
        self.box.show_time(max(last_s - span_s, 0.0), span_s)
        if session.is_live and last_s != self._last_s:
            self.wave.invalidate(self._last_s, last_s)
            self._last_s = last_s
        if self.isVisible():
            self.refresh(0.0)  # now, so that the scroll and its new columns are painted together
        show_stretch(self._in_view, (view.start_s, view.stop_s) if view.span_s < 0.999 * span_s else None)

    def _loop_selection(self) -> None:
        if self._session.selection_s and not self._session.is_live:
            self._session.set_looping(True)
            self._session.seek(self._session.selection_s[0])
