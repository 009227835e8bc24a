"""Choosing a reference melody, placing it, hearing it and singing against it."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QInputDialog, QWidget

from tonelock_app.catalog import lead_tracker
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.recording import Recording
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.dialogs.questions import ask_for_sound
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.session import Session
from tonelock_app.reference import Reference

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.stores import Spool

_COUNT_IN_S, _RING_OUT_S = 2.5, 0.7


class Practice:
    """Singing along records a take, which then opens with the reference in its place."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        edits: Edits,
        notes: Notes,
        jobs: JobStrip,
        sources: Sources,
        recording: Recording,
    ) -> None:
        self._window, self._session, self._edits, self._notes = window, session, edits, notes
        self._jobs, self._sources, self._recording = jobs, sources, recording
        self._sounds: dict[Path, Spool | None] = {}
        self._take: tuple[Path, float] | None = None  # that is being sung, and when it began
        make = partial(action, window)
        self.choose = make(
            "Choose a &reference…",
            "A melody from a MIDI file, a track file or a recording",
            self._ask,
            keys="Ctrl+R",
        )
        self.choose.setIconText("Reference…")
        self.remove = make(
            "Re&move the reference",
            "Put the melody away",
            partial(edits.refer, "Remove the reference", None),
        )
        self.remove.setIconText("Remove")
        self.line_up = make("&Line the reference up", "Move it to where it fits this take", self._line_up)
        self.line_up.setIconText("Line up")
        self.hear: QAction = make(
            "H&ear it with the take", "Play the reference along with a file", self._guide, checkable=True
        )
        self.hear.setIconText("Hear it")
        self.sing: QAction = make(
            "&Sing along",
            "Hear the reference on headphones, and record a take against it",
            self._toggle,
            keys="A",
            icon="record",
            checkable=True,
        )
        self.sing.setIconText("Sing along")
        edits.changed.connect(self._guide)
        session.tuning_changed.connect(self._guide)
        session.source_left.connect(self._forget_take)
        session.reading.connect(self._show_state)

    def use(self, path: Path) -> None:
        """Take the melody in a file as the reference."""
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.analysis.melodies import melodies_in

        self._sounds.clear()
        self._jobs.watch(f"Reading {path.name}", Job(partial(melodies_in, path)), self._adopt)

    def _ask(self) -> None:
        from tonelock_app.files.melodies import MELODY_PATTERNS

        if path := ask_for_sound(
            self._window, "Reference", self._sources.folder, "Melodies", MELODY_PATTERNS
        ):
            self.use(path)

    def _adopt(self, melodies: list[Reference]) -> None:
        from tonelock_app.files.melodies import likeliest

        chosen = likeliest(melodies)
        if len(melodies) > 1:
            names = [
                f"{number}. {each.name} ({len(each.notes)} notes)" for number, each in enumerate(melodies, 1)
            ]
            name, accepted = QInputDialog.getItem(
                self._window, "Reference", "Which track has the melody?", names, melodies.index(chosen), False
            )
            if not accepted:
                return
            chosen = melodies[names.index(name)]
        self._edits.refer("Choose a reference", chosen)
        self._notes.show("practise")

    def _line_up(self) -> None:
        from tonelock_app.engine.timeline.note_table import Sung

        session, reference, a4_hz = self._session, self._edits.reference, self._session.tuning.a4_hz
        assert reference and session.timeline
        sung = Sung.on(session.timeline, lead_tracker(session.config), 0.0, session.last_s)
        if lag_s := sung.lag_s(reference.targets(a4_hz), a4_hz, at_any_gain=True):
            self._edits.refer("Line up", replace(reference, shift_s=round(reference.shift_s + lag_s, 3)))
        else:
            session.tell(
                "The reference fits no better anywhere else. If it is in another key, transpose it first."
            )

    def _guide(self) -> None:
        """A recording is heard as it is, but once transposed only its notes can be."""
        from tonelock_app.engine.sources.guide import Guide

        session, reference = self._session, self._edits.placed
        if not session.is_ready:
            return
        sound = self._sound_of(self._edits.reference)
        if reference is None or not (self._take or (session.file and self.hear.isChecked())):
            session.engine.set_guide(None)
        elif sound and not reference.transpose:
            session.engine.set_guide(Guide(sound=sound, start_s=reference.shift_s))
        else:
            session.engine.set_guide(
                Guide.of_notes(reference.targets(session.tuning.a4_hz), session.tuning.a4_hz)
            )

    def _sound_of(self, reference: Reference | None) -> "Spool | None":
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.sources.guide import load_sound

        def keep(path: Path, sound: "Spool") -> None:
            self._sounds[path] = sound
            self._guide()

        if not (path := reference.sound if reference else None):
            return None
        if path not in self._sounds:
            self._sounds[path] = None
            self._jobs.watch(f"Reading {path.name}", Job(partial(load_sound, path)), partial(keep, path))
        return self._sounds[path]

    def _toggle(self) -> None:
        if self._take:
            self._finish()
        elif self._sources.listen_to_microphone():
            self._begin()
        self._show_state()

    def _begin(self) -> None:
        session, reference = self._session, self._edits.reference
        assert reference
        if recorder := self._recording.start():
            began_s = recorder.start / session.status.rate_hz
            self._take = recorder.paths[0], began_s
            self._edits.place_live(began_s + _COUNT_IN_S - reference.notes[0].start_s)
            self._notes.show("practise")
            session.tell(
                "Sing along, on headphones. The take opens when the melody ends, or when you press A again."
            )

    def _finish(self) -> None:
        assert self._take
        (path, began_s), placed = self._take, self._edits.placed
        self._recording.stop()
        self._forget_take()
        self._guide()
        if placed and self._sources.open_file(path):
            self._session.set_moving(False)
            self._edits.take_on(
                self._edits.corrections, replace(placed, shift_s=round(placed.shift_s - began_s, 3))
            )
            self._session.tell(f"The take is saved as {path}")

    def _forget_take(self) -> None:
        self._take = None

    def _show_state(self) -> None:
        session, reference = self._session, self._edits.placed
        if self._take:
            now_s = session.engine.position / session.status.rate_hz
            has_ended = (
                reference is None or now_s > reference.notes[-1].end_s + reference.shift_s + _RING_OUT_S
            )
            if has_ended or not session.engine.status().recording:
                self._finish()
        self.sing.setChecked(self._take is not None)
        for needs_reference in (self.remove, self.sing):
            needs_reference.setEnabled(self._edits.reference is not None)
        for needs_file in (self.line_up, self.hear):
            needs_file.setEnabled(self._edits.reference is not None and session.file is not None)
