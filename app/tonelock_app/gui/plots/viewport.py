"""Which stretch of time and frequency the plots show."""

import math

from PySide6.QtCore import QObject, Signal

from tonelock.spectrogram import FrequencyAxis

SCALES = ("log", "linear", "notes")

_SHORTEST_S = 0.02
_LOWEST_HZ = 10.0
_NARROWEST_RATIO = 1.03
_USUAL_HZ = (45.0, 12_000.0)


class Viewport(QObject):
    """The one view that every plot follows. It keeps itself within the sound."""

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

    def _to_y(self, frequency_hz: float) -> float:
        """Octaves on the log and note scales, hertz on the linear one."""
        return frequency_hz if self.scale == "linear" else math.log2(max(frequency_hz, 1e-3))

    def _to_hz(self, y: float) -> float:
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
        floor, ceiling = map(self._to_y, (0.0 if self.scale == "linear" else _LOWEST_HZ, self.ceiling_hz))
        low, high = map(self._to_y, (low_hz, max(high_hz, low_hz * _NARROWEST_RATIO, low_hz + 1)))
        height = min(high - low, ceiling - floor)
        low = max(min(low, ceiling - height), floor)
        self.low_hz, self.high_hz = self._to_hz(low), self._to_hz(low + height)
        self.changed.emit()

    def zoom_frequency(self, factor: float, around: float = 0.5) -> None:
        """Show `factor` times as tall a range, with the height `around`, from 0 to 1, staying as it is."""
        if factor > 1 or self.high_hz > 1.001 * max(self.low_hz * _NARROWEST_RATIO, self.low_hz + 1):
            self._show_heights(around * (1 - factor), around + (1 - around) * factor)

    def pan_frequency(self, share: float) -> None:
        """Move up by a share of the range."""
        self._show_heights(share, 1 + share)

    def _show_heights(self, bottom: float, top: float) -> None:
        low, high = self._to_y(self.low_hz), self._to_y(self.high_hz)
        self.show_frequencies(*(self._to_hz(low + height * (high - low)) for height in (bottom, top)))

    def show_usual_frequencies(self) -> None:
        """Show the range in which nearly all tones lie."""
        low_hz = 0.0 if self.scale == "linear" else min(_USUAL_HZ[0], self.ceiling_hz / 10)
        self.show_frequencies(low_hz, min(_USUAL_HZ[1], self.ceiling_hz))

    def set_scale(self, scale: str) -> None:
        """Change to another of `SCALES`."""
        self.scale = scale
        self.show_frequencies(self.low_hz if scale == "linear" else self.low_hz or _USUAL_HZ[0], self.high_hz)
