"""Which tracks lie over the input's spectrogram, and their legend."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from tonelock.arrays import Floats
from tonelock_app.catalog import TRACKERS, TRUTH
from tonelock_app.gui import theme
from tonelock_app.gui.plots.track_layer import Curve, TrackLayer
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, row

_UNDERLAY_PX = 3.2  # wide enough to show on both sides of a track that agrees with it


class Tracks(QWidget):
    """The legend; it keeps `layer` showing the trackers that are on."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.layer = TrackLayer()
        self._session = session
        self._ends_s: dict[str, float] = {}
        self.legend = {
            name: Readout(method.label, method.help, method.colour, widest=f"● {method.label}")
            for name, method in TRACKERS.items()
        }
        self._ghosts: list[Curve] = []
        for name, text, help_text, colour in (
            (TRUTH, "True", "The frequency that the generator really has.", theme.TRUTH),
            ("ghost", "Pinned", "The tracks as they were when they were pinned.", theme.GHOST),
        ):
            self.legend[name] = Readout(text, help_text, colour, widest=f"● {text}")
        for entry in self.legend.values():
            entry.show_text(f"● {entry.accessibleName()}")
        self.setLayout(row(*self.legend.values(), None, spacing=12))
        session.config_changed.connect(self._choose_curves)
        session.source_changed.connect(lambda: self.pin(False))
        self._choose_curves()

    def pin(self, pinned: bool) -> None:
        """Keep the present tracks as ghosts under those to come, or let them go."""
        session = self._session
        kept = [session.track(name, 0.0, session.last_s) for name in session.config.trackers if pinned]
        self._ghosts = [Curve(partial(_read_copy, *rows), theme.GHOST, _UNDERLAY_PX) for rows in kept]
        self._choose_curves()

    @property
    def pinned(self) -> bool:
        return bool(self._ghosts)

    def catch_up(self) -> None:
        """Show the rows that a live source has added."""
        timeline = self._session.timeline
        if timeline is None or not self._session.is_live:
            return
        for name in self._names():
            end_s = timeline.end_of(name) / timeline.rate_hz
            if end_s != self._ends_s.get(name):
                self.layer.touch(min(self._ends_s.get(name, 0.0), end_s), end_s)
                self._ends_s[name] = end_s

    def _names(self) -> tuple[str, ...]:
        session = self._session
        generating = session.timeline is not None and session.status.source == "generator"
        return session.config.trackers + (TRUTH,) * generating

    def _choose_curves(self) -> None:
        names = self._names()
        for name, entry in self.legend.items():
            entry.setVisible(self.pinned if name == "ghost" else name in names)
        self.layer.show_curves(self._ghosts + [self._curve(name) for name in reversed(names)])

    def _curve(self, name: str) -> Curve:
        read = partial(self._session.track, name)
        return Curve(read, theme.TRUTH, _UNDERLAY_PX) if name == TRUTH else Curve(read, TRACKERS[name].colour)


def _read_copy(
    time_s: Floats, frequency_hz: Floats, start_s: float, stop_s: float, most: int
) -> tuple[Floats, Floats]:
    first, last = np.searchsorted(time_s, [start_s, stop_s])
    rows = slice(first, last, max((last - first) // most, 1))
    return time_s[rows], frequency_hz[rows]
