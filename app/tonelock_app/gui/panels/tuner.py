"""The tuner: note, cents, hertz, lock, vibrato and harmonics."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from tonelock.notes import note_name
from tonelock_app.catalog import TRACKERS
from tonelock_app.gui import theme
from tonelock_app.gui.panels.reading import Reader, Reading
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import cents_text, hz_text
from tonelock_app.gui.widgets import describe

_DRAWN_SIZE_PX = (296, 176)  # the tuner grows from this with the panel
IN_TUNE_CENTS = 5
_NEAR_CENTS = 20
_HARMONICS_RANGE_DB = 50
_HEADLINE = QRectF(14, 6, 268, 68)
_SCALE = QRectF(14, 82, 268, 22)
_VIBRATO = QRectF(14, 140, 144, 26)
_HARMONICS = QRectF(160, 141, 124, 29)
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
        self._dial: QPixmap | None = None  # all that does not move
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFixedHeight(_DRAWN_SIZE_PX[1])
        describe(
            self,
            "Tuner",
            "The note at the playhead, by the first tracker that is on; with vibrato, its centre.",
        )
        session.reading.connect(self._read)
        session.tuning_changed.connect(self._drop_dial)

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

    def _drop_dial(self) -> None:
        self._dial = None
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFixedHeight(round(_DRAWN_SIZE_PX[1] * self.width() / _DRAWN_SIZE_PX[0]))
        self._drop_dial()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._dial is None or self._dial.devicePixelRatio() != self.devicePixelRatioF():
            self._dial = self._new_dial()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._dial)
            self._scale_up(painter)
            self._draw_note(painter)
            vibrato = self.reading.vibrato
            text = f"{vibrato[0]:.1f} Hz  ±{vibrato[1]:.0f} cents" if vibrato else "none"
            self._write(painter, _VIBRATO, _LEFT, 14, theme.TEXT if vibrato else theme.FAINT, text)
            self._draw_harmonics(painter)

    def _scale_up(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(*2 * [self.width() / _DRAWN_SIZE_PX[0]])

    def _new_dial(self) -> QPixmap:
        dial = QPixmap(self.size() * self.devicePixelRatioF())
        dial.setDevicePixelRatio(self.devicePixelRatioF())
        dial.fill(theme.PANEL)
        with QPainter(dial) as painter:
            self._scale_up(painter)
            left, right = _x_of(-IN_TUNE_CENTS), _x_of(IN_TUNE_CENTS)
            band = QRectF(left, _SCALE.top(), right - left, _SCALE.height())
            painter.fillRect(band, theme.translucent(theme.GOOD, 0.16))
            for cents in range(-50, 51, 5):
                x, inset = _x_of(cents), 0 if cents == 0 else 5 if cents % 25 == 0 else 8
                painter.setPen(theme.MUTED if cents % 25 == 0 else theme.FAINT)
                painter.drawLine(QLineF(x, _SCALE.top() + inset, x, _SCALE.bottom() - inset))
            under = QRectF(_SCALE.left(), _SCALE.bottom() + 1, _SCALE.width(), 13)
            for box, side, text in (
                (under, _LEFT, "-50 cents"),
                (under, _CENTRE, self._session.tuning.text),
                (under, _RIGHT, "+50 cents"),
                (QRectF(_VIBRATO.x(), 126, 124, 14), _LEFT, "VIBRATO"),
                (QRectF(_HARMONICS.x(), 126, 122, 14), _LEFT, "HARMONICS"),
                (QRectF(_HARMONICS.x(), 126, 122, 14), _RIGHT, f"{_HARMONICS_RANGE_DB} dB"),
            ):
                self._write(painter, box, side, 9, theme.MUTED, text)
        return dial

    def _draw_note(self, painter: QPainter) -> None:
        reading, box = self.reading, _HEADLINE
        text, colour = (theme.TEXT, tune_colour(reading.cents)) if reading.locked else (theme.FAINT,) * 2
        self._write(painter, box, _LEFT, 56, text, self.note)
        lock = TRACKERS[reading.tracker].colour if reading.locked else theme.MUTED
        state = "● locked" if reading.locked else "○ no tone" if reading.tracker else "no tracker is on"
        self._write(painter, box.adjusted(0, 50, 0, -2), _RIGHT, 11, lock, state)
        if reading.frequency_hz:
            self._write(painter, box.adjusted(0, 6, 0, -38), _RIGHT, 19, colour, cents_text(reading.cents))
            self._write(painter, box.adjusted(0, 30, 0, -18), _RIGHT, 14, text, hz_text(reading.frequency_hz))
            x = _x_of(reading.cents)
            painter.setPen(QPen(QColor(colour), 4, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QLineF(x, _SCALE.top() - 1, x, _SCALE.bottom() + 1))

    def _draw_harmonics(self, painter: QPainter) -> None:
        levels_db = self.reading.harmonics_db or (-_HARMONICS_RANGE_DB,) * 6
        step, height = _HARMONICS.width() / len(levels_db), _HARMONICS.height()
        ground, bar = QColor(theme.RAISED), theme.translucent(theme.ACCENT, 0.75)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for number, level_db in enumerate(levels_db):
            slot = QRectF(_HARMONICS.x() + number * step, _HARMONICS.y(), step - 2, height)
            painter.fillRect(slot, ground)
            painter.fillRect(slot.adjusted(0, height * min(-level_db / _HARMONICS_RANGE_DB, 1), 0, 0), bar)

    def _write(
        self, painter: QPainter, box: QRectF, side: Qt.AlignmentFlag, size_px: int, colour: str, text: str
    ) -> None:
        painter.setFont(self._fonts[size_px])
        painter.setPen(colour)
        painter.drawText(box, side, text)


def _x_of(cents: float) -> float:
    return _SCALE.center().x() + (_SCALE.width() - 4) * min(max(cents, -50), 50) / 100


def tune_colour(cents: float) -> str:
    if abs(cents) <= IN_TUNE_CENTS:
        return theme.GOOD
    return theme.TEXT if abs(cents) <= _NEAR_CENTS else theme.WARNING
