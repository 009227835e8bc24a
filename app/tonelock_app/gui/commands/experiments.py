"""Into the laboratory and out of it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from tonelock_app.engine.laboratory.experiments import EXPERIMENTS
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.session import Session
from tonelock_assets.demos import DEMOS


class Experiments:
    """An action for each experiment. Any other source also ends one."""

    def __init__(self, window: QWidget, session: Session, laboratory: Laboratory, sources: Sources) -> None:
        self._session = session
        self._laboratory = laboratory
        self._sources = sources
        self._way_back: Callable[[], object] = self._present_source()
        make = partial(action, window)
        self.choices = {
            name: make(experiment.label, experiment.help, partial(self._begin, name))
            for name, experiment in EXPERIMENTS.items()
        }
        self.enter = make(
            "The papers' experiments",
            "Run the published filters on the signals of their papers",
            partial(self._begin, next(iter(EXPERIMENTS))),
        )
        self.restart = make("The &paper's settings", "Put every knob back", self._restart)
        self.leave = make("&Leave", "Go back to your own sound and settings", lambda: self._way_back())
        laboratory.changed.connect(self._show_state)
        self._show_state()

    def _begin(self, name: str) -> None:
        if not self._laboratory.experiment:
            self._way_back = self._present_source()
        self._laboratory.begin(name)

    def _restart(self) -> None:
        self._begin(next(name for name, each in EXPERIMENTS.items() if each is self._laboratory.experiment))

    def _present_source(self) -> Callable[[], object]:
        session, sources = self._session, self._sources
        if session.file and session.file not in [demo.path for demo in DEMOS.values()]:
            return partial(session.open_file, session.file)
        if session.is_live:
            return (sources.microphone if session.status.source == "mic" else sources.generator).trigger
        return partial(sources.open_demo, next(iter(DEMOS)))

    def _show_state(self) -> None:
        for needs_experiment in (self.restart, self.leave):
            needs_experiment.setEnabled(self._laboratory.experiment is not None)
