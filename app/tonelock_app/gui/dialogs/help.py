"""The list of keys, and the About box."""

from importlib.metadata import version

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QMessageBox, QWidget

from tonelock_app.gui.widgets import column, label, row

_MOUSE = {
    "Click": "Go to that time",
    "Drag": "Pan",
    "Shift+drag": "Select",
    "Ctrl+drag": "While correcting: track again in a box",
    "Drag on the waveform": "Select and loop",
    "Wheel": "Zoom in time",
    "Ctrl+wheel": "Zoom in frequency",
    "Right drag": "Zoom both ways",
}


def show_keys(window: QWidget) -> None:
    """List the mouse gestures, and the key of every action that has one."""
    entries = list(_MOUSE.items()) + [
        (
            each.shortcut().toString(QKeySequence.SequenceFormat.NativeText),
            each.text().replace("&", "").rstrip("…"),
        )
        for each in window.actions()
        if not each.shortcut().isEmpty()
    ]
    forms = [QFormLayout(horizontalSpacing=12) for _ in range(3)]
    for number, (keys, meaning) in enumerate(entries):
        forms[number * len(forms) // len(entries)].addRow(label(keys, "title"), label(meaning, "muted"))
    columns = row(spacing=32)
    for form in forms:
        columns.addLayout(form)
    dialog = QDialog(window)
    dialog.setWindowTitle("Mouse and keys")
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close, dialog)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(columns, buttons, margin=18, spacing=14))
    dialog.exec()


def show_about(window: QWidget) -> None:
    """Say what this is."""
    text = "Live pitch tracking and sound enhancement with Kalman filters."
    QMessageBox.about(window, "About Tonelock", f"Tonelock {version('tonelock')}\n\n{text}")
