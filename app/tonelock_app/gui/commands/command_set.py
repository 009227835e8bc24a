"""All the commands of one window."""

from functools import partial

from PySide6.QtWidgets import QWidget

from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.bleed import Bleed
from tonelock_app.gui.commands.experiments import Experiments
from tonelock_app.gui.commands.export import Export
from tonelock_app.gui.commands.noise import Noise
from tonelock_app.gui.commands.presets import Presets
from tonelock_app.gui.commands.recording import Recording
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.commands.transport import Transport
from tonelock_app.gui.commands.view import View
from tonelock_app.gui.dialogs.help import show_about, show_keys
from tonelock_app.gui.dialogs.questions import confirm
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.laboratory import Laboratory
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
        plots: PlotArea,
        side: SidePanel,
        jobs: JobStrip,
    ) -> None:
        self._window = window
        self._jobs = jobs
        self.sources = Sources(window, session, side.generator.start)
        self.experiments = Experiments(window, session, laboratory, self.sources)
        self.transport = Transport(window, session, plots.view_box)
        self.recording = Recording(window, session, jobs)
        self.noise = Noise(window, session)
        self.export = Export(window, session, jobs, plots)
        self.bleed = Bleed(window, session, jobs, plots)
        self.presets = Presets(window, session)
        self.view = View(window, session, plots)
        make = partial(action, window)
        self.keys = make("Mouse and &keys", "List the shortcuts", partial(show_keys, window), keys="F1")
        self.about = make("&About Tonelock", "Show the version", partial(show_about, window))
        self.quit = make("&Quit", "Close Tonelock", self._quit, keys="Ctrl+Q")

    def may_quit(self) -> bool:
        """Whether no work would be lost, or the user accepts the loss."""
        unfinished = "\n".join(self._jobs.at_stake)
        return not unfinished or confirm(
            self._window, f"This is not finished:\n\n{unfinished}\n\nQuit anyway?"
        )

    def _quit(self) -> None:
        if self.may_quit():
            self._window.close()
