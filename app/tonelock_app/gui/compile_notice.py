"""The progress bar that explains why tracks and enhancement are late at the first start."""

from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column, label

_STEPS = 100
_ABOVE_BOTTOM_PX = 110  # clear of the overview, and of the input's spectrogram


class CompileNotice(QFrame):
    """Floats over the lower plot in `parent` while a method is being compiled."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self._parent = parent
        self.title = label("", "title")
        self.bar = QProgressBar(maximum=_STEPS, textVisible=False)
        self.bar.setAccessibleName("Compiling")
        detail = label("Each joins in when it is ready. This is needed only the first time.", "muted")
        self.setLayout(column(self.title, self.bar, detail, margin=14))
        self.hide()
        session.reading.connect(self._look)

    def _look(self) -> None:
        status = self._session.status
        self.setVisible(status.compiled_share is not None)
        if status.compiled_share is None:
            return
        self.title.setText(f"Compiling {status.compiling} for this computer…")
        self.bar.setValue(round(_STEPS * status.compiled_share))
        self.adjustSize()
        room = self._parent.rect()
        self.move(room.center().x() - self.width() // 2, room.bottom() - _ABOVE_BOTTOM_PX - self.height())
