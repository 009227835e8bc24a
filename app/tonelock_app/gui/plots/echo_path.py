"""The path from loudspeaker to microphone over time, as bleed removal found it."""

from typing import TYPE_CHECKING

import pyqtgraph as pg

from tonelock_app.gui import theme
from tonelock_app.gui.plots.ticks import UnitAxis
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.plots.time_plot import TimePlot
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text
from tonelock_app.gui.widgets import Readout, describe

if TYPE_CHECKING:
    from tonelock.identify.echo.canceller import EchoReport

_DEPTH_DB = 50.0
_HELP = (
    "How strongly the loudspeaker reaches the microphone at each lag; dashed lines mark where that jumped."
)


class EchoPath(TimePlot):
    """Shows the times that `view` does. `caption` gives the findings in words."""

    def __init__(self, session: Session, view: TimeBox) -> None:
        super().__init__(session, TimeBox(pans=False), left=UnitAxis("left", "ms"))
        describe(self, "Playback path", _HELP)
        self.caption = Readout("Findings", _HELP, theme.MUTED)
        self.jumps: list[pg.InfiniteLine] = []
        self._view = view
        self._image = pg.ImageItem()
        self.box.addItem(self._image)

    def refresh(self, deadline: float) -> None:
        if (self.box.start_s, self.box.stop_s) != (self._view.start_s, self._view.stop_s):
            self.box.setXRange(self._view.start_s, self._view.stop_s)

    def show_report(self, report: "EchoReport") -> None:
        earliest_ms, latest_ms = (1000 * report.lag_s[[0, -1]]).tolist()
        self._image.setImage(report.path_db, levels=(-_DEPTH_DB, 0.0))
        self._image.setColorMap(pg.colormap.get("viridis"))
        self._image.setRect(0, earliest_ms, self._session.last_s, latest_ms - earliest_ms)
        self.box.setYRange(earliest_ms, latest_ms)
        for line in self.jumps:
            self.box.removeItem(line)
        pen = self.line_pen(theme.WARNING, 2, dashed=True)
        self.jumps = [pg.InfiniteLine(time_s, pen=pen) for time_s in report.jumps_s.tolist()]
        for line in self.jumps:
            self.box.addItem(line)
        jumps = ", ".join(clock_text(time_s, 1) for time_s in report.jumps_s)
        self.caption.show_text(
            f"{report.removed_db:.1f} dB removed  ·  delay {1000 * report.delay_s:.0f} ms  ·  "
            + (f"the path jumps at {jumps}" if jumps else "no jumps")
        )
