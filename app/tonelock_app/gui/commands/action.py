"""How an action is made, and how the keys that widgets also use reach it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget

from tonelock_app.gui import theme

_SHARED_KEYS = ("Space", "Left", "Right", "Home")


def action(
    window: QWidget,
    text: str,
    help_text: str,
    run: Callable[[], object],
    *,
    keys: str = "",
    icon: str = "",
    checkable: bool = False,
) -> QAction:
    """An action of `window`. `keys` are shortcuts with spaces between them; the tooltip names the first."""
    made = QAction(text, window, checkable=checkable)
    shortcuts = [QKeySequence(key) for key in keys.split()]
    made.setShortcuts(shortcuts)
    if keys in _SHARED_KEYS:
        made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # see trigger_for_key
    named = f" ({shortcuts[0].toString(QKeySequence.SequenceFormat.NativeText)})" if keys else ""
    made.setToolTip(help_text + named)
    if icon:
        made.setIcon(theme.button_icon(icon))
        made.setIconVisibleInMenu(False)
    made.triggered.connect(lambda: run())
    window.addAction(made)
    return made


def trigger_for_key(window: QWidget, event: QKeyEvent) -> bool:
    """Run the action for a key that the focused widget did not want, and say whether there is one.

    As ordinary shortcuts, Space and the arrows would be taken from focused buttons and sliders.
    """
    if event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
        return False
    for candidate in window.actions():
        if candidate.shortcut() == QKeySequence(event.key()) and candidate.isEnabled():
            candidate.trigger()
            return True
    return False
