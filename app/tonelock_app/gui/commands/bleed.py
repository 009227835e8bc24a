"""Taking a loudspeaker's sound out of the open file."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from tonelock_app.gui.commands.action import action
from tonelock_app.gui.dialogs.reference import ReferenceDialog
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.session import Session
from tonelock_assets.demos import DEMOS

if TYPE_CHECKING:
    from tonelock_app.engine.analysis import bleed
    from tonelock_app.engine.analysis.jobs import Job


class Bleed:
    """Runs the removal in the background and makes its result the source. The recording is not touched."""

    def __init__(self, window: QWidget, session: Session, jobs: JobStrip, plots: PlotArea) -> None:
        self._window = window
        self._session = session
        self._jobs = jobs
        self._plots = plots
        self._job: Job[bleed.Bleed] | None = None
        make = partial(action, window)
        self.remove = make(
            "Remove playback &bleed…",
            "Take a backing track, or other loudspeaker sound, out of this file",
            self._ask,
            keys="Ctrl+B",
        )
        self.remove.setIconText("Remove playback bleed…")
        self.undo = make("Back to the ori&ginal", "Open the recording as it was", self._undo)
        session.source_changed.connect(self._abandon)
        session.reading.connect(self._show_state)

    def _ask(self) -> None:
        from tonelock_app.engine.analysis.bleed import remove_bleed
        from tonelock_app.engine.analysis.jobs import Job
        from tonelock_app.engine.analysis.scratch import scratch_file

        session, recording = self._session, self._session.file
        assert recording is not None
        known = next((demo.reference for demo in DEMOS.values() if demo.path == recording), None)
        if answer := ReferenceDialog(self._window, recording, session.status.channels, known).ask():
            reference, channel = answer
            with session.reporting():
                output = scratch_file(f"{recording.stem}.cleaned.wav")
                stream = session.engine.details.stream if session.engine.details else None
                streams = stream, stream if reference == recording else None
                work = partial(
                    remove_bleed, recording, reference, output, reference_channel=channel, streams=streams
                )
                self._job = Job(lambda progress: work(progress=progress))
                self._jobs.watch(
                    "Removing playback bleed", self._job, partial(self._adopt, recording, reference)
                )

    def _adopt(self, recording: Path, reference: Path, result: "bleed.Bleed") -> None:
        session = self._session
        if session.file != recording:
            return
        details = session.details
        if result.report.related and self._reopen(result.output):
            session.made_from, session.details = (recording, reference), details
            self._plots.show_echo_path(result.report)
            session.tell("The sound without the bleed is now the source. Export it to keep it.")
        for notice in result.notices:
            session.complain(notice)

    def _undo(self) -> None:
        self._reopen(
            self._session.made_from[0], self._session.details.stream if self._session.details else None
        )

    def _reopen(self, path: Path, stream: int | None = None) -> bool:
        """Change to another version of the same sound, and stay at the same place in it."""
        session = self._session
        position_s, moving, looping = session.position_s, session.is_moving, session.looping
        if opened := session.open_file(path, session.config, stream):
            session.set_looping(looping)
            session.seek(position_s)
            session.set_moving(moving)
        return opened

    def _abandon(self) -> None:
        if self._job:
            self._job.cancel()

    def _show_state(self) -> None:
        self.remove.setEnabled(self._session.file is not None and (self._job is None or self._job.done))
        self.undo.setEnabled(bool(self._session.made_from))
