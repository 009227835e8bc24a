"""The question of what to export."""

from dataclasses import dataclass, replace
from typing import Literal

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QRadioButton, QWidget

from tonelock_app.catalog import TRACKERS
from tonelock_app.files.formats import FORMATS, SOUND_FORMATS, VIDEO_FORMATS
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column, describe, label, row


@dataclass(frozen=True)
class Kind:
    """One thing that can be exported. `ending` follows the source's name in the name that is suggested."""

    content: Literal["track", "sound", "picture"]
    label: str
    ending: str

    @property
    def suffix(self) -> str:
        return "." + self.ending.rpartition(".")[2]


KINDS = (
    {name: Kind("track", form.label, form.ending) for name, form in FORMATS.items()}
    | {name: Kind("sound", text, f".enhanced.{name}") for name, text in SOUND_FORMATS.items()}
    | {"video": Kind("sound", "The video, with this sound", ".enhanced.mkv")}
    | {"png": Kind("picture", "The plots as they are now", ".png")}
)
_HEADINGS = {"track": "TRACK", "sound": "ENHANCED SOUND", "picture": "PICTURE"}


class ExportDialog(QDialog):
    """Offers what the source and the settings allow. It is kept, so that it remembers the last choice."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self.setWindowTitle("Export")
        self._session = session
        self.choices = {name: QRadioButton(f"{kind.label} ({kind.suffix})") for name, kind in KINDS.items()}
        self.tracker = QComboBox()
        describe(self.tracker, "Tracker", "The tracker whose track is written.")
        self.harmonics = QCheckBox("With each harmonic's amplitude and phase")
        self.harmonics.setToolTip("More columns in the table of a tracker that has harmonics.")
        self.only_selection = QCheckBox("Only the selection")
        self.only_selection.setToolTip("Leave out the rest of the sound.")
        self.from_zero = QCheckBox("With its times counted from 0, as in its exported sound")
        self.from_zero.setToolTip("Otherwise a selection's track keeps the times that it has in the whole.")
        self.only_selection.toggled.connect(self._show_options)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.go = buttons.addButton("Export…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        groups = []
        for content, heading in _HEADINGS.items():
            extras = [self.tracker] if content == "track" else []
            choices = [self.choices[name] for name, kind in KINDS.items() if kind.content == content]
            groups.append(column(row(label(heading, "heading"), None, *extras), *choices))
        self.setLayout(
            column(
                row(column(groups[0], None), column(*groups[1:], spacing=16), spacing=32),
                column(self.harmonics, self.only_selection, self.from_zero),
                buttons,
                margin=18,
                spacing=16,
            )
        )
        for name, choice in self.choices.items():
            choice.setToolTip(f"Write NAME{KINDS[name].ending}.")
            choice.toggled.connect(self._show_options)
        self.tracker.currentIndexChanged.connect(self._show_options)
        self.choices["csv"].setChecked(True)

    @property
    def chosen(self) -> str:
        """A name from `KINDS`."""
        return next(name for name, choice in self.choices.items() if choice.isChecked())

    @property
    def kind(self) -> Kind:
        """The chosen one. A video keeps its own kind of file, if that can be written."""
        kind, details = KINDS[self.chosen], self._session.details
        if self.chosen == "video" and details and details.path.suffix.lower()[1:] in VIDEO_FORMATS:
            return replace(kind, ending=f".enhanced{details.path.suffix}")
        return kind

    def ask(self) -> bool:
        """Show the dialog, and say whether the user went on."""
        trackers, before = self._session.config.trackers, self.tracker.currentData()
        self.tracker.clear()
        for name in trackers:
            self.tracker.addItem(TRACKERS[name].label, name)
        self.tracker.setCurrentIndex(max(self.tracker.findData(before), 0))
        for name, choice in self.choices.items():
            choice.setEnabled(bool(trackers) or KINDS[name].content != "track")
        self.choices["video"].setText(KINDS["video"].label)
        self.choices["video"].setEnabled(bool(self._session.details and self._session.details.has_picture))
        if not self.choices[self.chosen].isEnabled():
            self.choices["wav"].setChecked(True)
        self._show_options()
        return bool(self.exec())

    def _offer(self, name: str, fits: bool) -> None:
        choice, kind = self.choices[name], KINDS[name]
        choice.setEnabled(fits)
        choice.setText(f"{kind.label} ({kind.suffix if fits else 'cannot hold several pitches'})")
        if choice.isChecked() and not fits:
            self.choices["csv"].setChecked(True)

    def _show_options(self) -> None:
        tracker = TRACKERS.get(self.tracker.currentData())
        for name, form in FORMATS.items():
            if tracker and not form.holds_several:
                self._offer(name, tracker.most_lines == 1)
        content = KINDS[self.chosen].content
        self.tracker.setEnabled(content == "track")
        for option, applies in (
            (self.harmonics, self.chosen == "csv" and tracker is not None and tracker.has_harmonics),
            (
                self.only_selection,
                self.chosen not in ("png", "video") and self._session.selection is not None,
            ),
            (self.from_zero, content == "track" and self.only_selection.isChecked()),
        ):
            option.setEnabled(applies)
            option.setChecked(option.isChecked() and applies)
