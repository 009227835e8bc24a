"""The controls that decide what the notes are called."""

from dataclasses import asdict, replace

from tonelock_app.gui.panels.controls import SettingsForm
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import TUNING


class TuningForm(SettingsForm):
    """A4 and transposition."""

    def __init__(self, session: Session) -> None:
        super().__init__(TUNING, "Tuner")
        self.edited.connect(lambda name, value: session.retune(replace(session.tuning, **{name: value})))
        self.refused.connect(session.tell)
        session.tuning_changed.connect(lambda: self.show_values(asdict(session.tuning)))
