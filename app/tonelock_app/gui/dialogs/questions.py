"""The standard dialogs, as the window uses them."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget


def ask_for_sound(window: QWidget, title: str, folder: Path) -> Path | None:
    """Let the user pick a sound file."""
    from tonelock_app.files.reader import SOUND_PATTERNS  # the decoders are slow to load

    kinds, brief = (
        f"Sound and video ({SOUND_PATTERNS});;All files (*)",
        QFileDialog.Option.HideNameFilterDetails,
    )
    name, _ = QFileDialog.getOpenFileName(window, title, str(folder), kinds, options=brief)
    return Path(name) if name else None


def ask_for_new_file(window: QWidget, title: str, suggestion: Path, kind: str) -> Path | None:
    """Let the user name a file, which gets the suffix of `suggestion` if it is given none."""
    dialog = QFileDialog(window, title, str(suggestion.parent), kind)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)  # so that the question about replacing sees the whole name
    dialog.selectFile(suggestion.name)
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def confirm(window: QWidget, question: str) -> bool:
    """Ask a question to which no is the safe answer."""
    answers = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Question, "Tonelock", question, answers.Yes | answers.No, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(answers.No)
    return box.exec() == answers.Yes
