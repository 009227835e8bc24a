"""The tuner for several notes at once."""

from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from tonelock.notes import note_name
from tonelock_app.gui import theme
from tonelock_app.gui.panels.reading import named_note
from tonelock_app.gui.panels.tuner import IN_TUNE_CENTS, tune_colour
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import cents_text, hz_text
from tonelock_app.gui.widgets import describe

_HEIGHT_PX, _FOOT_PX, _MARGIN_PX = 176, 20, 14
_TALLEST_ROW_PX = 38
_NAME_PX, _CENTS_PX = 62, 72
_YOUNGEST_S = 0.05  # a briefer voice would only shake the rows
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class ChordNote(NamedTuple):
    note: int
    cents: float
    frequency_hz: float
    colour: str


class ChordTuner(QWidget):
    """A row for each voice, the highest on top, in its line's colour. A chord that ends stays, dimmed."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.notes: list[ChordNote] = []
        self.locked = False
        self._session = session
        self.setFixedHeight(_HEIGHT_PX)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        describe(self, "Chord tuner", "Each note at the playhead; with vibrato, its centre.")
        session.reading.connect(self._read)
        session.source_changed.connect(lambda: self._show([], locked=False))

    def _read(self) -> None:
        if not self.isVisible():
            return
        session, notes = self._session, []
        shown = {each.colour: each.note for each in self.notes if self.locked}
        for line, colour in session.sounding(session.several(tones=False)):
            if line.age_s >= _YOUNGEST_S:
                midi = session.tuning.midi(line.frequency_hz)
                note = named_note(midi, shown.get(colour))
                notes.append(ChordNote(note, 100 * (midi - note), line.frequency_hz, colour))
        self._show(sorted(notes, reverse=True) or self.notes, locked=bool(notes))

    def _show(self, notes: list[ChordNote], locked: bool) -> None:
        if (notes, locked) != (self.notes, self.locked):
            self.notes, self.locked = notes, locked
            words = ", ".join(f"{note_name(each.note)} {cents_text(each.cents)}" for each in notes)
            self.setAccessibleDescription(words if locked else "no tone")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        inside = QRectF(self.rect()).adjusted(_MARGIN_PX, 4, -_MARGIN_PX, -_FOOT_PX)
        scale = inside.adjusted(_NAME_PX, 0, -_CENTS_PX, 0)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.PANEL)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_scale(painter, scale)
            row_px = min(inside.height() / max(len(self.notes), 1), _TALLEST_ROW_PX)
            top = inside.center().y() - row_px * len(self.notes) / 2
            for number, note in enumerate(self.notes):
                self._draw_note(
                    painter, note, QRectF(inside.x(), top + number * row_px, inside.width(), row_px), scale
                )

    def _draw_scale(self, painter: QPainter, scale: QRectF) -> None:
        left, right = _x_of(-IN_TUNE_CENTS, scale), _x_of(IN_TUNE_CENTS, scale)
        painter.fillRect(
            QRectF(left, scale.y(), right - left, scale.height()), theme.translucent(theme.GOOD, 0.16)
        )
        for cents in range(-50, 51, 25):
            painter.setPen(theme.BORDER if cents else theme.MUTED)
            painter.drawLine(QLineF(_x_of(cents, scale), scale.top(), _x_of(cents, scale), scale.bottom()))
        painter.setFont(theme.font(9))
        painter.setPen(theme.MUTED)
        foot = QRectF(_MARGIN_PX, scale.bottom(), self.width() - 2 * _MARGIN_PX, _FOOT_PX)
        painter.drawText(foot, _LEFT, f"±50 cents, {self._session.tuning.text}")
        painter.drawText(foot, _RIGHT, "● locked" if self.locked else "○ no tone")

    def _draw_note(self, painter: QPainter, note: ChordNote, row: QRectF, scale: QRectF) -> None:
        own, tune = (note.colour, tune_colour(note.cents)) if self.locked else (theme.FAINT,) * 2
        painter.setFont(theme.font(20, bold=True))
        painter.setPen(own)
        painter.drawText(row, _LEFT, note_name(note.note))
        middle, x = row.center().y(), _x_of(note.cents, scale)
        painter.setFont(theme.font(9))
        painter.setPen(theme.MUTED if self.locked else theme.FAINT)
        painter.drawText(QRectF(row.x(), middle + 1, row.width(), 12), _RIGHT, hz_text(note.frequency_hz))
        painter.setFont(theme.font(13))
        painter.setPen(QPen(QColor(tune), 4, c=Qt.PenCapStyle.RoundCap))
        painter.drawText(QRectF(row.x(), middle - 13, row.width(), 15), _RIGHT, cents_text(note.cents))
        painter.drawLine(QLineF(x, middle - 8, x, middle + 8))


def _x_of(cents: float, scale: QRectF) -> float:
    return scale.center().x() + scale.width() * min(max(cents, -50), 50) / 100
