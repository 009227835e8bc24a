"""All the commands of one window."""

from functools import partial

from PySide6.QtWidgets import QWidget

from tonelock_app.files.sessions import SUFFIX
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.bleed import Bleed
from tonelock_app.gui.commands.correction import Correction
from tonelock_app.gui.commands.experiments import Experiments
from tonelock_app.gui.commands.export import Export
from tonelock_app.gui.commands.noise import Noise
from tonelock_app.gui.commands.note_view import NoteView
from tonelock_app.gui.commands.practice import Practice
from tonelock_app.gui.commands.presets import Presets
from tonelock_app.gui.commands.recording import Recording
from tonelock_app.gui.commands.recovery import Recovery
from tonelock_app.gui.commands.round_trip import RoundTrip
from tonelock_app.gui.commands.selection import Selection
from tonelock_app.gui.commands.sessions import Sessions
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.commands.transport import Transport
from tonelock_app.gui.commands.view import View
from tonelock_app.gui.dialogs.help import show_about, show_keys
from tonelock_app.gui.dialogs.questions import confirm
from tonelock_app.gui.drafts import Drafts
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.panels.side import SidePanel
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.session import Session


class CommandSet:
    """Makes the actions, which belong to `window`. Where each is shown is for the bars to say."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        laboratory: Laboratory,
        edits: Edits,
        notes: Notes,
        plots: PlotArea,
        side: SidePanel,
        jobs: JobStrip,
    ) -> None:
        self._window = window
        self._session = session
        self._jobs = jobs
        self._drafts = drafts = Drafts()
        self._may_go = False
        self.sources = Sources(window, session, side.generator.start)
        self.experiments = Experiments(window, session, laboratory, self.sources)
        self.recording = Recording(window, session, jobs, self.sources, drafts)
        self.transport = Transport(window, session, plots.view_box, self.recording)
        self.selection = Selection(window, session, plots.view_box)
        self.note_view = NoteView(window, session, notes, plots.navigator)
        self.practice = Practice(window, session, edits, notes, jobs, self.sources, self.recording)
        self.round_trip = RoundTrip(window, session, self.sources)
        self.correction = Correction(window, session, edits, notes, jobs, plots)
        self.sessions = Sessions(window, session, edits, notes, self.sources, drafts)
        self.recovery = Recovery(window, session, drafts, self.sources, self.recording, self.sessions)
        self.noise = Noise(window, session)
        self.export = Export(window, session, jobs, plots)
        self.bleed = Bleed(window, session, jobs, plots)
        self.presets = Presets(window, session)
        self.view = View(window, session, plots)
        self.sources.openers = {SUFFIX: self.sessions.open, ".toml": self.presets.use}
        self.sources.openers |= dict.fromkeys((".mid", ".midi", ".kar"), self.practice.use)
        make = partial(action, window)
        self.keys = make("Mouse and &keys", "List the shortcuts", partial(show_keys, window), keys="F1")
        self.about = make("&About Tonelock", "Show the version", partial(show_about, window))
        self.quit = make("&Quit", "Close Tonelock", self._quit, keys="Ctrl+Q")
        self._edits = edits
        edits.changed.connect(self._hand_over_save_key)

    def may_quit(self) -> bool:
        """Whether no work would be lost, or the user accepts the loss."""
        unfinished = "\n".join(self._jobs.at_stake)
        if unfinished and not confirm(self._window, f"This is not finished:\n\n{unfinished}\n\nQuit anyway?"):
            return False
        self._may_go = self._session.may_leave()
        return self._may_go

    def wind_up(self) -> None:
        """Finish a recording. Unless the user has had the choice, unsaved work is kept for the next start."""
        self.recording.stop()
        self.recording.finish_draft()
        if self._session.is_ready:
            self.sessions.write_draft()
        self._drafts.close(keep=not self._may_go)

    def _hand_over_save_key(self) -> None:
        """It saves the session of a file that is being worked on, and otherwise the last minute."""
        session, edits = self._session, self._edits
        is_work = session.file is not None and (
            bool(edits.corrections or edits.file) or not self.recording.save_minute.isEnabled()
        )
        self.sessions.save.setShortcut("Ctrl+S" * is_work)
        self.recording.save_minute.setShortcut("Ctrl+S" * (not is_work))

    def _quit(self) -> None:
        if self.may_quit():
            self._window.close()
