"""One of the laboratory's figures."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGraphicsItem, QWidget

from tonelock_app.engine.laboratory.figure import Figure, Line
from tonelock_app.gui import theme
from tonelock_app.gui.plots.plot import LEFT_WIDTH_PX, RIGHT_WIDTH_PX, Plot
from tonelock_app.gui.plots.ticks import UnitAxis
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.widgets import Readout, column, describe, label, row

_SMOOTH_POINTS = 600  # a curve of more is jagged, and quick to draw only with a thin, hard pen
_POINT_PX = 7
_MARKS_Z = 100
_OUTLYING_PERCENT = 0.5  # a filter's first steps would otherwise set the scale
_MARGIN = 0.08


class FigurePlot(QWidget):
    """A figure under its title and legend. One over time shows the times that `view` does."""

    def __init__(self, name: str, help_text: str, view: TimeBox) -> None:
        super().__init__()
        self._view = view
        self._axes = UnitAxis("left"), UnitAxis("bottom")
        self.plot = Plot(
            pg.ViewBox(enableMenu=False, defaultPadding=0.0), left=self._axes[0], bottom=self._axes[1]
        )
        self.plot.box.setMouseEnabled(x=False, y=True)
        describe(self.plot, name, f"{help_text}. The wheel and a drag change the height.")
        self.curves: list[pg.PlotDataItem] = []
        self._bands: list[pg.FillBetweenItem] = []
        self._is_over_time = self._keeps_height = False
        self._title, self._legend = label("", "title"), label()
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self.finding = Readout("Finding", help_text, theme.TEXT, side=Qt.AlignmentFlag.AlignRight)
        for text in (self._title, self._legend):
            text.setMinimumWidth(1)
        caption = row(self._title, self._legend, self.finding, spacing=12)
        caption.setContentsMargins(LEFT_WIDTH_PX, 2, RIGHT_WIDTH_PX, 2)
        self.setLayout(column(caption, self.plot, spacing=0))

        self._playhead = pg.InfiniteLine(pen=self.plot.line_pen(theme.translucent(theme.TEXT, 0.6)))
        self._curtain = pg.LinearRegionItem(brush=theme.BACKGROUND, pen=pg.mkPen(None), movable=False)
        for mark in (self._curtain, self._playhead):
            mark.setZValue(_MARKS_Z)
            mark.hide()
            self.plot.box.addItem(mark, ignoreBounds=True)
        self.plot.box.sigRangeChangedManually.connect(lambda: setattr(self, "_keeps_height", True))

    def show_figure(self, figure: Figure) -> None:
        box, self._is_over_time = self.plot.box, figure.x_unit == "s"
        self._axes[0].unit, self._axes[1].unit = figure.y_unit, figure.x_unit
        self._title.setText(figure.title)
        self.finding.show_text(figure.finding)
        self.finding.setToolTip(figure.finding)
        colours = {line.label: line.colour for line in reversed(figure.lines)}
        entries = [f'<font color="{colour}">● {html.escape(name)}</font>' for name, colour in colours.items()]
        self._legend.setText(" &nbsp; ".join(entries))
        for item in (*self.curves, *self._bands):
            self.plot.removeItem(item)
        self._bands = [_band(line) for line in figure.lines if line.spread is not None]
        self.curves = [self._curve(line) for line in figure.lines]
        if figure.lines and not self._is_over_time:
            x = figure.lines[0].x
            box.setXRange(x[0], x[-1], padding=_MARGIN * (figure.lines[0].style == "points"))
        if not self._keeps_height:
            box.setYRange(*(figure.y_range or _usual_range(figure.lines)))
        for item in (*self._bands, *self.curves):
            self.plot.addItem(item)
        for curve in self.curves:
            curve.setDownsampling(auto=True, method="peak")
            curve.curve.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)  # the playhead passes

    def show_time(self, playhead_s: float, *, hides_rest: bool) -> None:
        """Follow the view and the playhead. With `hides_rest`, the figure appears as the sound plays."""
        box, view = self.plot.box, self._view
        self._playhead.setVisible(self._is_over_time)
        self._curtain.setVisible(self._is_over_time and hides_rest)
        if self._is_over_time:
            if box.viewRange()[0] != [view.start_s, view.stop_s]:
                box.setXRange(view.start_s, view.stop_s)
            self._playhead.setValue(playhead_s)
            self._curtain.setRegion((playhead_s, max(view.stop_s, playhead_s)))

    def _curve(self, line: Line) -> pg.PlotDataItem:
        is_smooth = len(line.x) <= _SMOOTH_POINTS
        pen = self.plot.line_pen(line.colour, 1.5, dashed=line.style == "dashed")
        points = {"symbol": "o", "symbolSize": _POINT_PX, "symbolBrush": line.colour, "symbolPen": None}
        return pg.PlotDataItem(
            line.x,
            line.y,
            name=line.label,
            pen=pen if is_smooth else pg.mkPen(line.colour),
            antialias=is_smooth,
            connect="finite",
            **(points if line.style == "points" else {}),
        )


def _band(line: Line) -> pg.FillBetweenItem:
    assert line.spread is not None
    edges = (pg.PlotCurveItem(line.x, line.y + side * line.spread) for side in (-1, 1))
    return pg.FillBetweenItem(*edges, brush=theme.translucent(line.colour, 0.25))


def _usual_range(lines: list[Line]) -> tuple[float, float]:
    values = np.concatenate([[], *(line.y[np.isfinite(line.y)] for line in lines)])
    if not len(values):
        return 0.0, 1.0
    low, high = np.percentile(values, [_OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT]).tolist()
    margin = 2 * _MARGIN * (high - low) or 1.0
    return low - margin, high + margin
