"""pyqtgraph's plot in the window's style."""

import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from tonelock_app.gui import theme

LEFT_WIDTH_PX = 58
RIGHT_WIDTH_PX = 36

_BOTTOM_HEIGHT_PX = 20
_FONT_PX = 10
_TICK_PX = 4
_LEAST_SIZE = QSize(200, 44)

pg.setConfigOptions(imageAxisOrder="row-major", mouseRateLimit=0)


class Plot(pg.PlotWidget):
    """A `box` between margins that are equally wide in every plot, so that all line up.

    `axes` are by their side: left, right or bottom.
    """

    def __init__(self, box: pg.ViewBox, **axes: pg.AxisItem) -> None:
        super().__init__(background=theme.BACKGROUND, viewBox=box, axisItems=axes, enableMenu=False)
        self.box = box
        self.setMinimumSize(_LEAST_SIZE)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keys and dropped files are the window's
        self.setAcceptDrops(False)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setOptimizationFlag(self.OptimizationFlag.DontAdjustForAntialiasing)  # or the axes repaint too
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)  # every item moves
        box.disableAutoRange()
        self.plotItem.hideButtons()
        for side in ("left", "right", "top", "bottom"):
            self.plotItem.showAxis(side, side in axes)
            if side in axes:
                _style(axes[side], side)
            else:
                self.plotItem.getAxis(side).unlinkFromView()  # even hidden, it would work at every frame
        left_px, right_px = LEFT_WIDTH_PX * ("left" not in axes), RIGHT_WIDTH_PX * ("right" not in axes)
        self.plotItem.layout.setContentsMargins(left_px, 0, right_px, 0)

    def sizeHint(self) -> QSize:
        return _LEAST_SIZE

    def line_pen(self, colour: object, width_px: float = 1.0, *, dashed: bool = False) -> QPen:
        """A pen as wide on any screen; pyqtgraph's own count the device's pixels."""
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        return pg.mkPen(colour, width=width_px * self.devicePixelRatioF(), style=style)


def _style(axis: pg.AxisItem, side: str) -> None:
    axis.enableAutoSIPrefix(False)
    axis.setPen(pg.mkPen(None))
    axis.setTickPen(theme.FAINT)
    axis.setTextPen(theme.MUTED)
    axis.setStyle(
        tickFont=theme.font(_FONT_PX), tickLength=_TICK_PX, tickAlpha=255, hideOverlappingLabels=True
    )
    axis.style["tickTextOffset"] = [3, 2]
    axis.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
    if side == "bottom":
        axis.setHeight(_BOTTOM_HEIGHT_PX)
    else:
        axis.setWidth(LEFT_WIDTH_PX if side == "left" else RIGHT_WIDTH_PX)
