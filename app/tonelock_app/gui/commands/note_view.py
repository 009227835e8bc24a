"""Showing the notes, stepping through them, and saving their table."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tonelock.notes import midi_to_hz
from tonelock_app.files.atomic import refuse_to_replace
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.dialogs.questions import ask_for_new_file
from tonelock_app.gui.notes import Notes, Page
from tonelock_app.gui.plots.navigator import Navigator
from tonelock_app.gui.session import Session
from tonelock_app.note_columns import save_table

_LEAST_RANGE_SEMITONES = 12


class NoteView:
    """When notes first appear, the plot closes in on them."""

    def __init__(self, window: QWidget, session: Session, notes: Notes, navigator: Navigator) -> None:
        self._window, self._session, self._notes, self._navigator = window, session, notes, navigator
        self._fitted: object = None
        make = partial(action, window)
        self.pages = {
            "practise": make(
                "&Practise",
                "Show the notes and their errors, and sing against a melody",
                partial(self._turn_to, "practise"),
                keys="T",
                checkable=True,
            ),
            "correct": make(
                "&Correct",
                "Show the notes, and correct them and the track",
                partial(self._turn_to, "correct"),
                keys="K",
                checkable=True,
            ),
        }
        self.hide = make(
            "&Hide the notes", "Put the notes and their table away", partial(notes.show, ""), icon="close"
        )
        self.previous = make(
            "Pre&vious note", "Select and play the note before", partial(self._step, -1), keys=","
        )
        self.next = make("&Next note", "Select and play the next note", partial(self._step, 1), keys=".")
        self.save = make("Save the &table…", "Write the table of notes as CSV", self._save)
        self.save.setIconText("Save table…")
        notes.changed.connect(self._show_state)
        self._show_state()

    def _turn_to(self, page: Page) -> None:
        self._notes.show("" if self._notes.page == page else page)

    def _step(self, direction: int) -> None:
        session = self._session
        now_s = session.selection_s[0] if session.selection_s else session.position_s - direction * 0.02
        beyond = [row for row in self._notes.rows[::direction] if direction * (row.start_s - now_s) > 0.005]
        if beyond:
            session.play_once(beyond[0].start_s, beyond[0].end_s)

    def _save(self) -> None:
        session, rows = self._session, self._notes.rows
        sound = session.file or Path.home() / "live"
        if path := ask_for_new_file(
            self._window, "Save the table", sound.with_suffix(".notes.csv"), "Table (*.csv)"
        ):
            with session.reporting():
                refuse_to_replace(path, sound, *session.made_from)
                save_table(path, rows)
                session.tell(f"Saved {path}")

    def _show_state(self) -> None:
        notes = self._notes
        for page, switch in self.pages.items():
            switch.setChecked(page == notes.page)
        self.hide.setEnabled(bool(notes.page))
        for needs_notes in (self.previous, self.next, self.save):
            needs_notes.setEnabled(bool(notes.rows))
        self._fit()

    def _fit(self) -> None:
        """Once for a source's own notes, and again for each new range of the reference."""
        notes, session = self._notes, self._session
        keys = sorted(row.midi for row in notes.rows)
        if not keys or (session.is_live and not notes.compares):
            self._fitted = None
        elif self._fitted != (wanted := (keys[0], keys[-1]) if notes.compares else "own"):
            self._fitted = wanted
            if notes.compares and (sung := sorted(row.midi for row in notes.own)) and not session.is_live:
                keys = sorted([*keys, sung[len(sung) // 2]])
            spare = max(_LEAST_RANGE_SEMITONES - (keys[-1] - keys[0]), 0) / 2
            self._navigator.show_between(
                *midi_to_hz([keys[0] - spare, keys[-1] + spare], session.tuning.a4_hz).tolist()
            )
