"""Notes as blocks over the track."""

import math
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPainterPath, QPen

from tonelock.notes import midi_to_hz, note_name
from tonelock_app.gui import theme
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.plots.tiles import TileRing
from tonelock_app.gui.session import Session

_Z = 0.5  # between the spectrogram and the tracks
_LEAST_HEIGHT_PX, _FONT_PX, _LEAST_WIDTH_PX = 8, 11, 3
_HALF_SEMITONE = 2 ** (1 / 24)


class Block(NamedTuple):
    """`texts` are ever shorter; the first that fits is shown."""

    start_s: float
    end_s: float
    frequency_hz: float
    colour: str
    texts: tuple[str, ...]


class _Tile(pg.GraphicsObject):
    def __init__(self) -> None:
        super().__init__()
        self._bounds, self._ratio = QRectF(), 1.0
        self._shapes: list[tuple[QRectF, Block]] = []

    def show_shapes(self, shapes: list[tuple[QRectF, Block]], whole: QRectF, pixel_ratio: float) -> None:
        self.prepareGeometryChange()
        self._shapes, self._ratio, self._bounds = shapes, pixel_ratio, QRectF()
        for rect, _ in shapes:  # only the rows that they cross cost anything in a frame
            self._bounds |= (
                QRectF(rect.adjusted(-2, -2 * _FONT_PX * pixel_ratio, 2, 2).toAlignedRect()) & whole
            )
        self.setVisible(bool(shapes))
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def viewTransformChanged(self) -> None:
        """The bounds do not depend on the view."""

    def paint(self, painter: QPainter, *_: Any) -> None:
        ratio = self._ratio
        painter.setClipRect(self._bounds, Qt.ClipOperation.IntersectClip)
        font = theme.font(round(_FONT_PX * ratio), bold=True)
        metrics = QFontMetricsF(font)
        for rect, block in self._shapes:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(QPen(theme.translucent(block.colour, 1.0), ratio))
            painter.setBrush(theme.translucent(theme.BACKGROUND, 0.5))
            painter.drawRect(rect)
            painter.fillRect(rect, theme.translucent(block.colour, 0.2))
            if text := next(
                (each for each in block.texts if metrics.horizontalAdvance(each) < rect.width()), ""
            ):
                (letters := QPainterPath()).addText(rect.topLeft() + QPointF(0, -4 * ratio), font, text)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                casing = QPen(theme.translucent(theme.BACKGROUND, 1.0), 3 * ratio)
                casing.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
                painter.strokePath(letters, casing)
                painter.fillPath(letters, theme.translucent(block.colour, 1.0))


class NoteTiles(TileRing):
    """Each listed note, a semitone high, in the colour of its error. A click on one plays it."""

    _box: SoundBox

    def __init__(self, session: Session, notes: Notes, box: SoundBox) -> None:
        super().__init__(box, _Z)
        self._session, self._notes = session, notes
        self.blocks: list[Block] = []
        self._are_drawn = False
        notes.changed.connect(self._take_notes)
        session.tuning_changed.connect(self._take_notes)
        box.picked.connect(self._play)

    def catch_up(self, pixel_ratio: float) -> None:
        """Follow the view; with no notes to show or to wipe out, that costs nothing."""
        if self.blocks or self._are_drawn:
            self.follow_box(pixel_ratio)
            self.refresh()
            self._are_drawn = bool(self.blocks)

    def _take_notes(self) -> None:
        tuning, blocks = self._session.tuning, []
        for row in self._notes.rows:
            name = note_name(round(row.midi) + tuning.transpose)
            texts = (name,) if row.cents is None else (f"{name} {round(row.cents):+d}", name)
            frequency_hz = float(midi_to_hz(row.midi, tuning.a4_hz))
            blocks.append(Block(row.start_s, row.end_s, frequency_hz, theme.error_colour(row.cents), texts))
        if differing := set(blocks) ^ set(self.blocks):
            margin_s = 4 * self.grid.hop_s
            self.invalidate(
                min(each.start_s for each in differing) - margin_s,
                max(each.end_s for each in differing) + margin_s,
            )
        self.blocks = blocks

    def _play(self, time_s: float, frequency_hz: float) -> None:
        row = self._row_of(frequency_hz)
        for block in self.blocks:
            rect = self._rect(block, 0)
            if block.start_s <= time_s < block.end_s and rect.top() <= row <= rect.bottom():
                self._session.play_once(block.start_s, block.end_s)

    def _row_of(self, frequency_hz: float) -> float:
        return self.grid.rows * (1 - float(self._box.axis.height(max(frequency_hz, 1e-3))))

    def _rect(self, block: Block, first: int) -> QRectF:
        grid, middle = self.grid, self._row_of(block.frequency_hz)
        half = max(
            middle - self._row_of(block.frequency_hz * _HALF_SEMITONE),
            _LEAST_HEIGHT_PX * grid.pixel_ratio / 2,
        )
        left, right = (round(time_s / grid.hop_s) - first for time_s in (block.start_s, block.end_s))
        return QRectF(left + 1, math.floor(middle - half), right - left - 2, round(2 * half))

    def _new_tile(self) -> _Tile:
        return _Tile()

    def _clear(self, tile: _Tile) -> None:
        tile.hide()

    def _draw(self, tile: _Tile, first: int, columns: range) -> None:
        grid = self.grid
        start_s, stop_s = first * grid.hop_s, (first + self.TILE_COLUMNS) * grid.hop_s
        least_s = _LEAST_WIDTH_PX * grid.hop_s
        shown = (each for each in self.blocks if each.end_s > start_s and each.start_s < stop_s)
        shapes = [(self._rect(each, first), each) for each in shown if each.end_s - each.start_s > least_s]
        tile.show_shapes(shapes, QRectF(0, 0, self.TILE_COLUMNS, grid.rows), grid.pixel_ratio)
