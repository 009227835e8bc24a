"""Axes marked in hertz, notes and minutes."""

import math
from functools import lru_cache

from PySide6.QtCore import QLineF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QStaticText

from tonelock.notes import note_name
from tonelock_app.gui import theme
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.tuning import Tuning, clock_text

Ticks = list[tuple[float, str]]  # each with its height, from 0 at the bottom of the plot to 1

LEFT_WIDTH_PX = 58
RIGHT_WIDTH_PX = 36
TIMES_HEIGHT_PX = 20
FONT_PX = 10

_TICK_PX = 4
_LABEL_HEIGHT_PX = 13
_NOTE_GAP_PX = 20
_TIME_LABEL_WIDTH_PX = 70
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_KINDS_OF_NOTE = ((0,), (7,), (4,), (2, 9), (5, 11), (1, 3, 6, 8, 10))


def draw_sides(painter: QPainter, box: QRect, left: Ticks, right: Ticks) -> None:
    """Draw the axes to either side of `box`."""
    for ticks, edge, outward in ((left, box.left() - 1, -1), (right, box.right() + 1, 1)):
        side = Qt.AlignmentFlag.AlignLeft if outward > 0 else Qt.AlignmentFlag.AlignRight
        for height, text in ticks:
            y = math.floor(box.height() * (1 - height))
            painter.setPen(theme.FAINT)
            painter.drawLine(QLineF(edge, y, edge + outward * (_TICK_PX - 1), y))
            place = QRectF(edge + outward * (_TICK_PX + 3), y - 10, outward * LEFT_WIDTH_PX, 20)
            painter.setPen(theme.MUTED)
            painter.drawText(place.normalized(), side | Qt.AlignmentFlag.AlignVCenter, text)


def draw_times(painter: QPainter, box: QRect, start_s: float, span_s: float) -> None:
    """Draw the axis of minutes and seconds under `box`."""
    top, width = box.height(), max(box.width(), 1)
    painter.fillRect(box.left(), top, width, TIMES_HEIGHT_PX, QColor(theme.BACKGROUND))
    least_s = span_s * _TIME_LABEL_WIDTH_PX / width
    step_s = (
        round_step(least_s) if least_s < 1 else next((s for s in _CLOCK_STEPS_S if s >= least_s), least_s)
    )
    decimals = max(0, -math.floor(math.log10(step_s)))
    mark = QColor(theme.FAINT)
    painter.setPen(theme.MUTED)
    for number in range(math.ceil(start_s / step_s), math.ceil((start_s + span_s) / step_s)):
        x = int(width * (number * step_s - start_s) / span_s)
        painter.fillRect(LEFT_WIDTH_PX + x, top, 1, _TICK_PX, mark)
        text, half_px = _time_label(number * step_s, decimals)
        if half_px < x < width - half_px - 1:
            painter.drawStaticText(LEFT_WIDTH_PX + x - half_px, top + _TICK_PX + 1, text)


@lru_cache(maxsize=64)
def _time_label(time_s: float, decimals: int) -> tuple[QStaticText, int]:
    """A label that is laid out once for all the frames in which it scrolls by, and half its width."""
    text = QStaticText(clock_text(time_s, decimals))
    text.prepare(font=theme.font(FONT_PX))
    return text, round(text.size().width() / 2)


def hertz_ticks(viewport: Viewport, height_px: float) -> Ticks:
    """Heights and labels of round frequencies, as many as fit."""
    low_hz, high_hz = viewport.low_hz, viewport.high_hz
    if viewport.scale == "linear" or high_hz < 3 * low_hz:
        step = round_step((high_hz - low_hz) * 2.5 * _LABEL_HEIGHT_PX / max(height_px, 1))
        wanted = [step * n for n in range(math.ceil(low_hz / step), math.floor(high_hz / step) + 1)]
    else:
        digits = (1, 2, 5, 3, 7, 1.5, 4) if height_px / math.log10(high_hz / low_hz) > 200 else (1, 2, 5)
        wanted = [digit * 10.0**power for digit in digits for power in range(1, 6)]
    labels = [(hz, f"{hz / 1000:g} kHz" if hz >= 1000 else f"{hz:g} Hz") for hz in wanted]
    return _spaced(labels, viewport, height_px)


def note_ticks(viewport: Viewport, tuning: Tuning, height_px: float) -> Ticks:
    """Heights and names of notes: every C, and each further kind of note if all of that kind fit."""
    labels: list[tuple[float, str]] = []
    ticks: Ticks = []
    for kind in _KINDS_OF_NOTE:
        notes = [12 * octave + note for octave in range(12, 0, -1) for note in kind]
        labels += [(tuning.frequency_hz(midi), note_name(midi)) for midi in notes]
        gap_px = _LABEL_HEIGHT_PX if viewport.scale == "notes" or not ticks else _NOTE_GAP_PX
        fitting = _spaced(labels, viewport, height_px, gap_px)
        if ticks and len(fitting) < len(_spaced(labels, viewport, height_px, gap_px=0)):
            break
        ticks = fitting
    return ticks


def _spaced(
    labels: list[tuple[float, str]], viewport: Viewport, height_px: float, gap_px: float = _LABEL_HEIGHT_PX
) -> Ticks:
    """Each of `labels`, by frequency, that is in view and `gap_px` clear of those before it."""
    pixel = 1 / max(height_px, 1)
    margin = pixel * _LABEL_HEIGHT_PX / 2
    in_view = [label for label in labels if viewport.low_hz < label[0] < viewport.high_hz]
    ticks: Ticks = []
    for y, (_, text) in zip(viewport.axis.height([hz for hz, _ in in_view]).tolist(), in_view, strict=True):
        if margin <= y <= 1 - margin and all(abs(y - other) >= gap_px * pixel for other, _ in ticks):
            ticks.append((y, text))
    return ticks


def round_step(least: float) -> float:
    """The smallest 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
