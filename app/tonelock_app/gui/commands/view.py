"""Zoom, scales and what the plots show."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QWidget

from tonelock_app.catalog import TRACKERS
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.session import Session

_ZOOM = 1.6
_WINDOWS_MS = (0, 5, 10, 20, 40, 80, 160, 320)
_TRACKER_KEYS = "123456789"
_SCALES = {
    "log": "Give every octave the same height",
    "linear": "Give every hertz the same height",
    "notes": "Mark the notes, and zoom in on those of the track",
}


class View:
    """The actions that decide what the plots show."""

    def __init__(self, window: QWidget, session: Session, plots: PlotArea) -> None:
        self._session = session
        self._plots = plots
        make = partial(action, window)
        navigator, box = plots.navigator, plots.view_box
        self.zooms = [
            make("Zoom &in", "Show less time", partial(navigator.zoom, 1 / _ZOOM), keys="Ctrl++ Ctrl+= + ="),
            make("Zoom &out", "Show more time", partial(navigator.zoom, _ZOOM), keys="Ctrl+- -"),
            make(
                "&Taller",
                "Show fewer frequencies",
                partial(box.scaleBy, y=1 / _ZOOM),
                keys="Ctrl+Up",
            ),
            make("&Flatter", "Show more frequencies", partial(box.scaleBy, y=_ZOOM), keys="Ctrl+Down"),
        ]
        self.fit = make("Fit the t&rack", "Zoom to the selection and the track", navigator.fit, keys="F")
        self.fit.setIconText("Fit")
        self.show_all = make("Show &all", "Zoom out again", navigator.show_all, keys="Ctrl+0 0")
        self.show_all.setIconText("All")
        self.pin: QAction = make(
            "&Pin the track",
            "Keep the present track in grey, to compare it with that of another setting",
            lambda: plots.tracks.pin(self.pin.isChecked()),
            keys="P",
            checkable=True,
        )
        self.pin.setIconText("Pin")
        self.shades = [
            make("&Brighter", "Show fainter sound", partial(plots.shades.deepen, 1), keys="]"),
            make("&Darker", "Hide faint sound", partial(plots.shades.deepen, -1), keys="["),
        ]
        self.windows = {
            window_ms: make(
                f"{window_ms} ms" if window_ms else "To suit the zoom",
                "A short window parts clicks and pulses, and a long one parts harmonics",
                partial(plots.shades.set_window, window_ms / 1000 or None),
                checkable=True,
            )
            for window_ms in _WINDOWS_MS
        }
        lengths = QActionGroup(window)
        for choice in self.windows.values():
            lengths.addAction(choice)
        self.windows[0].setChecked(True)
        self.scales = {
            scale: make(scale.capitalize(), help_text, partial(self._set_scale, scale), checkable=True)
            for scale, help_text in _SCALES.items()
        }
        group = QActionGroup(window)
        for choice in self.scales.values():
            group.addAction(choice)
        self.trackers = {
            name: make(
                method.label,
                method.help,
                partial(self._switch, name),
                keys=_TRACKER_KEYS[place : place + 1],
                checkable=True,
            )
            for place, (name, method) in enumerate(TRACKERS.items())
        }
        self.smooth: QAction = make(
            "S&mooth the tracks",
            "Take the jitter out of a file's tracks, and keep vibrato and the changes of note",
            lambda: session.configure(replace(session.config, smooth=self.smooth.isChecked())),
            keys="S",
            checkable=True,
        )
        self.smooth.setIconText("Smooth")
        self.lower = make(
            "&Enhanced spectrogram", "Show the lower plot", lambda: None, keys="E", checkable=True
        )
        self.lower.setChecked(True)
        self.lower.toggled.connect(plots.show_output)
        self.spectrum = make(
            "Spectr&um", "Show the spectrum at the playhead", lambda: None, keys="U", checkable=True
        )
        self.spectrum.toggled.connect(plots.show_spectrum)
        self.clear_peaks = make(
            "&Clear peaks", "Forget the spectrum's highest levels", plots.spectrum.clear_peaks
        )
        self._had_several = False
        box.rescaled.connect(self._show_state)
        session.config_changed.connect(self._show_state)
        session.source_changed.connect(self._show_state)
        self._show_state()

    def _set_scale(self, scale: str) -> None:
        box = self._plots.view_box
        leaves_notes = box.frequency_scale == "notes" != scale
        box.set_frequency_scale(scale)
        if scale == "notes":
            self._plots.navigator.fit_frequencies()
        elif leaves_notes:
            box.show_usual_frequencies()

    def _switch(self, tracker: str) -> None:
        self._session.switch_method(tracker, self.trackers[tracker].isChecked())

    def _show_state(self) -> None:
        self.scales[self._plots.view_box.frequency_scale].setChecked(True)
        for needs_file in (self.pin, self.smooth):
            needs_file.setEnabled(self._session.file is not None)
        self.smooth.setChecked(self._session.config.smooth)
        has_several = any(TRACKERS[name].most_lines > 1 for name in self._session.config.trackers)
        if has_several != self._had_several:  # the spectrum comes and goes with them
            self._had_several = has_several
            self.spectrum.setChecked(has_several)
        self.pin.setChecked(self._plots.tracks.pinned)
        for name, switch in self.trackers.items():
            switch.setChecked(name in self._session.config.trackers)
