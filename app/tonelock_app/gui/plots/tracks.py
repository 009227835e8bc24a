"""Which tracks lie over the input's spectrogram, and their legend."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from tonelock.arrays import Floats
from tonelock_app.catalog import TRACKERS, TRUTH
from tonelock_app.gui import theme
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.plots.track_tiles import Curve, TrackTiles
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, row

_UNDERLAY_PX = 4.0  # wide enough to show on both sides of a track that agrees with it


class Tracks(QWidget):
    """The legend; it keeps `box` showing the trackers that are on."""

    def __init__(self, session: Session, box: SoundBox) -> None:
        super().__init__()
        self.drawn: dict[str, TrackTiles] = {}
        self._box = box
        self._session = session
        self._ends_s: dict[str, float] = {}
        self.legend = {
            name: Readout(method.label, method.help, method.colour, widest=f"● {method.label}")
            for name, method in TRACKERS.items()
        }
        self._ghosts: dict[str, Curve] = {}
        for name, text, help_text, colour in (
            (TRUTH, "True", "The frequency that the signal really has.", theme.TRUTH),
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
        kept = {name: session.track(name, 0.0, session.last_s) for name in session.lines if pinned}
        self._ghosts = {
            f"pinned {name}": Curve(partial(_read_copy, *rows), theme.GHOST, _UNDERLAY_PX)
            for name, rows in kept.items()
        }
        self._choose_curves()

    @property
    def pinned(self) -> bool:
        return bool(self._ghosts)

    def touch(self, name: str, start_s: float, stop_s: float) -> None:
        """Have a stretch of one method's track drawn again."""
        for line in self.drawn.keys() & (TRACKERS[name].lines if name in TRACKERS else [name]):
            self.drawn[line].touch(start_s, stop_s)

    def refresh(self, pixel_ratio: float) -> None:
        """Catch up with the view and with the tracks."""
        self._touch_new_rows()
        for tiles in self.drawn.values():
            tiles.follow_box(pixel_ratio)
            tiles.refresh()

    def _touch_new_rows(self) -> None:
        timeline = self._session.timeline
        if timeline is None or not self._session.is_live:
            return
        for name in self._names():
            end_s = timeline.end_of(name) / timeline.rate_hz
            if end_s != self._ends_s.get(name):
                self.touch(name, min(self._ends_s.get(name, 0.0), end_s), end_s)
                self._ends_s[name] = end_s

    def _names(self) -> tuple[str, ...]:
        return self._session.config.trackers + (TRUTH,) * self._session.knows_truth

    def _choose_curves(self) -> None:
        names = self._names()
        for name, entry in self.legend.items():
            entry.setVisible(self.pinned if name == "ghost" else name in names)
        curves = self._ghosts | {
            name: self._curve(name) for name in reversed([*self._session.lines, *{TRUTH} & set(names)])
        }
        if list(curves) != list(self.drawn):
            for tiles in self.drawn.values():
                tiles.remove()
            self.drawn = {name: TrackTiles(self._box, curves[name], z) for z, name in enumerate(curves, 1)}

    def _curve(self, name: str) -> Curve:
        read = partial(self._session.track, name)
        return (
            Curve(read, theme.TRUTH, _UNDERLAY_PX)
            if name == TRUTH
            else Curve(read, self._session.lines[name])
        )


def _read_copy(
    time_s: Floats, frequency_hz: Floats, start_s: float, stop_s: float, most: int
) -> tuple[Floats, Floats]:
    first, last = np.searchsorted(time_s, [start_s, stop_s])
    rows = slice(first, last, max((last - first) // most, 1))
    return time_s[rows], frequency_hz[rows]
