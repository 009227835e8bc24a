"""The spectrum at the playhead, with its peaks held and the tracked voices and tones marked."""

from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg

from tonelock.spectrogram import FLOOR_DB, FrequencyAxis, Spectrogram
from tonelock_app.gui import theme
from tonelock_app.gui.plots.plot import Plot
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.plots.ticks import Axis, UnitAxis, hertz_ticks
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import hz_text
from tonelock_app.gui.widgets import describe

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.timeline import Timeline

_POINTS = 600
_RESOLUTION_S = 0.06  # the spectrogram's hop, which decides the windows' lengths
_RANGE_DB = (-110.0, 10.0)
_TICKS_PER_LABEL = 5  # a label is about so many times as wide as it is high
_MARK_PX = 9


class Spectrum(Plot):
    """Shows the frequencies that `view` does. Its x runs from 0 to 1.

    Attributes
    ----------
    now, held : pg.PlotCurveItem
        The level, and the highest so far, in dB.
    """

    def __init__(self, session: Session, view: SoundBox) -> None:
        box = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0.0)
        super().__init__(box, left=UnitAxis("left", "dB"), bottom=Axis("bottom"))
        describe(self, "Spectrum", "The input at the playhead, and in grey its highest level so far.")
        self._session, self._view = session, view
        self.held = pg.PlotCurveItem(pen=pg.mkPen(theme.FAINT))
        self.now = pg.PlotCurveItem(pen=pg.mkPen(theme.TEXT))
        self.marks = pg.ScatterPlotItem(size=_MARK_PX, pen=pg.mkPen(theme.BACKGROUND))
        for item in (self.held, self.now, self.marks):
            self.addItem(item)
        box.setRange(xRange=(0, 1), yRange=_RANGE_DB)
        self._labels: list[pg.TextItem] = []
        self._x = (np.arange(_POINTS) + 0.5) / _POINTS
        self._form: tuple[int, FrequencyAxis] | None = None
        self._marked: object = None
        self.clear_peaks()
        session.source_changed.connect(self.clear_peaks)
        session.reading.connect(self._read)

    def clear_peaks(self) -> None:
        self._held_db = np.full(_POINTS, FLOOR_DB)

    def _read(self) -> None:
        timeline, axis = self._session.timeline, self._view.axis
        if timeline is None or not self.isVisible():
            return
        if (timeline.rate_hz, axis) != self._form:
            self._form = timeline.rate_hz, axis
            self._analyser = Spectrogram(timeline.rate_hz, axis, rows=_POINTS, hop_s=_RESOLUTION_S)
            self.clear_peaks()
        if (marked := (axis, self.box.width())) != self._marked:
            self._marked = marked
            ticks = hertz_ticks(axis, self.box.width() / _TICKS_PER_LABEL)
            self.getAxis("bottom").setTicks([[(float(axis.height(hz)), text) for hz, text in ticks]])
        level_db = self._level_db(timeline)
        self._held_db = np.maximum(self._held_db, level_db)
        self.now.setData(self._x, level_db)
        self.held.setData(self._x, self._held_db)
        self._mark(axis, level_db)

    def _level_db(self, timeline: "Timeline") -> np.ndarray:
        reach = self._analyser.reach
        # A window that reached past the newest sound would splash over all frequencies.
        centre = min(round(self._session.position_s * timeline.rate_hz), timeline.end - reach)
        return self._analyser.columns(timeline.sound("input", centre - reach, centre + reach), [reach])[:, 0]

    def _mark(self, axis: FrequencyAxis, level_db: np.ndarray) -> None:
        session, spots = self._session, []
        for tones in (False, True):
            for line, colour in session.sounding(session.several(tones=tones)):
                x = float(axis.height(line.frequency_hz))
                if 0 <= x < 1:
                    near_db = level_db[max(int(x * _POINTS) - 1, 0) :][:3].max()
                    text = (
                        hz_text(line.frequency_hz)
                        if tones
                        else session.tuning.note_text(line.frequency_hz).split()[0]
                    )
                    spots.append((x, max(float(near_db), _RANGE_DB[0]), colour, text))
        self.marks.setData([{"pos": (x, y), "brush": colour} for x, y, colour, _ in spots])
        while len(self._labels) < len(spots):
            self._labels.append(label := pg.TextItem(anchor=(0.5, 1.0)))
            label.setFont(theme.font(10))
            self.addItem(label)
        for number, label in enumerate(self._labels):
            label.setVisible(number < len(spots))
        for label, (x, y, colour, text) in zip(self._labels, spots, strict=False):
            label.setText(text, colour)
            label.setPos(x, y)
