"""Correcting a file's track and its notes."""

from functools import partial
from typing import TYPE_CHECKING, cast

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from tonelock_app.catalog import lead_tracker
from tonelock_app.corrections import Patch, Span
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.session import Session

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.timeline import FileTimeline, Timeline


class Correction:
    """What acts on the track takes the selection. What acts on notes takes those that are `Notes.chosen`."""

    def __init__(
        self, window: QWidget, session: Session, edits: Edits, notes: Notes, jobs: JobStrip, plots: PlotArea
    ) -> None:
        self._session, self._edits, self._notes, self._jobs = session, edits, notes, jobs
        self._box, self._navigator = plots.view_box, plots.navigator
        make, history = partial(action, window), edits.history
        self.up = make(
            "Octave &up",
            "Move the selected track up an octave",
            partial(self._scale, "Octave up", 2.0),
            keys="PgUp",
        )
        self.down = make(
            "Octave &down",
            "Move the selected track down an octave",
            partial(self._scale, "Octave down", 0.5),
            keys="PgDown",
        )
        self.unpitch = make(
            "No &pitch",
            "Mark the selection as having no pitch",
            partial(self._scale, "No pitch", 0.0),
            keys="Backspace",
        )
        self.box: QAction = make(
            "Track again in a &box",
            "Then drag a box around the right ridge; Ctrl+drag does that at any time",
            self._show_state,
            keys="X",
            checkable=True,
        )
        self.box.setIconText("Box")
        self.split = make(
            "&Split the note",
            "Cut a note at the ends of the selection, or at the playhead",
            self._split,
            keys="/",
        )
        self.join = make("&Join the notes", "Make one note of those that are selected", self._join, keys="J")
        self.delete = make(
            "De&lete the notes", "Take out the selected notes; the track stays", self._delete, keys="Del"
        )
        for each, text in ((self.split, "Split"), (self.join, "Join"), (self.delete, "Delete")):
            each.setIconText(text)
        self.undo = make(
            "&Undo", "Take back the last correction, or change of the reference", history.undo, keys="Ctrl+Z"
        )
        self.redo = make("&Redo", "Do it again", history.redo, keys="Ctrl+Shift+Z Ctrl+Y")
        for each, text in ((self.undo, "Undo"), (self.redo, "Redo")):
            each.setIconText(text)
        self._box.boxed.connect(self._track_again)
        for changed in (
            session.reading,
            session.selection_changed,
            edits.changed,
            history.indexChanged,
            notes.changed,
        ):
            changed.connect(self._show_state)

    def _scale(self, text: str, factor: float) -> None:
        from tonelock_app.engine.analysis.melodies import scaled

        session, timeline = self._session, cast("FileTimeline", self._session.timeline)
        assert session.selection_s is not None
        method = lead_tracker(session.config)
        patch = scaled(timeline, method, session.selection_s, factor)
        if factor and not timeline.has_track(method, *session.samples(*session.selection_s)):
            session.tell("The selection is still being tracked; try again when its track is whole.")
        elif factor and not patch.frequency_hz.any():
            session.tell("The selection has no pitch to move; drag a box around its ridge instead.")
        else:
            self._patch(text, timeline, patch)

    def _track_again(self, stretch_s: tuple[float, float], range_hz: tuple[float, float]) -> None:
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.analysis.melodies import tracked_again

        session, timeline = self._session, self._session.timeline
        assert timeline is not None
        self.box.setChecked(False)
        job = Job(partial(tracked_again, timeline, session.config, stretch_s, range_hz))
        self._jobs.watch("Tracking again", job, partial(self._patch, "Track again", timeline))

    def _patch(self, text: str, timeline: "Timeline", patch: Patch) -> None:
        if timeline is self._session.timeline:
            self._edits.correct(text, self._edits.corrections.with_patch(patch))
            if len(pitched_hz := patch.frequency_hz[patch.frequency_hz > 0]):
                self._navigator.widen_to(float(pitched_hz.min()), float(pitched_hz.max()))

    def _split(self) -> None:
        session, before = self._session, self._edits.corrections
        for times_s in (session.selection_s or (), (session.position_s,)):
            after = before
            for row in self._notes.own:
                after = after.with_split(Span(row.start_s, row.end_s), *(round(each, 2) for each in times_s))
            if after != before:
                self._edits.correct("Split", after)
                return
        session.tell("First put the playhead inside a note: click above or below its block.")

    def _join(self) -> None:
        if len(chosen := self._notes.chosen()) > 1:
            self._edits.correct("Join", self._edits.corrections.with_join(chosen))
        else:
            self._session.tell("First select two notes or more: Shift+drag across them.")

    def _delete(self) -> None:
        if chosen := self._notes.chosen():
            self._edits.correct("Delete", self._edits.corrections.without(chosen))
        else:
            self._session.tell("First select a note: click its block, or its row in the table.")

    def _show_state(self) -> None:
        session, history = self._session, self._edits.history
        can_edit = bool(
            self._notes.page == "correct"
            and session.file
            and not session.specimen
            and lead_tracker(session.config)
        )
        for needs_selection in (self.up, self.down, self.unpitch):
            needs_selection.setEnabled(can_edit and session.selection_s is not None)
        for other in (self.box, self.split, self.join, self.delete):
            other.setEnabled(can_edit)
        self._box.takes_boxes, self._box.awaits_box = can_edit, self.box.isChecked()
        for each, can, word, text in (
            (self.undo, history.canUndo(), "&Undo", history.undoText()),
            (self.redo, history.canRedo(), "&Redo", history.redoText()),
        ):
            each.setEnabled(can)
            each.setText(f"{word}: {text}" if can else word)
