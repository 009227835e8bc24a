"""Exporting the track, the enhanced sound or the picture."""

from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtWidgets import QWidget

from tonelock_app.files.atomic import atomic_file, refuse_to_replace
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.dialogs.export import KINDS, ExportDialog
from tonelock_app.gui.dialogs.questions import ask_for_new_file
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.session import Session
from tonelock_assets.demos import DEMOS


class Export:
    """Asks what and where, and has the engine write it in the background."""

    def __init__(self, window: QWidget, session: Session, jobs: JobStrip, plots: QWidget) -> None:
        self._window = window
        self._session = session
        self._jobs = jobs
        self._plots = plots
        self._folder: Path | None = None
        self._dialog: ExportDialog | None = None
        self.action = action(
            window,
            "&Export…",
            "Save the track, the enhanced sound or the picture",
            self._ask,
            keys="Ctrl+E",
            icon="export",
        )
        self.action.setEnabled(False)
        session.source_changed.connect(lambda: self.action.setEnabled(True))

    def _ask(self) -> None:
        session = self._session
        dialog = self._dialog = self._dialog or ExportDialog(self._window, session)
        with session.held_still():  # what is exported is what was there when the user asked
            if not dialog.ask():
                return
            kind = dialog.kind
            if path := ask_for_new_file(
                self._window, "Export", self._suggestion(kind.ending), f"{kind.label} (*{kind.suffix})"
            ):
                self._folder = path.parent
                with session.reporting():
                    self._write(path, dialog)

    def _suggestion(self, ending: str) -> Path:
        file = self._session.file
        original = next(iter(self._session.made_from), file)
        is_demo = any(demo.path == original for demo in DEMOS.values())
        folder = self._folder or (original.parent if original and not is_demo else Path.home())
        return folder / f"{file.stem if file else 'live'}{ending}"

    def _write(self, path: Path, dialog: ExportDialog) -> None:
        session, content = self._session, KINDS[dialog.chosen].content
        if session.file:
            refuse_to_replace(path, session.file, *session.made_from)
        if content == "picture":
            self._save_picture(path)
            session.tell(f"Saved {path}")
            return
        stretch = session.selection if dialog.only_selection.isChecked() else None
        if content == "sound":
            job = session.engine.export_audio(
                path, stretch=stretch, timeline=session.snapshot, details=session.details
            )
        else:
            job = session.engine.export_track(
                path,
                dialog.tracker.currentData(),
                dialog.chosen,
                stretch=stretch,
                timeline=session.snapshot,
                keep_time=stretch is not None and not dialog.from_zero.isChecked(),
                harmonics=dialog.harmonics.isChecked(),
                a4_hz=session.tuning.a4_hz,
            )
        self._jobs.watch(f"Exporting {path.name}", job, lambda _: session.tell(f"Saved {path}"))

    def _save_picture(self, path: Path) -> None:
        encoded = QBuffer()
        self._plots.grab().save(encoded, "PNG")
        with atomic_file(path) as file:
            file.write(encoded.data().data())
