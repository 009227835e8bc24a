"""Which tracks lie over the input's spectrogram, and their legend."""

from functools import partial

from PySide6.QtWidgets import QWidget

from tonelock.arrays import Floats
from tonelock_app.catalog import TRACKERS
from tonelock_app.gui import theme
from tonelock_app.gui.plots.track_layer import Curve, TrackLayer
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, row


class Tracks(QWidget):
    """The legend; it keeps `layer` showing the trackers that are on."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.layer = TrackLayer()
        self._session = session
        self._ends_s: dict[str, float] = {}
        self.legend = {
            name: Readout(method.label, method.help, theme.TRACK_COLOURS[name], widest=f"● {method.label}")
            for name, method in TRACKERS.items()
        }
        for name, entry in self.legend.items():
            entry.show_text(f"● {TRACKERS[name].label}")
        self.setLayout(row(*self.legend.values(), None, spacing=12))
        session.config_changed.connect(self._choose_curves)
        self._choose_curves()

    def catch_up(self) -> None:
        """Show the rows that a live source has added."""
        timeline = self._session.timeline
        if timeline is None or not self._session.is_live:
            return
        for name in self._session.config.trackers:
            end_s = timeline.end_of(name) / timeline.rate_hz
            if end_s != self._ends_s.get(name):
                self.layer.touch(min(self._ends_s.get(name, 0.0), end_s), end_s)
                self._ends_s[name] = end_s

    def _choose_curves(self) -> None:
        names = self._session.config.trackers
        for name, entry in self.legend.items():
            entry.setVisible(name in names)
        self.layer.show_curves(
            [Curve(partial(self._read, name), theme.TRACK_COLOURS[name]) for name in reversed(names)]
        )

    def _read(self, name: str, start_s: float, stop_s: float, most: int) -> tuple[Floats, Floats]:
        return self._session.track(name, start_s, stop_s, most)
