"""Where the axes are marked, in notes, hertz, minutes or any unit."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QTransform

from tonelock.notes import note_name
from tonelock.spectrogram import FrequencyAxis
from tonelock_app.gui.tuning import Tuning, clock_text

Ticks = list[tuple[float, str]]  # each with its frequency in Hz

_LABEL_HEIGHT_PX = 13
_LABEL_WIDTH_PX = 70
_MOST_SLIDE_PX = 14
_ROW_PX = 26
_NOTE_GAP_PX = 20
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_KINDS_OF_NOTE = ((0,), (7,), (4,), (2, 9), (5, 11), (1, 3, 6, 8, 10))


class Axis(pg.AxisItem):
    """An axis that draws nothing outside its own place, which is quick to say: Qt asks often."""

    def boundingRect(self) -> QRectF:
        return self.rect()


class UnitAxis(Axis):
    """Round values, each with its `unit`."""

    def __init__(self, side: str, unit: str = "") -> None:
        super().__init__(side)
        self.unit = unit

    def tickValues(self, low: float, high: float, length_px: float) -> list[tuple[float, list[float]]]:
        label_px = _LABEL_WIDTH_PX if self.orientation == "bottom" else _ROW_PX
        step = self._step((high - low) * label_px / length_px)
        return [(step, _multiples(step, low, high))]

    def tickStrings(self, values: list[float], scale: float, step: float) -> list[str]:
        return [f"{value:g} {self.unit}".rstrip() for value in values]

    def _step(self, least: float) -> float:
        return _round_step(least)


class ClockAxis(UnitAxis):
    """Minutes and seconds. It follows a small scroll by sliding, since new labels take a millisecond."""

    def __init__(self) -> None:
        super().__init__("bottom")

    def linkedViewChanged(self, box: pg.ViewBox, new_range: object = None) -> None:
        start_s, stop_s = box.state["viewRange"][0]
        marked_start_s, marked_stop_s = self.range
        slide_px = (marked_start_s - start_s) / (stop_s - start_s) * self.size().width()
        same_span = math.isclose(stop_s - start_s, marked_stop_s - marked_start_s, rel_tol=1e-6)
        if not (same_span and 0 < abs(slide_px) < _MOST_SLIDE_PX):
            slide_px = 0
            self.setRange(start_s, stop_s)
        self.setTransform(QTransform.fromTranslate(round(slide_px), 0))

    def tickStrings(self, values: list[float], scale: float, step: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(step)))
        return [clock_text(time_s, decimals) for time_s in values]

    def _step(self, least: float) -> float:
        return _round_step(least) if least < 1 else next((s for s in _CLOCK_STEPS_S if s >= least), least)


def hertz_ticks(axis: FrequencyAxis, height_px: float) -> Ticks:
    """Round frequencies, as many as fit."""
    low_hz, high_hz = axis.low_hz, axis.high_hz
    if axis.scale == "linear" or high_hz < 3 * low_hz:
        step = _round_step((high_hz - low_hz) * 2.5 * _LABEL_HEIGHT_PX / max(height_px, 1))
        wanted = _multiples(step, low_hz, high_hz)
    else:
        digits = (1, 2, 5, 3, 7, 1.5, 4) if height_px / math.log10(high_hz / low_hz) > 200 else (1, 2, 5)
        wanted = [digit * 10.0**power for digit in digits for power in range(1, 6)]
    labels = [(hz, f"{hz / 1000:g} kHz" if hz >= 1000 else f"{hz:g} Hz") for hz in wanted]
    return _spaced(labels, axis, height_px)


def note_ticks(axis: FrequencyAxis, tuning: Tuning, height_px: float, *, dense: bool) -> Ticks:
    """Names of notes: every C, and each further kind of note if all of that kind fit."""
    labels: Ticks = []
    ticks: Ticks = []
    for kind in _KINDS_OF_NOTE:
        notes = [12 * octave + note for octave in range(12, 0, -1) for note in kind]
        labels += [(tuning.frequency_hz(midi), note_name(midi)) for midi in notes]
        fitting = _spaced(labels, axis, height_px, _LABEL_HEIGHT_PX if dense or not ticks else _NOTE_GAP_PX)
        if ticks and len(fitting) < len(_spaced(labels, axis, height_px, gap_px=0)):
            break
        ticks = fitting
    return ticks


def _spaced(labels: Ticks, axis: FrequencyAxis, height_px: float, gap_px: float = _LABEL_HEIGHT_PX) -> Ticks:
    """Each of `labels` that is in view and `gap_px` clear of those before it."""
    margin_px = _LABEL_HEIGHT_PX / 2
    in_view = [label for label in labels if axis.low_hz < label[0] < axis.high_hz]
    kept: dict[float, tuple[float, str]] = {}
    for y, label in zip((height_px * axis.height([hz for hz, _ in in_view])).tolist(), in_view, strict=True):
        if margin_px <= y <= height_px - margin_px and all(abs(y - other) >= gap_px for other in kept):
            kept[y] = label
    return list(kept.values())


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _round_step(least: float) -> float:
    """The smallest 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
