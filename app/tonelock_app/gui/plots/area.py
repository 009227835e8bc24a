"""The two spectrograms, the spectrum and the overview, each under its caption."""

import time
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QSplitter, QWidget

from tonelock_app.catalog import ENHANCERS
from tonelock_app.gui import theme
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.meters import Meter
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.plots.echo_path import EchoPath
from tonelock_app.gui.plots.figures import Figures
from tonelock_app.gui.plots.limits import InputLimits, learned_noise
from tonelock_app.gui.plots.navigator import Navigator
from tonelock_app.gui.plots.note_tiles import NoteTiles
from tonelock_app.gui.plots.overview import Overview
from tonelock_app.gui.plots.pane import Pane
from tonelock_app.gui.plots.plot import LEFT_WIDTH_PX, RIGHT_WIDTH_PX
from tonelock_app.gui.plots.spectrogram_tiles import Shades
from tonelock_app.gui.plots.spectrum import Spectrum
from tonelock_app.gui.plots.summary import Summary
from tonelock_app.gui.plots.tone_list import ToneList
from tonelock_app.gui.plots.tracks import Tracks
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text
from tonelock_app.gui.widgets import Readout, column, label, row

if TYPE_CHECKING:
    from tonelock.identify.echo.canceller import EchoReport

_DRAWING_S = 0.010  # of each frame, at most
_CAPTION_HEIGHT_PX = 24
_GESTURES = (
    "Click to go to a time, drag to pan, Shift+drag to select. "
    "The wheel zooms time; with Ctrl, or over the axis, it zooms frequency."
)


