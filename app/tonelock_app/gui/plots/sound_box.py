"""The view box of a spectrogram, with frequency from bottom to top."""

import math
from typing import Any

from PySide6.QtCore import Qt, Signal

from tonelock.spectrogram import FrequencyAxis
from tonelock_app.gui.plots.time_box import TimeBox

SCALES = ("log", "linear", "notes")

_LOWEST_HZ = 10.0
_NARROWEST_OCTAVES = 0.04
_NARROWEST_HZ = 5.0
_USUAL_HZ = (45.0, 12_000.0)
_HIGHEST_AUDIO_CEILING_HZ = 24_000.0  # a higher rate was chosen for what lies up there


class SoundBox(TimeBox):
    """Its y is in hertz on the linear scale, and in octaves on the other two."""

    rescaled = Signal()
    picked = Signal(float, float)  # a time and a frequency, after `clicked`
    boxed = Signal(tuple, tuple)  # two times and two frequencies, both rising

    def __init__(self) -> None:
        super().__init__(upright=True)
        self.frequency_scale = SCALES[0]
        self._ceiling_hz = 24_000.0
        self.takes_boxes = False  # drawn with Ctrl, or without while `awaits_box`
        self.awaits_box = self._boxing = False
        self.setYRange(*map(self.to_y, _USUAL_HZ))

    @property
    def low_hz(self) -> float:
        return self.to_hz(self.state["viewRange"][1][0])

    @property
    def high_hz(self) -> float:
        return self.to_hz(self.state["viewRange"][1][1])

    @property
    def axis(self) -> FrequencyAxis:
        return FrequencyAxis(self.low_hz, self.high_hz, "linear" if self._is_linear else "log")

    @property
    def _is_linear(self) -> bool:
        return self.frequency_scale == "linear"

    def follow(self, leader: TimeBox) -> None:
        super().follow(leader)
        leader.rescaled.connect(lambda: setattr(self, "frequency_scale", leader.frequency_scale))

    def mouseClickEvent(self, event: Any) -> None:
        super().mouseClickEvent(event)
        if event.isAccepted():
            at = self.mapSceneToView(event.scenePos())
            self.picked.emit(at.x(), self.to_hz(at.y()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            asked = self.awaits_box or event.modifiers() == Qt.KeyboardModifier.ControlModifier
            self._boxing = (
                self.takes_boxes and asked and axis is None and event.button() == Qt.MouseButton.LeftButton
            )
        if not self._boxing:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.updateScaleBox(event.buttonDownPos(), event.pos())
        if event.isFinish():
            self.rbScaleBox.hide()
            corners = [self.mapSceneToView(at) for at in (event.buttonDownScenePos(), event.scenePos())]
            times_s, heights = sorted(at.x() for at in corners), sorted(at.y() for at in corners)
            self.boxed.emit(tuple(times_s), tuple(map(self.to_hz, heights)))

    def to_y(self, frequency_hz: float) -> float:
        return frequency_hz if self._is_linear else math.log2(max(frequency_hz, _LOWEST_HZ))

    def to_hz(self, y: float) -> float:
        return max(y, 0.0) if self._is_linear else 2.0 ** min(y, 30)

    def show_frequencies(self, low_hz: float, high_hz: float) -> None:
        """Show that range, shifted and trimmed to lie below the ceiling."""
        narrowest = _NARROWEST_HZ if self._is_linear else _NARROWEST_OCTAVES
        self.setLimits(yMin=self.to_y(0.0), yMax=self.to_y(self._ceiling_hz), minYRange=narrowest)
        self.setYRange(self.to_y(low_hz), self.to_y(high_hz))

    def show_usual_frequencies(self, ceiling_hz: float | None = None) -> None:
        """Show the range in which nearly all tones lie, and from now on nothing above `ceiling_hz`."""
        self._ceiling_hz = ceiling_hz or self._ceiling_hz
        low_hz = 0.0 if self._is_linear else min(_USUAL_HZ[0], self._ceiling_hz / 10)
        is_ultrasonic = self._ceiling_hz > _HIGHEST_AUDIO_CEILING_HZ
        self.show_frequencies(
            low_hz, self._ceiling_hz if is_ultrasonic else min(_USUAL_HZ[1], self._ceiling_hz)
        )

    def set_frequency_scale(self, scale: str) -> None:
        """Change to another of `SCALES`."""
        low_hz, high_hz = self.low_hz, self.high_hz
        self.frequency_scale = scale
        self.show_frequencies(low_hz if self._is_linear else low_hz or _USUAL_HZ[0], high_hz)
        self.rescaled.emit()
