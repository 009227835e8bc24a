"""The knobs of the experiment that is on."""

from PySide6.QtWidgets import QComboBox, QWidget

from tonelock_app.catalog import METHODS
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS, Experiment
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.panels.controls import SettingsForm
from tonelock_app.gui.panels.methods import MethodCard
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column, describe, row


class LaboratoryPage(QWidget):
    """The choice of an experiment, the `cards` of its methods, and its own `form`. `buttons` go on top."""

    def __init__(self, session: Session, laboratory: Laboratory) -> None:
        super().__init__()
        self._session = session
        self._laboratory = laboratory
        self._experiment: Experiment | None = None
        self.experiments = QComboBox(minimumContentsLength=8)
        self.experiments.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for name, experiment in EXPERIMENTS.items():
            self.experiments.addItem(experiment.label, name)
        describe(self.experiments, "Experiment", "A simulation from one of the four papers.")
        self.cards: dict[str, MethodCard] = {}
        self.form = SettingsForm((), "Experiment")
        self.buttons = row()
        self._parts = column(self.experiments, self.buttons, self.form)
        self.setLayout(self._parts)
        self.experiments.activated.connect(lambda _: laboratory.begin(self.experiments.currentData()))
        laboratory.changed.connect(self._show_state)

    def _show_state(self) -> None:
        experiment = self._laboratory.experiment
        if experiment and experiment is not self._experiment:
            self._build_for(experiment)
        self.form.show_values(self._laboratory.knobs)

    def _build_for(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self.experiments.setCurrentText(experiment.label)
        for name in experiment.config.methods:
            if name not in self.cards:
                self.cards[name] = MethodCard(self._session, METHODS[name])
                self._parts.addWidget(self.cards[name])
        for name, card in self.cards.items():
            card.setVisible(name in experiment.config.methods)
        form = SettingsForm(experiment.knobs, "Experiment")
        form.setContentsMargins(8, 4, 8, 4)
        form.edited.connect(self._laboratory.turn)
        form.refused.connect(self._session.tell)
        self._parts.replaceWidget(self.form, form)
        self.form.hide()
        self.form.deleteLater()
        self.form = form
