"""The notice that explains the wait at the first start."""

import time

from PySide6.QtWidgets import QFrame, QWidget

from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column, label

_LONGEST_LOAD_S = 1.5  # a method that takes longer is not coming from the cache


class CompileNotice(QFrame):
    """Floats over the middle of `parent` while a method is being compiled."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self._parent = parent
        self._idle_at = 0.0
        self.title = label("", "title")
        detail = label("This is needed only the first time.", "muted")
        self.setLayout(column(self.title, detail, margin=16))
        self.hide()
        session.reading.connect(self._look)

    def _look(self) -> None:
        method, now = self._session.status.compiling, time.monotonic()
        if not method or not self._idle_at:
            self._idle_at = now
        self.setVisible(now - self._idle_at > _LONGEST_LOAD_S)
        if self.isVisible():
            self.title.setText(f"Compiling {method} for this computer… {now - self._idle_at:.0f} s")
            self.adjustSize()
            self.move(self._parent.rect().center() - self.rect().center())
