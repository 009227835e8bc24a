"""The trackers and the enhancers, each a card with a switch and its controls."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QFrame, QWidget

from tonelock_app.catalog import Method
from tonelock_app.gui import theme
from tonelock_app.gui.panels.controls import SettingsForm
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column, describe, flat_button, label, row


class MethodCard(QFrame):
    """One method. Its controls show while it is on."""

    def __init__(self, session: Session, method: Method) -> None:
        super().__init__()
        self._session = session
        self._name = method.name
        self.switch = QCheckBox(method.label)
        self.switch.setFont(theme.font(12, bold=True))
        describe(self.switch, method.label, f"{method.help} {method.abilities}")
        self.switch.setStyleSheet(f"QCheckBox::indicator:checked {{ background: {method.colour}; }}")
        self._place = label("", "muted")
        self.earlier = flat_button(
            "up", f"{method.label}: earlier", "Move this one step earlier in the chain."
        )
        self.earlier.clicked.connect(self._move_earlier)
        self.form = SettingsForm(method.settings, method.label)
        self.body = QWidget()
        self.contents = column(self.form)
        self.body.setLayout(self.contents)
        self.setLayout(column(row(self.switch, None, self._place, self.earlier), self.body, margin=8))

        self.switch.clicked.connect(lambda: session.switch_method(method.name, self.switch.isChecked()))
        self.form.edited.connect(partial(session.change_setting, method.name))
        self.form.refused.connect(session.tell)
        session.config_changed.connect(self._show_config)
        self._show_config()

    def _move_earlier(self) -> None:
        chain = list(self._session.config.enhancers)
        place = chain.index(self._name)
        chain.insert(place - 1, chain.pop(place))
        self._session.configure(replace(self._session.config, enhancers=tuple(chain)))

    def _show_config(self) -> None:
        config = self._session.config
        self.switch.setChecked(self._name in config.methods)
        self.body.setVisible(self._name in config.methods)
        self.form.show_values(config.settings_of(self._name))
        chained = self._name in config.enhancers and len(config.enhancers) > 1
        self._place.setText(f"step {config.enhancers.index(self._name) + 1}" if chained else "")
        self.earlier.setVisible(self._name in config.enhancers[1:])


class MethodList(QWidget):
    """The cards of `methods` under the headings of their groups, and by name in `cards`."""

    def __init__(self, session: Session, methods: Mapping[str, Method]) -> None:
        super().__init__()
        self.cards = {name: MethodCard(session, method) for name, method in methods.items()}
        self.contents = column()
        for group in dict.fromkeys(method.group for method in methods.values()):
            heading = label(group.upper(), "heading")
            heading.setContentsMargins(6, 2, 0, 0)
            self.contents.addWidget(heading)
            for name, method in methods.items():
                if method.group == group:
                    self.contents.addWidget(self.cards[name])
        self.setLayout(self.contents)