class PlotArea(QWidget):
    """Keeps every plot up to date, within a fixed share of each frame."""

    def __init__(self, session: Session, laboratory: Laboratory, notes: Notes) -> None:
        super().__init__()
        self._session, self._notes = session, notes
        self.shades = Shades()
        self.input = Pane(session, self.shades, "input")
        self.view_box = self.input.box  # which the other plots follow
        self.output = Pane(session, self.shades, "enhanced")
        self.output.box.follow(self.view_box)
        self.navigator = Navigator(session, self.view_box)
        self.tracks = Tracks(session, self.view_box)
        self.blocks = NoteTiles(session, notes, self.view_box)
        self.limits, self.learned_noise = InputLimits(session), learned_noise(session)
        self.overview = Overview(session, self.view_box)
        for pane, name in ((self.input, "Input spectrogram"), (self.output, "Enhanced spectrogram")):
            pane.setAccessibleName(name)
            pane.setAccessibleDescription(_GESTURES)

        self.tools = row(None, spacing=3)
        self._output_heading = label("ENHANCED", "heading")
        self._chain = Readout("Enhancers", "The enhancers, in the order in which they work.", theme.MUTED)
        self.removed = Meter("Removed", "How much quieter the enhanced sound is than the input.", 0, 30)
        self.clock = Readout(
            "Position", "The playhead and the length.", theme.TEXT, widest="00:00.0 / 0:00:00"
        )
        self.source = Readout("Source", "What is being analysed.", theme.MUTED)
        self.cursor_text = Readout(
            "Cursor",
            _GESTURES,
            theme.TEXT,
            widest="00:00.000   0000.0 Hz   C#10 +00 cents   -100 dB",
            side=Qt.AlignmentFlag.AlignRight,
        )

        self.splitter = QSplitter(Qt.Orientation.Vertical, handleWidth=2, childrenCollapsible=False)
        self._legend = row(label("INPUT", "heading"), self.tracks, self.limits, None, spacing=12)
        self._legend_and_tools = row(self._legend, self.tools, spacing=2)
        self.splitter.addWidget(_captioned(self.input, self._legend_and_tools))
        self.output_box = _captioned(
            self.output, self._output_heading, self._chain, self.learned_noise, self.removed
        )
        self.splitter.addWidget(self.output_box)
        self.echo_path = EchoPath(session, self.view_box)
        self.echo_tools = row()
        self._echo_box = _captioned(
            self.echo_path, label("PLAYBACK PATH", "heading"), self.echo_path.caption, self.echo_tools
        )
        self.splitter.addWidget(self._echo_box)
        self.splitter.setSizes([6000, 3500, 3000])
        self._echo_box.hide()
        self.summary = Summary(session)
        self.summary.setContentsMargins(LEFT_WIDTH_PX, 3, 8, 4)
        self.figures = Figures(session, laboratory, self.view_box)
        self._with_figures = QSplitter(Qt.Orientation.Vertical, handleWidth=2, childrenCollapsible=False)
        self._with_figures.addWidget(self.splitter)
        self._with_figures.addWidget(self.figures)
        self.spectrum, self.tones = Spectrum(session, self.view_box), ToneList(session)
        self.spectrum_tools = row()
        beside = row(self.spectrum, self.tones, spacing=0)
        beside.setStretch(0, 1)
        (both := QWidget()).setLayout(beside)
        self.spectrum_box = _captioned(both, label("SPECTRUM", "heading"), QWidget(), self.spectrum_tools)
        self.spectrum_box.hide()
        self._with_figures.addWidget(self.spectrum_box)
        notes.page_changed.connect(self._share_room)
        self._wants_output = True
        layout = column(
            self._with_figures,
            _captioned(self.overview, self.clock, self.source, self.cursor_text),
            self.summary,
            spacing=0,
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self.input.pointed.connect(self.cursor_text.show_text)
        self.output.pointed.connect(self.cursor_text.show_text)
        session.source_changed.connect(self._start_over)
        session.config_changed.connect(self._offer_tones)
        session.config_changed.connect(self._share_room)
        self._offer_tones()
        session.frame.connect(self._draw_frame)
        session.reading.connect(self._write_captions)
        session.reading.connect(self._make_room_for_legend)

    @property
    def finished(self) -> bool:
        """Whether nothing waits to be drawn."""
        panes = [pane for pane in (self.input, self.output) if pane.isVisible()]
        rings = [*(pane.spectrogram for pane in panes), *self.tracks.drawn.values()]
        rings += [self.blocks] * bool(self.blocks.blocks)
        rings += [self.overview.wave] * self.overview.isVisible()
        return all(ring.finished for ring in rings)

    def add_notes_panel(self, panel: QWidget) -> None:
        """Put it under the plots, where it takes the lower one's place."""
        self._with_figures.addWidget(panel)
        self._with_figures.setSizes([3500, 6500, 1700, 1500])

    def show_echo_path(self, report: "EchoReport") -> None:
        """Add the picture of a loudspeaker's path, until the source changes."""
        self.echo_path.show_report(report)
        self._echo_box.show()
        self.splitter.setSizes([5000, 3000, 3000])

    def show_output(self, wanted: bool) -> None:
        """Show or hide the lower spectrogram."""
        self._wants_output = wanted
        self._share_room()

    def show_spectrum(self, wanted: bool) -> None:
        self.spectrum_box.setVisible(wanted)
        self._share_room()

    def _share_room(self) -> None:
        """The laboratory's figures take the lower plot's place; with no enhancer, so does the spectrum."""
        is_idle = not (self.spectrum_box.isHidden() or self._session.config.enhancers)
        self.output_box.setVisible(
            self._wants_output and not (self._session.specimen or is_idle or self._notes.page)
        )

    def _offer_tones(self) -> None:
        wanted = self._session.several(tones=True) is not None
        self.tones.setVisible(wanted)
        if self._session.is_ready and not wanted:
            self._session.engine.hear_alone(0.0)

    def _shown(self) -> list[Pane | Overview | EchoPath]:
        return [each for each in (self.input, self.output, self.overview, self.echo_path) if each.isVisible()]

    def _start_over(self) -> None:
        self._echo_box.hide()
        specimen = self._session.specimen
        self._share_room()
        self.overview.setVisible(not specimen)
        self.summary.setVisible(not specimen)
        self.shades.reset(specimen.full_scale if specimen else 1.0)
        for ring in (self.input.spectrogram, self.output.spectrogram, *self.tracks.drawn.values()):
            ring.invalidate()

    def _draw_frame(self) -> None:
        session, timeline = self._session, self._session.timeline
        if timeline is None or self.window().isMinimized():
            return
        deadline = time.perf_counter() + _DRAWING_S
        looks_ahead = self.navigator.looks_ahead = (
            session.is_live and session.is_moving and self._notes.compares
        )
        self.navigator.follow()
        for what, start, stop in timeline.changes():
            self._redraw(what, start / timeline.rate_hz, stop / timeline.rate_hz)
        self.output.show_sound("removed" if session.engine.listening == "removed" else "enhanced")
        self.tracks.refresh(self.devicePixelRatioF())
        playhead_s = None if session.is_live and session.is_moving else session.position_s
        self.blocks.catch_up(self.devicePixelRatioF())
        for plot in self._shown():
            plot.refresh(deadline)
            plot.show_playhead(self.navigator.now_s if looks_ahead and plot is self.input else playhead_s)

    def _redraw(self, what: str, start_s: float, stop_s: float) -> None:
        if what in ("input", "enhanced"):
            for pane in (self.input, self.output):
                if pane.sound in (what, "removed"):
                    pane.spectrogram.invalidate(
                        start_s - pane.spectrogram.reach_s, stop_s + pane.spectrogram.reach_s
                    )
            if what == "input":
                self.overview.wave.invalidate(start_s, stop_s)
        else:
            self.tracks.touch(what, start_s, stop_s)

    def _make_room_for_legend(self) -> None:
        """In a narrow window the tools go under it."""
        parts, directions = self._legend_and_tools, QBoxLayout.Direction
        fits = self._legend.sizeHint().width() + self.tools.sizeHint().width() < parts.geometry().width()
        parts.setDirection(directions.LeftToRight if fits else directions.TopToBottom)

    def _write_captions(self) -> None:
        session = self._session
        self._output_heading.setText(self.output.sound.upper())
        chain = " → ".join(ENHANCERS[name].label for name in session.config.enhancers)
        self._chain.show_text(chain or "No enhancer is on")
        removed_db = max(session.status.removed_db, 0.0)
        self.removed.show_level(removed_db, f"{removed_db:.0f} dB")
        if session.is_live:
            ending = "  live" if session.is_moving else "  frozen"
        else:
            ending = f" / {clock_text(session.last_s, int(session.last_s < 60))}"
        self.clock.show_text(clock_text(session.position_s, 1) + ending)
        self.source.show_text(session.status.name)


def _captioned(plot: QWidget, *caption: QWidget | QBoxLayout) -> QWidget:
    heading = QWidget()
    heading.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    parts = row(*caption, spacing=12)
    parts.setContentsMargins(LEFT_WIDTH_PX, 3, RIGHT_WIDTH_PX, 3)
    parts.setStretch(1, 1)
    parts.addStrut(_CAPTION_HEIGHT_PX)
    heading.setLayout(parts)
    whole = QWidget()
    whole.setLayout(column(heading, plot, spacing=0))
    return whole
