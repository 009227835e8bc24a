"""What stands in for the plots until there is a source."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QLabel

from tonelock_app.gui import theme
from tonelock_app.gui.widgets import action_button, column, label, row

_LOGO_PX = 72


class Welcome(QFrame):
    """Says what to do, and offers the `ways` to do it."""

    def __init__(self, ways: list[QAction]) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(theme.icon("tonelock").pixmap(_LOGO_PX))
        title = label("Tonelock")
        title.setFont(theme.font(26, bold=True))
        advice = label("Sing or play into the microphone, or drop a sound file here.", "muted")
        for centred in (logo, title, advice):
            centred.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, *map(action_button, ways), None)
        self.setLayout(column(None, logo, title, advice, buttons, None, spacing=14))
