"""The standard dialogs, as the window uses them."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget


def ask_for_sound(
    window: QWidget, title: str, folder: Path, kind: str = "Sound and video", also: str = ""
) -> Path | None:
    """Let the user pick a sound file, or one that matches the patterns `also`."""
    from tonelock_app.files.reader import SOUND_PATTERNS  # the decoders are slow to load

    kinds, brief = (
        f"{kind} ({also} {SOUND_PATTERNS});;All files (*)",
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


def choose(window: QWidget, question: str, *answers: str) -> str:
    """The one of `answers` that the user picks. The first is the default, and the last is that of Esc."""
    box = QMessageBox(QMessageBox.Icon.Question, "Tonelock", question, parent=window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    roles = QMessageBox.ButtonRole
    kinds = [roles.AcceptRole, *[roles.DestructiveRole] * (len(answers) - 2), roles.RejectRole]
    buttons = [box.addButton(answer, kind) for answer, kind in zip(answers, kinds, strict=True)]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    return next(
        (answer for answer, button in zip(answers, buttons, strict=True) if button is box.clickedButton()),
        answers[-1],
    )


def confirm(window: QWidget, question: str) -> bool:
    """Ask a question to which no is the safe answer."""
    answers = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Question, "Tonelock", question, answers.Yes | answers.No, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(answers.No)
    return box.exec() == answers.Yes
