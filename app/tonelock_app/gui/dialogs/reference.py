"""The question of what the loudspeaker played."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QPushButton, QWidget

from tonelock_app.gui.dialogs.questions import ask_for_sound
from tonelock_app.gui.widgets import column, describe, label, row


class ReferenceDialog(QDialog):
    """Offers a `known` file, each channel of a recording that has several, and any other file."""

    def __init__(self, window: QWidget, recording: Path, channels: int, known: Path | None) -> None:
        super().__init__(window)
        self.setWindowTitle("Remove playback bleed")
        self.setMinimumWidth(440)
        self._folder = recording.parent
        self._references: list[tuple[Path, int | None]] = []
        advice = label(f"Which sound did the loudspeaker play while {recording.name} was recorded?")
        note = label("It need not be lined up, or have the same rate or length.", "muted")
        advice.setWordWrap(True)
        self.list = QComboBox(placeholderText="No file chosen")
        describe(self.list, "Reference", "The backing track, or whatever else came from the loudspeaker.")
        self.browse = QPushButton("Choose a file…", autoDefault=False)
        describe(self.browse, "Choose a file", "Find the sound that was played.")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.go = buttons.addButton("Remove", QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        self.go.setEnabled(False)
        choice = row(self.list, self.browse)
        choice.setStretch(0, 1)
        self.setLayout(column(advice, choice, note, buttons, margin=18, spacing=12))

        self.list.currentIndexChanged.connect(lambda index: self.go.setEnabled(index >= 0))
        self.browse.clicked.connect(self._browse)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        for channel in range(channels if channels > 1 else 0):
            self._references.append((recording, channel))
            self.list.addItem(f"Channel {channel + 1} of this recording")
        if known:
            self._offer(known)

    def ask(self) -> tuple[Path, int | None] | None:
        """Show the dialog, and return the reference's file and channel."""
        return self._references[self.list.currentIndex()] if self.exec() else None

    def _browse(self) -> None:
        if path := ask_for_sound(self, "What the loudspeaker played", self._folder):
            self._offer(path)

    def _offer(self, path: Path) -> None:
        self._references.append((path, None))
        self.list.addItem(path.name)
        self.list.setCurrentIndex(self.list.count() - 1)
