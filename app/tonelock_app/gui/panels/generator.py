"""The signal generator's controls, and each tracker's error against its true frequency."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from tonelock.settings import Value
from tonelock_app.catalog import TRACKERS
from tonelock_app.engine.sources.generator_settings import EXAMPLES, SIGNAL
from tonelock_app.gui import theme
from tonelock_app.gui.panels.controls import SettingsForm
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, column, describe, label

_ERROR_SPAN_S = 4.0
_READINGS_PER_ERROR = 4
_COLUMNS = {
    "MEDIAN": f"The usual distance from the true frequency in the last {_ERROR_SPAN_S:g} s.",
    "RMS": "The root mean square of that distance, in which being late for a jump counts most.",
    "FOUND": "The share of the time with a track.",
}
_RIGHT = Qt.AlignmentFlag.AlignRight


class GeneratorPage(QWidget):
    """An example to start from, and the signal's settings."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.examples = QComboBox(minimumContentsLength=8)
        self.examples.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for name, example in EXAMPLES.items():
            self.examples.addItem(example.label, name)
        describe(self.examples, "Example", "A signal, and the trackers to try on it.")
        self._about = label("", "muted")
        self._about.setWordWrap(True)
        self.form = SettingsForm(SIGNAL, "Generator")
        self.contents = column(self.examples, self._about, self.form)
        self.setLayout(self.contents)
        self.examples.activated.connect(lambda _: self.start())
        self.form.edited.connect(self._change)
        self.form.refused.connect(session.tell)

    def start(self) -> None:
        """Make the chosen example the source."""
        example = EXAMPLES[self.examples.currentData()]
        if self._session.open_generator(example):
            self._about.setText(example.help)
            self.form.show_values(self._session.engine.signal)

    def _change(self, name: str, value: Value) -> None:
        with self._session.reporting():
            self._session.engine.set_signal(**{name: value})
        self.form.show_values(self._session.engine.signal)


class ErrorTable(QWidget):
    """How far each tracker has lately been from the truth."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._readings = 0
        grid = QGridLayout(self)
        grid.setVerticalSpacing(2)
        grid.setContentsMargins(14, 4, 14, 6)
        grid.setColumnStretch(0, 1)
        headings = [label(text, "heading") for text in ("ERROR IN CENTS", *_COLUMNS)]
        for place, heading in enumerate(headings):
            grid.addWidget(heading, 0, place, _RIGHT if place else Qt.AlignmentFlag.AlignLeft)
        self.rows: dict[str, list[Readout]] = {}
        for number, (name, method) in enumerate(TRACKERS.items(), 1):
            title = Readout(method.label, method.help, method.colour)
            title.show_text(method.label)
            self.rows[name] = [title] + [
                Readout(
                    f"{method.label}: {heading.lower()}", help_text, theme.TEXT, widest="0000.0", side=_RIGHT
                )
                for heading, help_text in _COLUMNS.items()
            ]
            for place, cell in enumerate(self.rows[name]):
                grid.addWidget(cell, number, place)
                cell.hide()
        self.hide()
        session.reading.connect(self._measure)

    def _measure(self) -> None:
        from tonelock_app.engine.timeline import readings

        session = self._session
        self._readings += 1
        self.setVisible(session.status.source == "generator")
        if session.timeline is None or self.isHidden() or self._readings % _READINGS_PER_ERROR:
            return
        stretch = session.samples(session.position_s - _ERROR_SPAN_S, session.position_s)
        for name, cells in self.rows.items():
            for cell in cells:
                cell.setVisible(name in session.config.trackers)
            error = readings.error(session.timeline, name, *stretch)
            cells[1].show_text(f"{error.median_cents:.1f}" if error else "")
            cells[2].show_text(f"{error.rms_cents:.1f}" if error else "")
            cells[3].show_text(f"{100 * error.found_share if error else 0:.0f} %")
