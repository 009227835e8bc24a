"""The path from loudspeaker to microphone over time, as bleed removal found it."""

from typing import TYPE_CHECKING

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt

from tonelock_app.gui import theme
from tonelock_app.gui.plots.axes import round_step
from tonelock_app.gui.plots.pane import SessionCanvas
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text
from tonelock_app.gui.widgets import Readout, describe

if TYPE_CHECKING:
    from tonelock.identify.echo.canceller import EchoReport

_DEPTH_DB = 50.0
_HELP = (
    "How strongly the loudspeaker reaches the microphone at each lag; dashed lines mark where that jumped."
)


class EchoPath(SessionCanvas):
    """Follows the viewport's times. `caption` gives the findings in words."""

    def __init__(self, session: Session, viewport: Viewport) -> None:
        super().__init__(session, [], pans=False, with_times=False)
        describe(self, "Playback path", _HELP)
        self.caption = Readout("Findings", _HELP, theme.MUTED)
        self.image = pg.ImageItem(axisOrder="row-major")
        self.image.setColorMap(pg.colormap.get("viridis"))
        self.image.setZValue(-1)
        self.box.addItem(self.image)
        self.jumps: list[pg.InfiniteLine] = []
        self._view = viewport
        viewport.changed.connect(self._follow_viewport)

    def show_report(self, report: "EchoReport") -> None:
        longest_ms = 1000 * float(report.lag_s[-1])
        earliest_ms = 1000 * float(report.lag_s[0])
        self.image.setImage(report.path_db, levels=(-_DEPTH_DB, 0))
        self.image.setRect(QRectF(0, earliest_ms, self._session.last_s, longest_ms - earliest_ms))
        self.box.setYRange(earliest_ms, longest_ms)
        step_ms = round_step((longest_ms - earliest_ms) / 5)
        self.left.setTicks([[(n * step_ms, f"{n * step_ms:g} ms") for n in range(6)]])
        for line in self.jumps:
            self.box.removeItem(line)
        pen = pg.mkPen(theme.WARNING, width=2, style=Qt.PenStyle.DashLine)
        self.jumps = [pg.InfiniteLine(float(time_s), pen=pen) for time_s in report.jumps_s]
        for line in self.jumps:
            self.box.addItem(line, ignoreBounds=True)
        jumps = ", ".join(clock_text(time_s, 1) for time_s in report.jumps_s)
        self.caption.show_text(
            f"{report.removed_db:.1f} dB removed  ·  delay {1000 * report.delay_s:.0f} ms  ·  "
            + (f"the path jumps at {jumps}" if jumps else "no jumps")
        )
        self.box.setXRange(self._view.start_s, self._view.stop_s)

    def _follow_viewport(self) -> None:
        if self.isVisible():
            self.box.setXRange(self._view.start_s, self._view.stop_s)
