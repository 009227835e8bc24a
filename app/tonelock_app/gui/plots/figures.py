"""The laboratory's figures, under a switch for each."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QWidget

from tonelock_app.engine.laboratory.experiments import Experiment, View
from tonelock_app.gui import theme
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.plots.figure_plot import FigurePlot
from tonelock_app.gui.plots.plot import LEFT_WIDTH_PX, RIGHT_WIDTH_PX
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, Segments, column, label, row

_MOST_STACKED = 3  # more go into two columns


class Figures(QWidget):
    """`switches` and `plots` are by the name of their view."""

    def __init__(self, session: Session, laboratory: Laboratory, view: TimeBox) -> None:
        super().__init__()
        self._session = session
        self._laboratory = laboratory
        self._view = view
        self._experiment: Experiment | None = None
        self._segments = QWidget()
        self._furthest_s: float | None = None  # while the sound plays for the first time
        self._drawn_at_s = 0.0
        self.switches: dict[str, QAction] = {}
        self.plots: dict[str, FigurePlot] = {}
        self.runs = Readout("Runs", "How many runs the errors are averaged over.", theme.MUTED)
        self._heading = row(label("FIGURES", "heading"), self._segments, self.runs, spacing=12)
        self._heading.setContentsMargins(LEFT_WIDTH_PX, 3, RIGHT_WIDTH_PX, 3)
        self._grid = QGridLayout()
        self._grid.setSpacing(0)
        layout = column(self._heading, spacing=0)
        layout.addLayout(self._grid, 1)
        self.setLayout(layout)
        self.hide()
        laboratory.changed.connect(self._arrange)
        laboratory.advanced.connect(self._draw)
        session.reading.connect(self._follow_playhead)

    def _arrange(self) -> None:
        laboratory = self._laboratory
        is_new = laboratory.experiment is not self._experiment
        if is_new:
            self._offer(laboratory.experiment)
        names = [view.name for view in laboratory.views]
        for name, switch in self.switches.items():
            switch.setChecked(name in names)
        if names == list(self.plots) and not is_new:
            return
        for name, plot in self.plots.items():
            self._grid.removeWidget(plot)
            if is_new or name not in names:
                plot.hide()
                plot.deleteLater()
        kept, columns = {} if is_new else self.plots, 1 + (len(names) > _MOST_STACKED)
        self.plots = {
            view.name: kept.get(view.name) or FigurePlot(view.label, view.help, self._view)
            for view in laboratory.views
        }
        for place, plot in enumerate(self.plots.values()):
            self._grid.addWidget(plot, *divmod(place, columns))
        for number in range(self._grid.rowCount()):
            self._grid.setRowStretch(number, number * columns < len(names))
        for number in range(self._grid.columnCount()):
            self._grid.setColumnStretch(number, number < columns)
        self._draw()

    def _offer(self, experiment: Experiment | None) -> None:
        self._experiment, self._furthest_s, self.switches = experiment, 0.0, {}
        self.setVisible(experiment is not None)
        for view in experiment.views if experiment else ():
            self.switches[view.name] = switch = QAction(view.label, checkable=True, toolTip=view.help)
            switch.triggered.connect(partial(self._switch, view))
        segments = Segments(list(self.switches.values())) if experiment else QWidget()
        self._heading.replaceWidget(self._segments, segments)
        self._segments.hide()
        self._segments.deleteLater()
        self._segments = segments

    def _switch(self, view: View, *_: object) -> None:
        self._laboratory.show(view, self.switches[view.name].isChecked())

    def _draw(self, *, only_moving: bool = False) -> None:
        study, self._drawn_at_s = self._laboratory.study, self._session.position_s
        if study is None:
            self.runs.show_text("")
            return
        done, asked = study.runs_done, study.knobs["runs"]
        self.runs.show_text(
            "1 run" if asked == 1 else f"Mean of {done} runs" + f", of {asked}" * (done < asked)
        )
        for view in self._laboratory.views:
            if (view.moves or not only_moving) and not (view.insides and study.watches is None):
                figure = getattr(study, view.name)(*[self._drawn_at_s] * view.moves)
                self.plots[view.name].show_figure(figure)

    def _follow_playhead(self) -> None:
        if not self.plots:
            return
        session, position_s = self._session, self._session.position_s
        if position_s != self._drawn_at_s:
            self._draw(only_moving=True)
        if self._furthest_s is not None:
            self._furthest_s = position_s if session.is_moving and position_s >= self._furthest_s else None
        for plot in self.plots.values():
            plot.show_time(position_s, hides_rest=self._furthest_s is not None)
