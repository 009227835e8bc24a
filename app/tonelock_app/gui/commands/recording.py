"""Recording a live source, as it comes or after the fact."""

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from platformdirs import user_music_path
from PySide6.QtWidgets import QFileDialog, QWidget

from tonelock_app.gui.commands.action import action
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import clock_text

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.timeline import LiveTimeline


class Recording:
    """Neither kind of recording asks for a name, since the moment would pass: both go to `folder`."""

    def __init__(self, window: QWidget, session: Session, jobs: JobStrip) -> None:
        self.folder = user_music_path() / "Tonelock"
        self._window = window
        self._session = session
        self._jobs = jobs
        self._history: tuple[LiveTimeline, tuple[str, ...]] | None = None  # with its trackers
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
            self._save_minute,
            keys="Ctrl+S",
            icon="minute",
        )
        self.choose_folder = make(
            "Folder for recordin&gs…", "Choose where recordings go", self._choose_folder
        )
        session.reading.connect(self._show_state)
        session.source_changed.connect(self._note_end)

    def _new_stem(self) -> Path:
        return self.folder / f"{datetime.now():%Y-%m-%d %H-%M-%S}"

    def _toggle(self) -> None:
        engine = self._session.engine
        with self._session.reporting():
            if engine.status().recording:
                self._announce(engine.stop_recording())
            else:
                engine.start_recording(self._new_stem())
                self._session.tell(f"Recording to {self.folder}")

    def _save_minute(self) -> None:
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.sources.recorder import save_history

        assert self._history is not None
        timeline, trackers = self._history
        job = Job(partial(save_history, timeline.frozen(), self._new_stem(), trackers))
        self._jobs.watch("Saving the last minute", job, self._announce, vital=True)

    def _announce(self, paths: list[Path]) -> None:
        if paths:
            self._session.tell(f"Saved in {paths[0].parent}: {', '.join(path.name for path in paths)}")

    def _note_end(self) -> None:
        if self.record.isChecked():
            self._session.tell(f"The recording ended with its source, and is saved in {self.folder}")

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "Folder for recordings", str(self.folder)):
            self.folder = Path(name)

    def _show_state(self) -> None:
        session, status = self._session, self._session.status
        if session.is_live:  # it is kept while files are open, so that a take is not lost to a stray click
            self._history = cast("LiveTimeline", session.timeline), session.config.trackers
        self.save_minute.setEnabled(self._history is not None)
        self.record.setEnabled(status.recording or (session.is_live and not status.lost))
        self.record.setChecked(status.recording)
        self.record.setIconText(clock_text(status.recorded_s) if status.recording else "Record")
