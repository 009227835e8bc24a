"""The tones that are sounding, each of which can be heard alone or removed."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from tonelock.multitone.settings import CHOSEN_TONES, FURTHEST_DRIFT, MOST_TONES
from tonelock_app.catalog import TONE_TAKER
from tonelock_app.gui import theme
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text, hz_text
from tonelock_app.gui.widgets import Readout, column, describe, row

_ROW_PX = 19


def _switch(text: str, name: str, help_text: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setCheckable(True)
    button.setProperty("role", "small")
    button.setFixedHeight(_ROW_PX - 2)
    describe(button, name, help_text)
    return button


class ToneRow(QWidget):
    """One of the tracker's columns. It stays in its place, so that its buttons can be hit."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.frequency_hz = 0.0
        right, name = Qt.AlignmentFlag.AlignRight, f"Tone {number}"
        self.frequency = Readout(name, "Its frequency.", theme.TEXT, widest="100000 Hz", side=right)
        self.level = Readout(
            f"{name}: level", "0 dB is a full-scale sine.", theme.TEXT, widest="-100 dB", side=right
        )
        self.age = Readout(
            f"{name}: age", "How long it has lasted.", theme.MUTED, widest="00:00.0", side=right
        )
        self.alone = _switch(
            "Alone", f"{name}: hear alone", "Hear only this tone. Mind that a loudspeaker can howl."
        )
        self.remove = _switch("Remove", f"{name}: remove", "Take this tone out of the enhanced sound.")
        self.setLayout(row(self.frequency, self.level, self.age, self.alone, self.remove))
        self.setFixedHeight(_ROW_PX)


class ToneList(QWidget):
    """A tone that is heard alone or removed keeps its row when it ends, so that this can be undone."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows = [ToneRow(number + 1) for number in range(MOST_TONES)]
        for each in self.rows:
            each.alone.clicked.connect(partial(self._hear_alone, each))
            each.remove.clicked.connect(partial(self._remove, each))
        self.setLayout(column(*self.rows, None, spacing=0))
        self.setContentsMargins(0, 0, 8, 0)
        session.reading.connect(self._read)

    def _chosen(self) -> dict[str, float]:
        """The frequency in each of the remover's settings, while it is on."""
        config = self._session.config
        settings, is_on = config.settings_of(TONE_TAKER.name), TONE_TAKER.name in config.enhancers
        return {each.name: float(settings[each.name]) * is_on for each in CHOSEN_TONES}

    def _hear_alone(self, tone: ToneRow) -> None:
        self._session.engine.hear_alone(tone.frequency_hz if tone.alone.isChecked() else 0.0)
        self._read()

    def _remove(self, tone: ToneRow) -> None:
        session = self._session
        chosen = {name: 0.0 if _is_near(hz, tone.frequency_hz) else hz for name, hz in self._chosen().items()}
        if tone.remove.isChecked():
            if (free := next((name for name, hz in chosen.items() if not hz), None)) is None:
                session.tell(f"{len(chosen)} tones are removed already; let one of them back first.")
                return
            chosen[free] = round(tone.frequency_hz, 2)
        session.configure(session.config.with_settings(TONE_TAKER.name, **chosen))
        if any(chosen.values()) != (TONE_TAKER.name in session.config.enhancers):
            session.switch_method(TONE_TAKER.name, any(chosen.values()))
        self._read()

    def _read(self) -> None:
        if not self.isVisible():
            return
        session, removed_hz = self._session, list(self._chosen().values())
        lines = {
            line.column: (line, colour) for line, colour in session.sounding(session.several(tones=True))
        }
        ended_hz: list[float] = []
        for hz in (session.engine.alone_hz, *removed_hz):
            listed_hz = [*ended_hz, *(line.frequency_hz for line, _ in lines.values())]
            ended_hz += [hz] * (hz > 0 and not any(_is_near(hz, each) for each in listed_hz))
        for number, tone in reversed(list(enumerate(self.rows))):
            line, colour = lines.get(number, (None, theme.FAINT))
            tone.frequency_hz = hz = line.frequency_hz if line else ended_hz.pop(0) if ended_hz else 0.0
            tone.frequency.show_text(hz_text(hz) if hz else "", colour)
            tone.level.show_text(f"{line.level_db:.0f} dB" if line else "")
            tone.age.show_text(_age_text(line.age_s) if line else "ended" if hz else "")
            for button, on_hz in ((tone.alone, [session.engine.alone_hz]), (tone.remove, removed_hz)):
                button.setEnabled(hz > 0)
                button.setChecked(any(_is_near(each, hz) for each in on_hz))


def _is_near(chosen_hz: float, frequency_hz: float) -> bool:
    return abs(chosen_hz - frequency_hz) < FURTHEST_DRIFT * chosen_hz


def _age_text(age_s: float) -> str:
    return f"{age_s:.1f} s" if age_s < 60 else clock_text(age_s)
