"""Choosing, loading and saving presets."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFileDialog, QInputDialog, QWidget

from tonelock_app.catalog import Config
from tonelock_app.errors import UserError
from tonelock_app.files.presets import list_presets, load_preset, save_preset, user_folder
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.dialogs.questions import ask_for_new_file, confirm
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import describe, tooltip

_FILES = "Presets (*.toml)"


class Presets:
    """The drop-down `list`, which names the preset that the controls now match, and the actions."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window = window
        self._session = session
        self._paths: list[Path | None] = []
        self._effects: list[object] = []
        self._built_in = [preset.path for preset in list_presets() if preset.built_in]
        self.list = QComboBox(placeholderText="Custom", maxVisibleItems=20, minimumContentsLength=8)
        self.list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        describe(self.list, "Preset", "Trackers, enhancers and settings that suit one kind of sound.")
        self.list.activated.connect(lambda index: self.use(self._paths[index]))
        make = partial(action, window)
        self.save = make("&Save preset…", "Add these settings to the list of presets", self._save)
        self.save.setIconText("Save…")
        self.load = make("&Load preset from a file…", "Use the settings in a TOML file", self._load_file)
        self.save_file = make(
            "Save preset to a &file…", "Write these settings to a TOML file", self._save_file
        )
        session.config_changed.connect(self._show_match)
        self._fill()

    def _fill(self) -> None:
        self.list.clear()
        self.list.addItem("Default")
        self._paths, self._effects = [None], [_effect(Config())]
        for preset in list_presets():
            self.list.addItem(preset.label)
            self.list.setItemData(
                self.list.count() - 1, tooltip(preset.help or str(preset.path)), Qt.ItemDataRole.ToolTipRole
            )
            self._paths.append(preset.path)
            try:
                self._effects.append(_effect(load_preset(preset.path)))
            except UserError:
                self._effects.append(None)  # choosing it says what is wrong
        self._show_match()

    def _show_match(self) -> None:
        effect, index = _effect(self._session.config), self.list.currentIndex()
        if index < 0 or self._effects[index] != effect:
            self.list.setCurrentIndex(self._effects.index(effect) if effect in self._effects else -1)

    def use(self, path: Path | None) -> None:
        """Take on the preset in a file, or with None the defaults."""
        with self._session.reporting():
            config = load_preset(path) if path else Config()
            if path in self._built_in:  # its ranges for other trackers would lie in wait, unseen
                config = replace(
                    config,
                    settings={name: each for name, each in config.settings.items() if name in config.methods},
                )
            if path in self._paths:
                self._effects[self._paths.index(path)] = _effect(config)  # it may have been edited since
            channel = self._session.config.channel if config.channel is None else config.channel
            self._session.configure(replace(config, channel=channel), whole=True)
        self._show_match()

    def _save(self) -> None:
        name, accepted = QInputDialog.getText(self._window, "Save preset", "Name:")
        taken = any(
            not own.built_in and own.name.casefold() == name.strip().casefold() for own in list_presets()
        )
        if not accepted or (taken and not confirm(self._window, f"Replace the preset {name!r}?")):
            return
        with self._session.reporting():
            path = save_preset(name, self._session.config)
            self._fill()
            self.list.setCurrentIndex(self._paths.index(path))
            self._session.tell(f"Saved {path}")

    def _load_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Load preset", str(user_folder()), f"{_FILES};;All files (*)"
        )
        if name:
            self.use(Path(name))

    def _save_file(self) -> None:
        if path := ask_for_new_file(self._window, "Save preset", Path.cwd() / "preset.toml", _FILES):
            with self._session.reporting():
                self._session.tell(f"Saved {save_preset(path, self._session.config)}")


def _effect(config: Config) -> Config:
    """`config` without what makes no difference to a preset."""
    settings = {method: config.settings_of(method) for method in config.methods}
    return replace(config, trackers=tuple(sorted(config.trackers)), settings=settings, channel=None)
