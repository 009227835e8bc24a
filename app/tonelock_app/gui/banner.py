"""The strip in which messages appear."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolButton

from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import action_button, describe, flat_button, label, restyle, row

_NOTICE_MS = 8000
_MOST_LINES = 3
_OPENINGS = ("there is ", "the ", "only ", "no ", "cannot ", "could not ")


class Banner(QFrame):
    """News goes away by itself. Faults and advice stay until they are dismissed or another source opens."""

    def __init__(self, session: Session, rescan: QAction) -> None:
        super().__init__()
        self._session = session
        self._faults: list[str] = []
        self._news = self._advice = ""
        self.text = label()
        self.text.setWordWrap(True)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.rescan = action_button(rescan)
        self._accept: Callable[[], object] | None = None
        self.offer = QToolButton()
        describe(self.offer, "Accept", "Do what the message offers.")
        self.close_button = flat_button("close", "Dismiss", "Hide this message.")
        layout = row(self.text, self.offer, self.rescan, self.close_button)
        layout.setContentsMargins(12, 5, 8, 5)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setAccessibleName("Messages")
        self.offer.hide()
        self.hide()

        self._timer = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._timer.timeout.connect(lambda: self._add("", False))
        self.close_button.clicked.connect(self.dismiss)
        rescan.triggered.connect(self.dismiss)
        session.source_left.connect(self.dismiss)
        session.told.connect(self._add)
        session.advised.connect(self._advise)
        session.offered.connect(self._offer)
        session.withdrawn.connect(self._withdraw)
        self.offer.clicked.connect(lambda: self._accept and self._accept())

    def dismiss(self) -> None:
        self._faults.clear()
        self._advice = ""
        self._add("", False)

    def _advise(self, text: str) -> None:
        self._advice = text
        self._add(self._news, False)

    def _offer(self, text: str, button: str, accept: Callable[[], object]) -> None:
        self._add(text, False)
        self._timer.stop()
        self._accept = accept
        self.offer.setText(button)
        self.offer.show()

    def _withdraw(self, fault: str) -> None:
        self._faults = [each for each in self._faults if each != fault]
        self._show()

    def _add(self, text: str, is_fault: bool) -> None:
        if is_fault:
            self._faults = [*(earlier for earlier in self._faults if earlier != text), text][-_MOST_LINES:]
        else:
            self._news = text
            self._timer.start()
            self.offer.hide()
        self._show()

    def _show(self) -> None:
        lines = [line for line in (*self._faults, self._news or self._advice) if line]
        self.text.setText("\n".join(map(_as_sentence, lines)))
        self.rescan.setVisible(any(_concerns_a_device(fault) for fault in self._faults))
        restyle(self, "fault", bool(self._faults))
        self.setVisible(bool(lines))


def _as_sentence(line: str) -> str:
    """With a capital, unless it may start with the name of a file or a device."""
    return line[0].upper() + line[1:] if line.startswith(_OPENINGS) else line


def _concerns_a_device(fault: str) -> bool:
    return any(word in fault.lower() for word in ("device", "rescan"))
