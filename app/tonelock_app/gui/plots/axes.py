"""Axes marked in hertz, notes and minutes."""

import math

import pyqtgraph as pg

from tonelock.notes import note_name
from tonelock_app.gui import theme
from tonelock_app.gui.plots.viewport import Viewport
from tonelock_app.gui.tuning import Tuning, clock_text

LEFT_WIDTH_PX = 58
RIGHT_WIDTH_PX = 36

_LABEL_HEIGHT_PX = 13
_NOTE_GAP_PX = 20
_TIME_LABEL_WIDTH_PX = 70
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_KINDS_OF_NOTE = ((0,), (7,), (4,), (2, 9), (5, 11), (1, 3, 6, 8, 10))


def plain_axis(side: str) -> pg.AxisItem:
    """An axis in the theme's colours."""
    return _styled(pg.AxisItem(side))


def _styled(axis: pg.AxisItem) -> pg.AxisItem:
    axis.setPen(theme.FAINT)
    axis.setTextPen(theme.MUTED)
    axis.setStyle(tickFont=theme.font(10), tickLength=4, tickAlpha=255, hideOverlappingLabels=True)
    return axis


class TimeAxis(pg.AxisItem):
    """Minutes and seconds."""

    def __init__(self) -> None:
        super().__init__("bottom")
        _styled(self).setHeight(20)

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        least_s = (maxVal - minVal) * _TIME_LABEL_WIDTH_PX / max(size, 1)
        if least_s < 1:
            return [(round_step(least_s), 0)]
        return [(next((step for step in _CLOCK_STEPS_S if step >= least_s), least_s), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(spacing)))
        return [clock_text(value, decimals) if value >= 0 else "" for value in values]


def hertz_ticks(viewport: Viewport, height_px: float) -> list[tuple[float, str]]:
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


def note_ticks(viewport: Viewport, tuning: Tuning, height_px: float) -> list[tuple[float, str]]:
    """Heights and names of notes: every C, and each further kind of note if all of that kind fit."""
    labels: list[tuple[float, str]] = []
    ticks: list[tuple[float, str]] = []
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
) -> list[tuple[float, str]]:
    """Each of `labels` that is in view and `gap_px` clear of those before it."""
    low, high = viewport.to_y([viewport.low_hz, viewport.high_hz])
    pixel = (high - low) / max(height_px, 1)
    margin = pixel * _LABEL_HEIGHT_PX / 2
    ticks: list[tuple[float, str]] = []
    for y, (_, text) in zip(viewport.to_y([hz for hz, _ in labels]).tolist(), labels, strict=True):
        if low + margin <= y <= high - margin and all(abs(y - other) >= gap_px * pixel for other, _ in ticks):
            ticks.append((y, text))
    return ticks


def round_step(least: float) -> float:
    """The smallest 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
