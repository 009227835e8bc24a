"""Which stretch of time and frequency the plots show."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, Signal

from tonelock.arrays import Floats
from tonelock.spectrogram import FrequencyAxis

SCALES = ("log", "linear", "notes")

_SHORTEST_S = 0.02
_LOWEST_HZ = 10.0
_NARROWEST_RATIO = 1.03
_USUAL_HZ = (45.0, 12_000.0)


class Viewport(QObject):
    """The one view that every plot follows. It keeps itself within the sound.

    Plots draw at a height of `to_y`: octaves on the log and note scales, hertz on the linear one.
    """

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.scale = SCALES[0]
        self.start_s, self.span_s = 0.0, 8.0
        self.first_s, self.last_s = 0.0, 8.0
        self.low_hz, self.high_hz = _USUAL_HZ
        self.ceiling_hz = 24_000.0

    @property
    def stop_s(self) -> float:
        return self.start_s + self.span_s

    @property
    def axis(self) -> FrequencyAxis:
        return FrequencyAxis(self.low_hz, self.high_hz, "linear" if self.scale == "linear" else "log")

    def to_y(self, frequency_hz: ArrayLike) -> Floats:
        given = np.asarray(frequency_hz, dtype=np.float64)
        return given if self.scale == "linear" else np.log2(np.maximum(given, 1e-3))

    def to_hz(self, y: float) -> float:
        return y if self.scale == "linear" else 2.0 ** min(y, 30)

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s <= self.stop_s

    def show_time(self, start_s: float, span_s: float | None = None) -> None:
        """Move to `start_s`, or as near as the times from `first_s` to `last_s` allow."""
        span_s = min(max(span_s or self.span_s, _SHORTEST_S), max(self.last_s - self.first_s, _SHORTEST_S))
        self.start_s, self.span_s = max(min(start_s, self.last_s - span_s), self.first_s), span_s
        self.changed.emit()

    def zoom_time(self, factor: float, around_s: float) -> None:
        """Show `factor` times as long a stretch, with `around_s` staying where it is."""
        span_s = max(self.span_s * factor, _SHORTEST_S)
        self.show_time(around_s - (around_s - self.start_s) * span_s / self.span_s, span_s)

    def show_frequencies(self, low_hz: float, high_hz: float) -> None:
        """Show that range, shifted and trimmed to lie below half the sample rate."""
        floor, ceiling = self.to_y([0.0 if self.scale == "linear" else _LOWEST_HZ, self.ceiling_hz])
        low, high = self.to_y([low_hz, max(high_hz, low_hz * _NARROWEST_RATIO, low_hz + 1)])
        height = min(high - low, ceiling - floor)
        low = max(min(low, ceiling - height), floor)
        self.low_hz, self.high_hz = self.to_hz(float(low)), self.to_hz(float(low + height))
        self.changed.emit()

    def zoom_frequency(self, factor: float) -> None:
        """Show `factor` times as tall a range around the same middle."""
        low, high = self.to_y([self.low_hz, self.high_hz])
        growth = (high - low) * (factor - 1) / 2
        self.show_frequencies(self.to_hz(low - growth), self.to_hz(high + growth))

    def show_usual_frequencies(self) -> None:
        """Show the range in which nearly all tones lie."""
        low_hz = 0.0 if self.scale == "linear" else min(_USUAL_HZ[0], self.ceiling_hz / 10)
        self.show_frequencies(low_hz, min(_USUAL_HZ[1], self.ceiling_hz))

    def set_scale(self, scale: str) -> None:
        """Change to another of `SCALES`."""
        self.scale = scale
        self.show_frequencies(self.low_hz if scale == "linear" else self.low_hz or _USUAL_HZ[0], self.high_hz)
