"""The table of notes, beside the controls for practising or for correcting."""

from bisect import bisect_right
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QDoubleSpinBox,
    QHeaderView,
    QStackedWidget,
    QTableView,
    QWidget,
)

from tonelock.settings import Setting, Value
from tonelock_app.catalog import lead_tracker
from tonelock_app.gui import theme
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, column, describe, label, row
from tonelock_app.note_columns import HEADINGS, cells
from tonelock_app.reference import PLACING

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.note_table import NoteRow

_Index = QModelIndex | QPersistentModelIndex
_ROW_PX = 20
_COLUMN_PX = (58, 64, 44, 62)
_DISPLAY, _FOREGROUND = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.ForegroundRole.value
_CENTS = HEADINGS.index("Cents")


class _Rows(QAbstractTableModel):
    """A note that is still to come is not yet "not sung"."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows: list[NoteRow] = []

    def show(self, rows: list["NoteRow"]) -> None:
        """Without a reset, which would lose the place in the table."""
        before, after = len(self.rows), len(rows)
        if after > before:
            self.beginInsertRows(QModelIndex(), before, after - 1)
        elif after < before:
            self.beginRemoveRows(QModelIndex(), after, before - 1)
        self.rows = rows
        if after != before:
            (self.endInsertRows if after > before else self.endRemoveRows)()
        if rows:
            self.dataChanged.emit(self.index(0, 0), self.index(after - 1, len(HEADINGS) - 1))

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return HEADINGS[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: _Index, role: int = 0) -> Any:
        if role == _DISPLAY:
            note, session = self.rows[index.row()], self._session
            is_to_come = (
                index.column() == _CENTS
                and note.cents is None
                and session.is_live
                and note.end_s > session.last_s
            )
            return "" if is_to_come else cells(note, session.tuning.transpose)[index.column()]
        if role == _FOREGROUND and index.column() == _CENTS:
            return QColor(theme.error_colour(self.rows[index.row()].cents))
        return None


class _Table(QTableView):
    """Leaves the keys to the window, whose actions step through the notes."""

    def __init__(self, rows: _Rows) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setModel(rows)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(_ROW_PX)
        self.verticalHeader().setDefaultSectionSize(_ROW_PX)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        for number, width_px in enumerate(_COLUMN_PX):
            header.resizeSection(number, width_px)
        for corner in self.findChildren(QAbstractButton):
            describe(corner, "All notes", "Select all notes.")
        describe(self, "Notes", "Each note, with its mean error; positive is sharp. Click one to hear it.")

    def sizeHint(self) -> QSize:
        return QSize(sum(_COLUMN_PX), 5 * _ROW_PX)


class NotesPanel(QWidget):
    """Its buttons go into `switches`, and into the rows of `practice` and of `correction`."""

    def __init__(self, session: Session, edits: Edits, notes: Notes) -> None:
        super().__init__(visible=False)
        self._session, self._edits, self._notes = session, edits, notes
        self._rows = _Rows(session)
        self.table = _Table(self._rows)
        self.verdict = Readout(
            "Whole take", "The mean size of the errors, and their mean with its sign.", theme.TEXT
        )
        self.switches = row(spacing=6)
        self.reference = Readout("Reference", "The melody that the take is compared with.", theme.MUTED)
        self.placing: dict[str, Any] = {each.name: self._editor(each) for each in PLACING}
        shift, transpose, any_octave = self.placing.values()
        self.practice = [
            row(self.reference),
            row(label(PLACING[0].label, "muted"), shift, label(PLACING[1].label, "muted"), transpose),
            row(any_octave),
            row(),
        ]
        self.correction = [row(label(text, "muted", width_px=36)) for text in ("Track", "Notes", "")]
        self._pages = QStackedWidget()
        for rows in (self.practice, self.correction):
            (page := QWidget()).setLayout(column(*rows, None, spacing=5))
            self._pages.addWidget(page)
        body = row(self.table, self._pages, spacing=12)
        body.setStretch(0, 1)
        self.setLayout(
            column(row(label("NOTES", "heading"), self.verdict, self.switches, spacing=12), body, spacing=4)
        )
        self.setContentsMargins(12, 4, 8, 2)

        self.table.clicked.connect(lambda index: session.play_once(*self._rows.rows[index.row()][:2]))
        notes.page_changed.connect(self._show_page)
        notes.changed.connect(self._show_notes)
        session.tuning_changed.connect(self._show_notes)
        session.config_changed.connect(self._show_notes)
        session.reading.connect(self._follow_playhead)
        edits.changed.connect(self._show_reference)
        self._show_reference()

    def _editor(self, setting: Setting) -> QWidget:
        editor: QCheckBox | QDoubleSpinBox
        if isinstance(setting.default, bool):
            editor = QCheckBox(setting.label)
            editor.clicked.connect(lambda on: self._place(setting, on))
        else:
            whole = isinstance(setting.default, int)
            editor = QDoubleSpinBox(decimals=0 if whole else 2, singleStep=1 if whole else 0.05)
            editor.setKeyboardTracking(False)
            editor.setRange(setting.low, setting.high)
            editor.setSuffix("" if whole else f" {setting.unit}")
            editor.setFixedWidth(52 if whole else 80)
            editor.valueChanged.connect(lambda value: self._place(setting, round(value) if whole else value))
            editor.editingFinished.connect(editor.clearFocus)  # hands the keys back to the transport
        describe(
            editor, f"Reference: {setting.label}", setting.help + f" In {setting.unit}." * bool(setting.unit)
        )
        return editor

    def _place(self, setting: Setting, value: Value) -> None:
        if reference := self._edits.reference:
            changes: dict[str, Any] = {setting.name: value}
            self._edits.refer(f"{setting.label} (reference)", replace(reference, **changes), merges=True)

    def _show_page(self) -> None:
        self.setVisible(bool(self._notes.page))
        self._pages.setCurrentIndex(self._notes.page == "correct")

    def _show_reference(self) -> None:
        reference = self._edits.reference
        self.reference.show_text(reference.name if reference else "No reference")
        for setting in PLACING:
            editor, value = self.placing[setting.name], getattr(reference, setting.name, setting.default)
            editor.blockSignals(True)
            editor.setChecked(bool(value)) if isinstance(editor, QCheckBox) else editor.setValue(value)
            editor.blockSignals(False)
            editor.setEnabled(reference is not None and not (self._session.is_live and setting.unit == "s"))

    def _show_notes(self) -> None:
        session, rows = self._session, self._notes.rows
        self._rows.show(rows)
        if not self._notes.page:
            return
        from tonelock_app.engine.timeline.note_table import verdict

        if not lead_tracker(session.config):
            self.verdict.show_text("Notes need a tracker of one pitch; turn one on.")
        else:
            self.verdict.show_text(
                verdict([each for each in rows if not session.is_live or each.start_s < session.last_s])
            )

    def _follow_playhead(self) -> None:
        if self.isHidden():
            return
        session = self._session
        at_s = (
            session.selection_s[0] + 0.005
            if session.selection_s and not session.is_moving
            else session.position_s
        )
        number = bisect_right(self._rows.rows, at_s, key=lambda each: each.start_s) - 1
        if number >= 0 and number != self.table.currentIndex().row():
            self.table.selectRow(number)
