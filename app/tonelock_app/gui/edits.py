"""The corrections and the reference, and the history by which each change of them is undone."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tonelock_app.catalog import lead_tracker
from tonelock_app.corrections import Corrections
from tonelock_app.gui.session import Session
from tonelock_app.reference import Reference

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.timeline import FileTimeline


class _State(NamedTuple):
    corrections: Corrections
    reference: Reference | None


class _Step(QUndoCommand):
    def __init__(self, edits: "Edits", text: str, before: _State, after: _State, merges: bool) -> None:
        super().__init__(text)
        self._edits, self._before, self.after, self._merges = edits, before, after, merges

    def id(self) -> int:
        return 1 if self._merges else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if same := other.text() == self.text():
            self.after = cast(_Step, other).after
        return same

    def redo(self) -> None:
        self._edits.take_on(*self.after)

    def undo(self) -> None:
        self._edits.take_on(*self._before)


class Edits(QObject):
    """Corrections go with their source. The reference stays for the next, back at its own times.

    Attributes
    ----------
    file : Path or None
        The session file that this work was last saved in, or read from.
    """

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.history = QUndoStack(self)
        self.corrections = Corrections()
        self.reference: Reference | None = None
        self.file: Path | None = None
        self._saved = _State(self.corrections, None)
        self._live_shift_s: float | None = None
        session.source_changed.connect(self._start_over)
        session.config_changed.connect(self._correct_timeline)

    @property
    def is_unsaved(self) -> bool:
        """A reference alone is no work, unless it belongs to a session."""
        corrections, reference = self._saved
        return self.corrections != corrections or (self.file is not None and self.reference != reference)

    @property
    def placed(self) -> Reference | None:
        """The reference on the source's time. A live source has one only from `place_live` on."""
        if self.reference is None or not self._session.is_live:
            return self.reference
        return None if self._live_shift_s is None else replace(self.reference, shift_s=self._live_shift_s)

    def place_live(self, shift_s: float | None) -> None:
        self._live_shift_s = shift_s
        self.changed.emit()

    def correct(self, text: str, corrections: Corrections) -> None:
        self._push(text, _State(corrections, self.reference), merges=False)

    def refer(self, text: str, reference: Reference | None, *, merges: bool = False) -> None:
        """Steps that `merge`, as those of a turning control do, are undone together."""
        self._push(text, _State(self.corrections, reference), merges)

    def take_on(self, corrections: Corrections, reference: Reference | None) -> None:
        """Change both, with no step in the history."""
        self.corrections, self.reference = corrections, reference
        self._correct_timeline()
        self.changed.emit()

    def note_saved(self, file: Path) -> None:
        self.file, self._saved = file, _State(self.corrections, self.reference)
        self.changed.emit()

    def _push(self, text: str, after: _State, merges: bool) -> None:
        if after != (before := _State(self.corrections, self.reference)):
            self.history.push(_Step(self, text, before, after, merges))

    def _start_over(self) -> None:
        self.history.clear()
        self.file, self._saved, self._live_shift_s = None, _State(Corrections(), None), None
        self.take_on(Corrections(), self.reference and replace(self.reference, shift_s=0.0))

    def _correct_timeline(self) -> None:
        session = self._session
        if session.file and session.timeline:
            cast("FileTimeline", session.timeline).correct(lead_tracker(session.config), self.corrections)
