"""Saving and opening the work on a file."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from tonelock.settings import check_settings
from tonelock_app.corrections import Span
from tonelock_app.errors import UserError
from tonelock_app.files.sessions import SUFFIX, Work, fingerprint, load_work, save_work
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.dialogs.questions import ask_for_new_file, ask_for_sound, choose
from tonelock_app.gui.drafts import Drafts
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import TUNING, Tuning
from tonelock_assets.demos import DEMOS

EDITS_DRAFT = f"edits{SUFFIX}"

_DRAFT_AFTER_MS = 200


class Sessions:
    """Unsaved edits are also written as a draft, a moment after each."""

    def __init__(
        self, window: QWidget, session: Session, edits: Edits, notes: Notes, sources: Sources, drafts: Drafts
    ) -> None:
        self._window, self._session, self._edits, self._notes = window, session, edits, notes
        self._sources, self._drafts = sources, drafts
        self._fingerprint = ""
        self._noise_s: Span | None = None  # to be learned once it has been decoded
        make = partial(action, window)
        self.save = make(
            "&Save the session",
            "Keep the settings, the reference, the selection and the corrections",
            self._save,
        )
        self.save.setIconText("Save session")
        self.save_as = make(
            "Save the session &as…", "Keep them under another name", self._save_as, keys="Ctrl+Shift+S"
        )
        self._rest = QTimer(window, singleShot=True, interval=_DRAFT_AFTER_MS)
        self._rest.timeout.connect(self.write_draft)
        edits.changed.connect(self._rest.start)
        session.guards.append(self._may_leave)
        session.source_changed.connect(self._start_over)
        session.reading.connect(self._show_state)

    def open(self, path: Path, *, is_draft: bool = False) -> bool:
        """Take up the work in a session file, and say whether that was done."""
        session = self._session
        with session.reporting():
            work = load_work(path)
            try:
                tuning: dict[str, Any] = check_settings(TUNING, work.tuning, "the tuner")
            except ValueError as error:
                raise UserError(f"{path}: {error}") from None
            sound = self._sound_for(work, path)
            if sound is None or not session.open_file(sound, work.config, work.stream):
                return False
            session.set_moving(False)
            session.retune(Tuning(**tuning))
            session.select(work.selection_s)
            session.seek(work.position_s)
            self._noise_s = work.noise_s
            self._edits.take_on(work.corrections, work.reference)
            self._notes.show(
                "correct" if work.corrections else "practise" if work.reference else self._notes.page
            )
            if not is_draft:
                self._edits.note_saved(path)
                self._sources.remember(path)
            return True
        return False

    def write_draft(self) -> None:
        self._rest.stop()
        if self._edits.is_unsaved:
            with suppress(UserError):  # saving will say what is wrong
                save_work(self._drafts.place(EDITS_DRAFT), self._work())
        else:
            self._drafts.discard(EDITS_DRAFT)

    def _sound_for(self, work: Work, path: Path) -> Path | None:
        """The sound that the work was done on, or one that the user accepts for it."""
        sound: Path | None = work.sound
        while sound and (found := fingerprint(sound)) != work.fingerprint:
            if found:
                question = f"{sound} differs from this session's sound, so the corrections may not fit."
                answer = choose(self._window, question, "Find the sound…", "Use it anyway", "Cancel")
            else:
                answer = choose(
                    self._window,
                    f"The sound of this session, {sound}, is missing.",
                    "Find the sound…",
                    "Cancel",
                )
            if answer != "Find the sound…":
                return sound if answer == "Use it anyway" else None
            sound = ask_for_sound(self._window, f"Where is {work.sound.name}?", path.parent)
        return sound

    def _work(self) -> Work:
        """The work on a result of bleed removal, which is only temporary, goes with the recording."""
        session, noise = self._session, self._session.engine.noise
        sound = next(iter(session.made_from), session.file)
        assert sound is not None
        self._fingerprint = self._fingerprint or fingerprint(sound)
        return Work(
            sound=sound,
            fingerprint=self._fingerprint,
            config=session.config,
            stream=session.details.stream if session.details else None,
            tuning=asdict(session.tuning),
            position_s=session.position_s,
            selection_s=Span(*session.selection_s) if session.selection_s else None,
            noise_s=Span(*(each / session.status.rate_hz for each in noise)) if noise else self._noise_s,
            reference=self._edits.reference,
            corrections=self._edits.corrections,
        )

    def _save(self) -> bool:
        return self._write(self._edits.file) if self._edits.file else self._save_as()

    def _save_as(self) -> bool:
        sound = self._work().sound
        folder = Path.home() if any(demo.path == sound for demo in DEMOS.values()) else sound.parent
        suggestion = self._edits.file or folder / f"{sound.stem}{SUFFIX}"
        path = ask_for_new_file(self._window, "Save the session", suggestion, f"Sessions (*{SUFFIX})")
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        with self._session.reporting():
            if (
                path.suffix.lower() != SUFFIX
            ):  # or it could replace a recording, and would not open as a session
                raise UserError(f"{path}: the name of a session ends in {SUFFIX}")
            save_work(path, self._work())
            self._edits.note_saved(path)
            self._sources.remember(path)
            self._session.tell(f"Saved {path}")
            return True
        return False

    def _may_leave(self) -> bool:
        if not self._edits.is_unsaved:
            return True
        answer = choose(
            self._window,
            f"Your work on {self._session.status.name} is not saved.",
            "Save",
            "Discard",
            "Cancel",
        )
        return self._save() if answer == "Save" else answer == "Discard"

    def _start_over(self) -> None:
        self._fingerprint, self._noise_s = "", None
        self._show_state()

    def _show_state(self) -> None:
        session = self._session
        for each in (self.save, self.save_as):
            each.setEnabled(session.file is not None and not session.specimen)
        if self._noise_s and session.timeline and session.timeline.complete:
            stretch, self._noise_s = session.samples(*self._noise_s), None
            with session.reporting():
                session.engine.learn_noise(*stretch)
