"""The tuner: note, cents, hertz, lock, vibrato and harmonics."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from tonelock.notes import note_name
from tonelock_app.gui import theme
from tonelock_app.gui.panels.reading import Reader, Reading
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import cents_text, hz_text
from tonelock_app.gui.widgets import describe

_DRAWN_SIZE_PX = (296, 176)  # the tuner grows from this with the panel
_MARGIN_PX = 14
_IN_TUNE_CENTS = 5
_NEAR_CENTS = 20
_HARMONICS_RANGE_DB = 50
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Tuner(QWidget):
    """Reads the first tracker that is on. When the tone stops, its last note stays, dimmed."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.reading = Reading(tracker=session.tracker)
        self._session = session
        self._reader = Reader(session)
        self._fonts = {size: theme.font(size, bold=size > 20) for size in (9, 11, 14, 19, 56)}
        self.setFixedHeight(_DRAWN_SIZE_PX[1])
        describe(
            self,
            "Tuner",
            "The note at the playhead, by the first tracker that is on; with vibrato, its centre.",
        )
        session.reading.connect(self._read)
        session.tuning_changed.connect(self.update)

    @property
    def note(self) -> str:
        """The name of the note shown."""
        return note_name(self.reading.note) if self.reading.frequency_hz else "–"  # noqa: RUF001

    def _read(self) -> None:
        reading = self._reader.read()
        if reading != self.reading:
            self.reading = reading
            words = f"{self.note} {cents_text(reading.cents)}" if reading.locked else "no tone"
            self.setAccessibleDescription(words)
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFixedHeight(round(_DRAWN_SIZE_PX[1] * self.width() / _DRAWN_SIZE_PX[0]))

    def paintEvent(self, event: QPaintEvent) -> None:
        reading, width = self.reading, _DRAWN_SIZE_PX[0] - 2 * _MARGIN_PX
        text, colour = (theme.TEXT, _tune_colour(reading.cents)) if reading.locked else (theme.FAINT,) * 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(*2 * [self.width() / _DRAWN_SIZE_PX[0]])
            painter.translate(_MARGIN_PX, 0)
            self._write(painter, QRectF(0, 6, width, 68), _LEFT, 56, text, self.note)
            if reading.frequency_hz:
                self._write(painter, QRectF(0, 12, width, 24), _RIGHT, 19, colour, cents_text(reading.cents))
                self._write(
                    painter, QRectF(0, 36, width, 20), _RIGHT, 14, text, hz_text(reading.frequency_hz)
                )
            lock = theme.TRACK_COLOURS[reading.tracker] if reading.locked else theme.MUTED
            state = "● locked" if reading.locked else "○ no tone" if reading.tracker else "no tracker is on"
            self._write(painter, QRectF(0, 56, width, 16), _RIGHT, 11, lock, state)
            self._draw_scale(painter, QRectF(0, 82, width, 22), colour)
            self._draw_vibrato(painter, QRectF(0, 126, width / 2, 44))
            self._draw_harmonics(painter, QRectF(width * 0.54, 126, width * 0.46, 44))

    def _draw_scale(self, painter: QPainter, box: QRectF, colour: str) -> None:
        def x_of(cents: float) -> float:
            return box.center().x() + (box.width() - 4) * min(max(cents, -50), 50) / 100

        band = QRectF(
            x_of(-_IN_TUNE_CENTS), box.top(), x_of(_IN_TUNE_CENTS) - x_of(-_IN_TUNE_CENTS), box.height()
        )
        painter.fillRect(band, theme.translucent(theme.GOOD, 0.16))
        for cents in range(-50, 51, 5):
            inset = 0 if cents == 0 else 5 if cents % 25 == 0 else 8
            painter.setPen(theme.MUTED if cents % 25 == 0 else theme.FAINT)
            painter.drawLine(QLineF(x_of(cents), box.top() + inset, x_of(cents), box.bottom() - inset))
        under = QRectF(box.left(), box.bottom() + 1, box.width(), 13)
        for text, side in (("-50 cents", _LEFT), (self._session.tuning.text, _CENTRE), ("+50 cents", _RIGHT)):
            self._write(painter, under, side, 9, theme.MUTED, text)
        if self.reading.frequency_hz:
            x = x_of(self.reading.cents)
            painter.setPen(QPen(QColor(colour), 4, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QLineF(x, box.top() - 1, x, box.bottom() + 1))

    def _draw_vibrato(self, painter: QPainter, box: QRectF) -> None:
        self._write(painter, QRectF(box.x(), box.y(), box.width(), 14), _LEFT, 9, theme.MUTED, "VIBRATO")
        vibrato = self.reading.vibrato
        text = f"{vibrato[0]:.1f} Hz  ±{vibrato[1]:.0f} cents" if vibrato else "none"
        self._write(
            painter, box.adjusted(0, 14, 10, -4), _LEFT, 14, theme.TEXT if vibrato else theme.FAINT, text
        )

    def _draw_harmonics(self, painter: QPainter, box: QRectF) -> None:
        self._write(painter, QRectF(box.x(), box.y(), box.width(), 14), _LEFT, 9, theme.MUTED, "HARMONICS")
        levels_db = self.reading.harmonics_db or (-_HARMONICS_RANGE_DB,) * 6
        bars = box.adjusted(0, 15, 0, 0)
        step = bars.width() / len(levels_db)
        for number, level_db in enumerate(levels_db):
            slot = QRectF(bars.x() + number * step, bars.y(), step - 2, bars.height())
            painter.fillRect(slot, QColor(theme.RAISED))
            empty = bars.height() * float(np.clip(-level_db / _HARMONICS_RANGE_DB, 0, 1))
            painter.fillRect(slot.adjusted(0, empty, 0, 0), theme.translucent(theme.ACCENT, 0.75))

    def _write(
        self, painter: QPainter, box: QRectF, side: Qt.AlignmentFlag, size_px: int, colour: str, text: str
    ) -> None:
        painter.setFont(self._fonts[size_px])
        painter.setPen(colour)
        painter.drawText(box, side, text)


def _tune_colour(cents: float) -> str:
    if abs(cents) <= _IN_TUNE_CENTS:
        return theme.GOOD
    return theme.TEXT if abs(cents) <= _NEAR_CENTS else theme.WARNING
