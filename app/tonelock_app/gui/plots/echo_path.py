"""The path from loudspeaker to microphone over time, as bleed removal found it."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from tonelock_app.gui import theme
from tonelock_app.gui.plots.axes import round_step
from tonelock_app.gui.plots.canvas import Canvas
from tonelock_app.gui.plots.colours import VIRIDIS, ColourMap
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


class EchoPath(Canvas):
    """Follows the viewport's times. `caption` gives the findings in words."""

    def __init__(self, session: Session, viewport: Viewport) -> None:
        super().__init__(session, [])
        describe(self, "Playback path", _HELP)
        self.caption = Readout("Findings", _HELP, theme.MUTED)
        self.jumps_s: list[float] = []
        self._image = QImage()
        self._view = viewport
        viewport.changed.connect(self._follow_viewport)

    def show_report(self, report: "EchoReport") -> None:
        self._image = ColourMap(VIRIDIS).image(report.path_db, 0.0, _DEPTH_DB)
        self.jumps_s = report.jumps_s.tolist()
        earliest_ms, latest_ms = (1000 * report.lag_s[[0, -1]]).tolist()
        step_ms = round_step((latest_ms - earliest_ms) / 5)
        ticks = [
            ((n * step_ms - earliest_ms) / (latest_ms - earliest_ms), f"{n * step_ms:g} ms") for n in range(6)
        ]
        self.left_ticks = [tick for tick in ticks if 0.04 < tick[0] < 0.96]
        jumps = ", ".join(clock_text(time_s, 1) for time_s in report.jumps_s)
        self.caption.show_text(
            f"{report.removed_db:.1f} dB removed  ·  delay {1000 * report.delay_s:.0f} ms  ·  "
            + (f"the path jumps at {jumps}" if jumps else "no jumps")
        )
        self.show_stretch(self._view.start_s, self._view.span_s)

    def _follow_viewport(self) -> None:
        if self.isVisible():
            self.show_stretch(self._view.start_s, self._view.span_s)

    def _draw_picture(self, painter: QPainter) -> None:
        box, columns_per_s = self.box, self._image.width() / self._session.last_s
        shown = QRectF(self._start_s * columns_per_s, 0, self._span_s * columns_per_s, self._image.height())
        painter.fillRect(box, QColor(theme.BACKGROUND))
        painter.drawImage(QRectF(box), self._image, shown)
        painter.setPen(QPen(QColor(theme.WARNING), 2, Qt.PenStyle.DashLine))
        for x in map(self.x_of, self.jumps_s):
            painter.drawLine(QLineF(x, 0, x, box.height()))
