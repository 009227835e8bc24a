"""The experiment that is on: its knobs, its sound as the source, and its runs in the background."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from tonelock.settings import Value
from tonelock_app.catalog import Config
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS, RATE_HZ, Experiment, View
from tonelock_app.gui.session import Session, Specimen

if TYPE_CHECKING:
    from tonelock_app.engine.analysis.jobs import Job
    from tonelock_app.engine.laboratory.study import Study

_HEADROOM = 4.0  # the papers' signals reach far beyond 1, and are mostly noise
_SHORTEST_LOOP_S = 1.0
_KNOB_REST_MS = 250  # before a changed sound is opened


class Laboratory(QObject):
    """`study` is the latest that has a run to show; `experiment` is None outside the laboratory."""

    changed = Signal()  # the experiment, its knobs or its views
    advanced = Signal()  # the study

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.experiment: Experiment | None = None
        self.knobs: dict[str, Value] = {}
        self.views: list[View] = []
        self.study: Study | None = None
        self._working: tuple[Study, Job[Study]] | None = None
        self._heard: Study | None = None
        self._told: object = None
        self._knob_rest = QTimer(self, interval=_KNOB_REST_MS, singleShot=True)
        self._knob_rest.timeout.connect(self._hear_anew)
        session.source_left.connect(self._stop_work)
        session.source_changed.connect(self._follow_source)
        session.config_changed.connect(self._restart)
        session.reading.connect(self._look)

    @property
    def finished(self) -> bool:
        """Whether `study` has all its runs, at the present settings."""
        return self._working is None and not self._knob_rest.isActive()

    def begin(self, name: str) -> None:
        """Start an experiment with the paper's settings."""
        experiment = EXPERIMENTS[name]
        self.experiment, self.study, self.views = experiment, None, [experiment.views[0]]
        self.knobs = {knob.name: knob.default for knob in experiment.knobs}
        self._hear(experiment.begin(), experiment.config)

    def turn(self, knob: str, value: Value) -> None:
        self.knobs[knob] = value
        self._restart()
        self._knob_rest.start()
        self.changed.emit()

    def show(self, view: View, shown: bool) -> None:
        assert self.experiment
        self.views = [
            each for each in self.experiment.views if (shown if each == view else each in self.views)
        ]
        if shown and view.insides and (self._working or not self.study or self.study.watches is None):
            self._restart()
        self.changed.emit()

    def _hear_anew(self) -> None:
        if self.experiment and self._heard:
            study = self.experiment.begin(None, **self.knobs)
            if not np.array_equal(study.first.sound, self._heard.first.sound):
                moving = self._session.is_moving
                self._hear(study, self._session.config)
                self._session.set_moving(moving)

    def _hear(self, study: "Study", config: Config) -> None:
        from tonelock_app.engine.analysis.scratch import scratch_file
        from tonelock_app.files.audio_writer import write_audio

        assert self.experiment
        session, sound = self._session, study.first.sound
        with session.reporting():
            path = scratch_file(f"{self.experiment.label.replace(':', ',')}.wav")
            write_audio(path, sound, RATE_HZ)
            specimen = Specimen(path, _HEADROOM * float(np.abs(sound).max()), study.true_hz)
            if session.open_specimen(specimen, config):
                self._heard = study
                session.set_looping(len(sound) >= _SHORTEST_LOOP_S * RATE_HZ)
                session.advised.emit(self.experiment.help)
        self._follow_source()

    def _follow_source(self) -> None:
        if not self._session.specimen:
            self.experiment, self.study, self.views = None, None, []
        self.changed.emit()

    def _stop_work(self) -> None:
        if self._working:
            self._working[1].cancel()
            self._working = None

    def _restart(self) -> None:
        self._stop_work()
        if self.experiment and self._session.specimen:
            from tonelock_app.engine.analysis.jobs import Job

            study = self.experiment.begin(self._session.config, **self.knobs)
            insides = any(view.insides for view in self.views)
            self._working = study, Job(lambda progress: study.work(progress, insides=insides))

    def _look(self) -> None:
        if not self._working:
            return
        study, job = self._working
        if job.done:
            self._working = None
            if job.error:
                self._session.complain(job.error)
        if study.runs_done and (news := (study, study.runs_done, study.watches is None)) != self._told:
            self.study, self._told = study, news
            self.advanced.emit()
