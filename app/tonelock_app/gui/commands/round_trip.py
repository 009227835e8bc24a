"""Measuring how long sound takes from the speaker back to the microphone."""

from PySide6.QtWidgets import QWidget

from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.dialogs.questions import choose
from tonelock_app.gui.session import Session

_SETTLING_S, _EARLIEST_S, _LATEST_S = 1.5, 0.3, 1.0
_HOW = "Hold a headphone against the microphone, and keep quiet. You will hear a short sweep."


class RoundTrip:
    """`extra_s` is what the measurement adds to the devices' own figures. It is remembered."""

    def __init__(self, window: QWidget, session: Session, sources: Sources) -> None:
        self._window, self._session, self._sources = window, session, sources
        self.extra_s = 0.0
        self._due_s: float | None = None
        self.measure = action(
            window,
            "Measure the round &trip…",
            "For headphones whose delay the system does not know, as over Bluetooth",
            self._begin,
        )
        session.ready.connect(lambda: session.engine.set_extra_round_trip(self.extra_s))
        session.source_left.connect(lambda: setattr(self, "_due_s", None))
        session.reading.connect(self._listen)

    def _begin(self) -> None:
        from tonelock_app.engine.sources.guide import Guide

        if (
            choose(self._window, _HOW, "Measure", "Cancel") == "Measure"
            and self._sources.listen_to_microphone()
        ):
            self._due_s = self._session.last_s + _SETTLING_S
            self._session.engine.set_guide(Guide.of_sweep(self._due_s))

    def _listen(self) -> None:
        session, timeline = self._session, self._session.engine.timeline
        self.measure.setEnabled(not session.status.recording)
        if (
            self._due_s is None
            or timeline is None
            or timeline.end < (self._due_s + _LATEST_S) * timeline.rate_hz
        ):
            return
        from tonelock_app.engine.sources.guide import sweep_found_s

        heard = timeline.sound("input", *session.samples(self._due_s - _EARLIEST_S, self._due_s + _LATEST_S))
        self._due_s = None
        session.engine.set_guide(None)
        if (found_s := sweep_found_s(heard.astype(float), timeline.rate_hz)) is None:
            session.complain(
                "The sweep was not heard; turn the headphones up, hold one closer, and try again."
            )
            return
        self.extra_s = round(self.extra_s + found_s - _EARLIEST_S, 4)
        session.engine.set_extra_round_trip(self.extra_s)
        session.tell(f"The round trip differs by {1000 * self.extra_s:+.0f} ms from the devices' figures.")
