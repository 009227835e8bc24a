"""Small widgets that the whole window shares."""

import html
from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QComboBox,
    QLabel,
    QMenu,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from tonelock_app.gui import theme


def describe(widget: QWidget, name: str, help_text: str) -> None:
    """Name `widget` for screen readers and give it a tooltip."""
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(help_text)
    widget.setToolTip(tooltip(help_text))
    if isinstance(widget, QAbstractButton | QComboBox):
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, Space should still play


def tooltip(text: str) -> str:
    """`text` as a tooltip that shows it literally, and wraps, which Qt does only for rich text."""
    return f"<qt>{html.escape(text)}</qt>"


def label(text: str = "", role: str = "", *, width_px: int = 0) -> QLabel:
    """A label that never takes its text for markup; `role` picks a style of the theme."""
    result = QLabel(text)
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setProperty("role", role)
    result.setMinimumWidth(width_px)
    return result


def menu_text(text: str) -> str:
    """`text` for a menu or a button, where a single ampersand would vanish."""
    return text.replace("&", "&&")


def add_choice(menu: QMenu, text: str, chosen: bool, run: Callable[[], object]) -> None:
    """Add an entry with a tick if it is `chosen`, to a menu that is filled anew each time it opens."""
    entry = menu.addAction(menu_text(text), run)
    entry.setCheckable(True)
    entry.setChecked(chosen)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Change a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().polish(widget)


def action_button(action: QAction, *, with_text: bool = True) -> QToolButton:
    """A button that mirrors `action`."""
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAccessibleName(action.iconText())
    button.setIconSize(QSize(16, 16))
    if with_text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def flat_button(icon: str, name: str, help_text: str) -> QToolButton:
    """A small button that is only its icon."""
    button = QToolButton()
    button.setIcon(theme.button_icon(icon))
    button.setIconSize(QSize(16, 16))
    button.setProperty("role", "flat")
    describe(button, name, help_text)
    return button


def row(*parts: QWidget | QBoxLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """`parts` side by side; None is stretchable space."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, margin, spacing)


def column(*parts: QWidget | QBoxLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """`parts` one above the other; None is stretchable space."""
    return _box(QBoxLayout.Direction.TopToBottom, parts, margin, spacing)


def _box(
    direction: QBoxLayout.Direction, parts: tuple[QWidget | QBoxLayout | None, ...], margin: int, spacing: int
) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for part in parts:
        if part is None:
            box.addStretch()
        elif isinstance(part, QWidget):
            box.addWidget(part)
        else:
            box.addLayout(part)
    return box


class Segments(QWidget):
    """The buttons of a group of actions, joined into one switch."""

    def __init__(self, actions: list[QAction]) -> None:
        super().__init__()
        buttons = [action_button(action, with_text=False) for action in actions]
        buttons[0].setProperty("end", "first")
        buttons[-1].setProperty("end", "last")
        for button in buttons:
            button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self.setLayout(row(*buttons, spacing=1))


class Readout(QWidget):
    """One line of text that changes often: it ends in an ellipsis rather than move its neighbours."""

    def __init__(
        self,
        name: str,
        help_text: str,
        colour: str,
        *,
        widest: str = "",
        side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
    ) -> None:
        super().__init__()
        describe(self, name, help_text)
        self._text = ""
        self._colour = colour
        self._widest = widest
        self._side = side
        if not widest:
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def text(self) -> str:
        return self._text

    def show_text(self, text: str, colour: str = "") -> None:
        """Show `text`, from now on in `colour` if one is given."""
        if (text, colour or self._colour) != (self._text, self._colour):
            self._text, self._colour = text, colour or self._colour
            self.setAccessibleDescription(text)
            self.update()

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        height_px = metrics.size(0, f"●{self._widest}").height()  # a symbol may come from a taller font
        return QSize(metrics.horizontalAdvance(self._widest) + 2, max(height_px, metrics.height()))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.sizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(self._colour)
            shown = self.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), self._side | Qt.AlignmentFlag.AlignVCenter, shown)
