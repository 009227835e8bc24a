"""Takes: a live source recorded as it comes, or kept after the fact."""

import json
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from platformdirs import user_music_path
from PySide6.QtWidgets import QFileDialog, QWidget

from tonelock_app.errors import UserError
from tonelock_app.files.atomic import atomic_file
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.dialogs.questions import choose
from tonelock_app.gui.drafts import Drafts
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text

if TYPE_CHECKING:
    from tonelock_app.engine.analysis.jobs import Job
    from tonelock_app.engine.sources.recorder import Recorder
    from tonelock_app.engine.timeline.timeline import LiveTimeline

TAKE_DRAFT, RECORDING_DRAFT = "take.wav", "recording.json"

_END_S = 0.2  # a playhead so near the end of a frozen take has not been put there


class Recording:
    """Neither kind of take asks for a name, since the moment would pass: both go to `folder`."""

    def __init__(
        self, window: QWidget, session: Session, jobs: JobStrip, sources: Sources, drafts: Drafts
    ) -> None:
        self.folder = user_music_path() / "Tonelock"
        self._window, self._session, self._jobs, self._sources, self._drafts = (
            window,
            session,
            jobs,
            sources,
            drafts,
        )
        self._history: tuple[LiveTimeline, tuple[str, ...]] | None = None  # with its trackers
        self._recorder: Recorder | None = None
        self._drafting: Job[Path] | None = None
        self._saving: Job[list[Path]] | None = None  # the frozen take
        make = partial(action, window)
        self.record = make(
            "Re&cord",
            "Write the input, the enhanced sound and the tracks to disk as they come",
            self._toggle,
            keys="R",
            icon="record",
            checkable=True,
        )
        self.save_minute = make(
            "Save the last minu&te",
            "Save the last minute of the microphone: input, enhanced sound and tracks",
            lambda: self._save_minute(self._announce),
            keys="Ctrl+S",
            icon="minute",
        )
        self.choose_folder = make(
            "Folder for recordin&gs…", "Choose where recordings go", self._choose_folder
        )
        session.guards.append(self._may_leave)
        session.reading.connect(self._show_state)
        session.snapshot_changed.connect(self._draft)
        session.source_changed.connect(self._draft)
        session.source_changed.connect(self._show_state)

    @property
    def has_frozen_take(self) -> bool:
        return self._session.snapshot is not None and self._session.status.source == "mic"

    def new_stem(self, when: datetime | None = None) -> Path:
        return self.folder / f"{when or datetime.now():%Y-%m-%d %H-%M-%S}"

    def start(self) -> "Recorder | None":
        """Start to record, or say why not."""
        self.stop()
        with self._session.reporting():
            self._recorder = self._session.engine.start_recording(self.new_stem())
            with suppress(UserError), atomic_file(self._drafts.place(RECORDING_DRAFT)) as file:
                file.write(
                    json.dumps({"version": 1, "input": str(self._recorder.paths[0].absolute())}).encode()
                )
        return self._recorder

    def stop(self) -> list[Path]:
        """Finish the recording, however it ended, and return its files."""
        recorder, self._recorder = self._recorder, None
        if recorder is None:
            return []
        paths = recorder.stop()
        self._drafts.discard(RECORDING_DRAFT)
        self._sources.remember(paths[0])
        return paths

    def play_frozen_take(self, *, looping: bool = False) -> None:
        """Save it, and play it as a file: from the selection, from a click, or else from its start."""
        session, take = self._session, self._session.snapshot
        assert take is not None
        first_s = take.start / take.rate_hz

        def open_saved(paths: list[Path]) -> None:
            if session.snapshot is not take:
                return
            selection_s, at_s = (
                session.selection_s,
                session.position_s if session.position_s < session.last_s - _END_S else first_s,
            )
            if self._sources.open_file(paths[0]):
                if selection_s:
                    session.select((selection_s[0] - first_s, selection_s[1] - first_s))
                session.set_looping(looping)
                session.seek((selection_s[0] if selection_s else at_s) - first_s)
                session.tell(f"The take is saved as {paths[0]}")

        self._save_minute(open_saved)

    def _toggle(self) -> None:
        if self._recorder:
            self._announce(self.stop())
        elif self.start():
            self._session.tell(f"Recording to {self.folder}")

    def _save_minute(self, then: Callable[[list[Path]], object]) -> None:
        """A frozen take is saved only once."""
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.sources.recorder import save_history

        def saved(paths: list[Path]) -> None:
            self._sources.remember(paths[0])
            if job is self._saving:
                self._discard_draft()
            then(paths)

        self._note_history()
        assert self._history is not None
        timeline, trackers = self._history
        if self._saving and not self._saving.error:
            job = self._saving
        else:
            job = Job(partial(save_history, timeline.frozen(), self.new_stem(), trackers))
        self._saving = job if self.has_frozen_take else None
        self._jobs.watch("Saving the last minute", job, saved, vital=True)

    def _may_leave(self) -> bool:
        take = self._session.snapshot
        if not (take and self.has_frozen_take and take.sound("input", take.start, take.end).any()):
            return True
        if not self._saving or self._saving.error:
            question = f"The frozen take of {(take.end - take.start) / take.rate_hz:.0f} s is not saved."
            if (answer := choose(self._window, question, "Save", "Discard", "Cancel")) != "Save":
                return answer == "Discard"
            self._save_minute(self._announce)
        assert self._saving
        self._saving.wait()
        return not self._saving.error

    def _draft(self) -> None:
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.sources.recorder import save_input

        self._saving = None
        self._discard_draft()
        if (take := self._session.snapshot) and self.has_frozen_take:
            self._drafting = Job(partial(save_input, take, self._drafts.place(TAKE_DRAFT)))

    def _discard_draft(self) -> None:
        if self._drafting:
            self._drafting.cancel()
            self._drafting.wait()
            self._drafting = None
            self._drafts.discard(TAKE_DRAFT)

    def finish_draft(self) -> None:
        """Wait until the copy of a frozen take is whole."""
        if self._drafting:
            self._drafting.wait()

    def _announce(self, paths: list[Path]) -> None:
        text = f"Saved in {paths[0].parent}: {', '.join(path.name for path in paths)}"
        self._session.offered.emit(text, "Open the take", partial(self._sources.open_file, paths[0]))

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "Folder for recordings", str(self.folder)):
            self.folder = Path(name)

    def _note_history(self) -> None:
        session = self._session
        if session.is_live:  # it is kept while files are open, so that a take is not lost to a stray click
            self._history = cast("LiveTimeline", session.timeline), session.config.trackers

    def _show_state(self) -> None:
        session, status = self._session, self._session.status
        self._note_history()
        if self._recorder and not self._recorder.running:  # with its source, or by a fault
            self._announce(self.stop())
        self.save_minute.setEnabled(self._history is not None)
        self.record.setEnabled(status.recording or (session.is_live and not status.lost))
        self.record.setChecked(status.recording)
        self.record.setIconText(clock_text(status.recorded_s) if status.recording else "Record")
