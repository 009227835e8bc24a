"""A level as a bar."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from tonelock_app.gui import theme
from tonelock_app.gui.widgets import describe

_BAR_PX = (84, 6)
_GAP_PX = 7


class Meter(QWidget):
    """A name, a bar that runs from `low` to `high`, and the value in words."""

    def __init__(self, name: str, help_text: str, low: float, high: float) -> None:
        super().__init__()
        describe(self, name, help_text)
        self.text = ""
        self._range = (low, high)
        self._filled_px = 0
        self._colour = theme.ACCENT

    def show_level(self, level: float, text: str, colour: str = theme.ACCENT) -> None:
        low, high = self._range
        filled_px = round(_BAR_PX[0] * min(max((level - low) / (high - low), 0), 1))
        if (filled_px, text, colour) != (self._filled_px, self.text, self._colour):
            self._filled_px, self.text, self._colour = filled_px, text, colour
            self.update()

    def sizeHint(self) -> QSize:
        words_px = self.fontMetrics().horizontalAdvance(f"{self.accessibleName()}-00 dB")
        return QSize(words_px + _BAR_PX[0] + 2 * _GAP_PX + 2, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = _BAR_PX
        left = self.fontMetrics().horizontalAdvance(self.accessibleName()) + _GAP_PX
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            painter.setPen(theme.MUTED)
            painter.drawText(self.rect(), middle, self.accessibleName())
            painter.drawText(self.rect(), middle | Qt.AlignmentFlag.AlignRight, self.text)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for length, colour in ((width, theme.BORDER), (self._filled_px, self._colour)):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(left, (self.height() - height) / 2, length, height), 3, 3)
