"""Offering back the work that a window left behind when it was killed."""

import json
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tonelock_app.files.atomic import explaining_write_errors, unused_path
from tonelock_app.gui.commands.recording import RECORDING_DRAFT, TAKE_DRAFT, Recording
from tonelock_app.gui.commands.sessions import EDITS_DRAFT, Sessions
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.dialogs.questions import choose
from tonelock_app.gui.drafts import Drafts
from tonelock_app.gui.session import Session


class Recovery:
    """A draft that is neither taken back nor discarded is offered again at the next start."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        drafts: Drafts,
        sources: Sources,
        recording: Recording,
        sessions: Sessions,
    ) -> None:
        self._window, self._session, self._drafts = window, session, drafts
        self._sources, self._recording, self._sessions = sources, recording, sessions

    def offer(self) -> None:
        ways = {
            TAKE_DRAFT: ("a frozen take was not saved", "Discard", self._take),
            RECORDING_DRAFT: (
                "it was recording. What it had recorded is safe",
                "Leave it there",
                self._recorded,
            ),
            EDITS_DRAFT: ("corrections were not saved", "Discard", self._edits),
        }
        for draft in self._drafts.left_behind():
            if draft.name in ways:
                what, refusal, restore = ways[draft.name]
                question = f"When Tonelock stopped, after {_written(draft):%Y-%m-%d %H:%M}, {what}."
                answer = choose(self._window, question, "Open it", refusal, "Later")
                if answer == refusal or (answer == "Open it" and restore(draft)):
                    with suppress(OSError):
                        draft.unlink()

    def _take(self, draft: Path) -> bool:
        path = unused_path(Path(f"{self._recording.new_stem(_written(draft))}.input.wav"))
        with self._session.reporting(), explaining_write_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(draft, path)
            self._sources.remember(path)
            self._sources.open_file(path)
            self._session.tell(f"The take is saved as {path}")
        return not draft.exists()

    def _recorded(self, draft: Path) -> bool:
        try:
            self._sources.open_file(Path(json.loads(draft.read_bytes())["input"]))
        except (OSError, ValueError, LookupError, TypeError):
            self._session.complain(f"The name of that recording is lost; look in {self._recording.folder}")
        return True

    def _edits(self, draft: Path) -> bool:
        if opened := self._sessions.open(draft, is_draft=True):
            self._sessions.write_draft()
        return opened


def _written(draft: Path) -> datetime:
    with suppress(OSError):
        return datetime.fromtimestamp(draft.stat().st_mtime)
    return datetime.now()
