"""The status line: the source's format, its level, and how well the engine keeps up."""

import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStatusBar, QWidget

from tonelock_app.gui import theme
from tonelock_app.gui.meters import Meter
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, row

_QUIETEST_DB = -70.0
_LOUD_DB = -6.0
_FALL_DB = 2.0  # for each reading
_CLIP_HOLD_S = 2.0
_HEAVY_LOAD = 0.8
_ACTIVITY_HELP = (
    "What Tonelock is busy with. Until a file's analysis reaches the playhead, "
    "the live enhancers stand in for the result that is drawn and exported."
)


class StatusLine(QStatusBar):
    """Shows the engine's status."""

    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session = session
        self._peak_db = _QUIETEST_DB
        self._clip_ends = 0.0
        muted = theme.MUTED
        self.format = Readout(
            "Format", "The sample rate and channels of the source.", muted, widest="44.1 kHz, stereo"
        )
        self.level = Meter("Input", "The peak level of the input; 0 dB is full scale.", _QUIETEST_DB, 0)
        self.clip = Readout(
            "Clipping", "Lights when the input reaches full scale: turn it down.", muted, widest="● clip"
        )
        self.delay = Readout("Delay", "How long sound takes through Tonelock.", muted, widest="Delay 000 ms")
        self.load = Readout(
            "Load", "The share of one processor core that the filters take.", muted, widest="Load 100 %"
        )
        self.dropouts = Readout("Dropouts", "How often sound was lost or late.", muted, widest="Dropouts 000")
        self.activity = Readout("Activity", _ACTIVITY_HELP, theme.WARNING, side=Qt.AlignmentFlag.AlignRight)
        self.activity.show_text("Starting…")
        parts = row(
            self.format,
            self.level,
            self.clip,
            self.delay,
            self.load,
            self.dropouts,
            self.activity,
            spacing=16,
        )
        parts.setContentsMargins(8, 2, 8, 2)
        whole = QWidget()
        whole.setLayout(parts)
        self.addPermanentWidget(whole, 1)
        session.reading.connect(self._show_status)

    def _show_status(self) -> None:
        status = self._session.status
        self.activity.show_text(self._activity())
        if not status.source:
            return
        channels = {1: "mono", 2: "stereo"}.get(status.channels, f"{status.channels} ch")
        self.format.show_text(f"{status.rate_hz / 1000:g} kHz, {channels}")
        self._peak_db = max(status.peak_db, self._peak_db - _FALL_DB, _QUIETEST_DB)
        text = f"{self._peak_db:.0f} dB" if self._peak_db > _QUIETEST_DB else "silent"
        self.level.show_level(self._peak_db, text, theme.WARNING if self._peak_db > _LOUD_DB else theme.GOOD)
        if status.clipped:
            self._clip_ends = time.monotonic() + _CLIP_HOLD_S
        clipped = time.monotonic() < self._clip_ends
        self.clip.show_text("● clip" if clipped else "○ clip", theme.DANGER if clipped else theme.FAINT)
        self.delay.show_text(f"Delay {1000 * status.delay_s:.0f} ms")
        self.load.show_text(f"Load {100 * status.load:.0f} %", _colour(status.load > _HEAVY_LOAD))
        self.dropouts.show_text(f"Dropouts {status.dropouts}", _colour(status.dropouts > 0))

    def _activity(self) -> str:
        status = self._session.status
        if status.compiling:
            return f"Preparing {status.compiling}…"
        if status.lost:
            return "The device is gone"
        if status.source == "file" and status.progress < 1:
            stand_in = "; live stand-in heard" if status.standing_in else ""
            return f"Analysing {100 * status.progress:.0f} %{stand_in}"
        return ""


def _colour(worrying: bool) -> str:
    return theme.WARNING if worrying else theme.MUTED
