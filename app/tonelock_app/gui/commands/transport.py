"""Play, loop and seek, and the choice of what to hear."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QWidget

from tonelock_app.gui import theme
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.recording import Recording
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.session import Session

if TYPE_CHECKING:
    from tonelock_app.engine.sources.monitor import Listening

_STEP = 0.1  # of the view, for an arrow key
_LISTENING: dict["Listening", str] = {
    "off": "Hear nothing",
    "input": "Hear the sound as it came (C compares)",
    "enhanced": "Hear the enhanced sound (C compares)",
    "removed": "Hear only what the enhancers take out (C compares)",
    "tone": "Hear the track as a tone",
}
_SPEEDS = {1.0: ("Full speed", ""), 0.75: ("Three-quarter speed", ""), 0.5: ("Half speed", "H")}
_COMPARED: tuple["Listening", ...] = ("input", "enhanced", "removed")


class Transport:
    """The actions that move through the sound and choose what is heard."""

    def __init__(self, window: QWidget, session: Session, view: TimeBox, recording: Recording) -> None:
        self._session = session
        self._recording = recording
        self._view = view
        make = partial(action, window)
        self.play = make(
            "Play",
            "Play or pause a file; freeze the microphone's last minute, and then play that take",
            self._toggle,
            keys="Space",
            icon="play",
        )
        self.loop: QAction = make(
            "&Loop",
            "Repeat the selection, or the whole file",
            self._loop,
            keys="L",
            icon="loop",
            checkable=True,
        )
        self.back = make("Step &back", "Go a little back", partial(self._step, -1), keys="Left")
        self.forward = make("Step &forward", "Go a little forward", partial(self._step, 1), keys="Right")
        self.rewind = make("To the &start", "Go to the start", partial(session.seek, 0.0), keys="Home")
        self.listen = {
            name: make(name.capitalize(), help_text, partial(self._listen, name), checkable=True)
            for name, help_text in _LISTENING.items()
        }
        group = QActionGroup(window)
        for choice in self.listen.values():
            group.addAction(choice)
        self.compare = make("C&ompare", "Hear input, enhanced and removed in turn", self._compare, keys="C")
        self.flip = make(
            "Input or enha&nced", "Change between these two, and nothing else", self._flip, keys="B"
        )
        self.speeds = {
            speed: make(
                text,
                "Play a file at this speed, with its pitch kept",
                partial(self._set_speed, speed),
                keys=keys,
                checkable=True,
            )
            for speed, (text, keys) in _SPEEDS.items()
        }
        session.reading.connect(self._show_state)
        session.source_changed.connect(self._show_state)

    def _toggle(self) -> None:
        if self._recording.has_frozen_take:
            self._recording.play_frozen_take()
        else:
            self._session.set_moving(not self._session.is_moving)
        self._show_state()

    def _loop(self) -> None:
        if self._recording.has_frozen_take:
            self._recording.play_frozen_take(looping=True)
        else:
            self._session.set_looping(self.loop.isChecked())

    def _set_speed(self, speed: float) -> None:
        engine = self._session.engine
        engine.set_speed(1.0 if speed == engine.speed else speed)
        self._show_state()

    def _flip(self) -> None:
        self._listen("input" if self._session.engine.listening == "enhanced" else "enhanced")

    def _step(self, direction: int) -> None:
        self._session.seek(self._session.position_s + direction * _STEP * self._view.span_s)

    def _listen(self, listening: "Listening") -> None:
        self._session.engine.listen(listening)
        self._show_state()

    def _compare(self) -> None:
        now = self._session.engine.listening
        self._listen(_COMPARED[(_COMPARED.index(now) + 1) % len(_COMPARED) if now in _COMPARED else 0])

    def _show_state(self) -> None:
        session = self._session
        for needs_source in (self.play, self.back, self.forward, self.rewind):
            needs_source.setEnabled(session.timeline is not None)
        self.loop.setEnabled(session.file is not None or self._recording.has_frozen_take)
        self.loop.setChecked(session.looping)
        for speed, each in self.speeds.items():
            each.setEnabled(session.file is not None)
            each.setChecked(speed == session.engine.speed)
        for name, choice in self.listen.items():  # none, while one tone is heard alone
            choice.setChecked(name == session.engine.listening)
        stop, go = (
            ("Freeze", "Play the take" if self._recording.has_frozen_take else "Follow")
            if session.is_live
            else ("Pause", "Play")
        )
        if (text := stop if session.is_moving else go) != self.play.text():
            self.play.setText(text)
            self.play.setIcon(theme.button_icon("pause" if session.is_moving else "play"))
