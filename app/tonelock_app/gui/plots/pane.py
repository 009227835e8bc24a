"""The plot of a spectrogram."""

from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Signal

from tonelock.arrays import Singles
from tonelock_app.gui import theme
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.plots.spectrogram_tiles import Shades, SpectrogramTiles
from tonelock_app.gui.plots.ticks import Axis, ClockAxis, Ticks, hertz_ticks, note_ticks
from tonelock_app.gui.plots.time_plot import TimePlot
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text, hz_text

Sound = Literal["input", "enhanced", "removed"]

_LIVE_LAG = 0.7  # of the longest window's reach; the rest of it is too faint to wait for
_LIVE_STEP_S = 0.05  # a few new columns cost little more than one
_GUIDES_Z = 50


class Pane(TimePlot):
    """The spectrogram of a `sound`, between an axis in hertz and one in notes."""

    pointed = Signal(str)
    box: SoundBox

    def __init__(self, session: Session, shades: Shades, sound: Sound) -> None:
        times = {"bottom": ClockAxis()} if sound == "input" else {}
        super().__init__(session, SoundBox(), left=Axis("left"), right=Axis("right"), **times)
        self.sound = sound
        self.spectrogram = SpectrogramTiles(self.box, shades, self._read)
        self.note_ticks: Ticks = []
        self._guides = pg.PlotCurveItem(
            pen=self.line_pen(theme.translucent(theme.TEXT, 0.16)), connect="pairs"
        )
        self._guides.setParentItem(self.box)  # in pixels, since they do not scroll
        self._guides.setZValue(_GUIDES_Z)
        self._marked: object = None
        self.scene().sigMouseMoved.connect(lambda at: self.pointed.emit(self._reading_at(at)))

    def show_sound(self, sound: Sound) -> None:
        if sound != self.sound:
            self.sound = sound
            self.spectrogram.invalidate()

    def refresh(self, deadline: float) -> None:
        """Catch up with the view and the sound, until `time.perf_counter` passes `deadline`."""
        session, timeline = self._session, self._session.timeline
        assert timeline is not None
        self._mark_axes()
        self.spectrogram.rate_hz = timeline.rate_hz
        self.spectrogram.follow_box(self.devicePixelRatioF())
        if session.is_live:
            end_s = timeline.end_of("input" if self.sound == "input" else "enhanced") / timeline.rate_hz
            self.spectrogram.end_at(end_s - end_s % _LIVE_STEP_S - _LIVE_LAG * self.spectrogram.reach_s)
        else:
            self.spectrogram.end_at(session.last_s)
        self.spectrogram.refresh(deadline)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.pointed.emit("")

    def _read(self, start: int, stop: int) -> Singles:
        timeline = self._session.timeline
        if timeline is None:
            return np.zeros(stop - start, dtype=np.float32)
        if self.sound == "removed":
            return timeline.sound("input", start, stop) - timeline.sound("enhanced", start, stop)
        return timeline.sound(self.sound, start, stop)

    def _mark_axes(self) -> None:
        box, tuning = self.box, self._session.tuning
        axis, by_notes, height_px = box.axis, box.frequency_scale == "notes", box.height()
        if (marked := (axis, by_notes, tuning, box.size())) == self._marked:
            return
        self._marked = marked
        self.note_ticks = notes = note_ticks(axis, tuning, height_px, dense=by_notes)
        for side, ticks in (("left", notes if by_notes else hertz_ticks(axis, height_px)), ("right", notes)):
            self.getAxis(side).setTicks([[(box.to_y(frequency_hz), text) for frequency_hz, text in ticks]])
        rows = height_px * (1 - axis.height([frequency_hz for frequency_hz, _ in notes]))
        self._guides.setData(np.tile([0, box.width()], len(rows)), np.repeat(rows, 2))
        self._guides.setVisible(by_notes)

    def _reading_at(self, at: QPointF) -> str:
        point = self.box.mapSceneToView(at + QPointF(0, 0.5))
        time_s, frequency_hz = point.x(), self.box.to_hz(point.y())
        if (
            self._session.timeline is None
            or not self.box.sceneBoundingRect().contains(at)
            or frequency_hz <= 0
        ):
            return ""
        note = self._session.tuning.note_text(frequency_hz)
        level_db = self.spectrogram.level_db(time_s, frequency_hz)
        return f"{clock_text(time_s, 3)}   {hz_text(frequency_hz)}   {note}   {level_db:.0f} dB"
