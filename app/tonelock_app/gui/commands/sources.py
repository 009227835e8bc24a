"""The choice of a source: microphone, file or demo, and of the devices."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from tonelock_app.catalog import Config
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.dialogs.questions import ask_for_sound
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import add_choice, menu_text
from tonelock_assets.demos import DEMOS

_MOST_RECENT = 8
_MOST_CHANNELS = 16
_WHAT_NEXT = "For your own sound, press Microphone or drop a file here."


class Sources:
    """The actions and menus that open a source. `recent`, `input_name` and `output_name` are remembered."""

    def __init__(self, window: QWidget, session: Session, start_generator: Callable[[], None]) -> None:
        self._start_generator = start_generator
        self._window = window
        self._session = session
        self.recent: list[str] = []
        self.input_name: str | None = None
        self.output_name: str | None = None
        make = partial(action, window)
        self.microphone = make(
            "&Microphone",
            "Listen to the microphone",
            self._open_usual_microphone,
            keys="M",
            icon="microphone",
            checkable=True,
        )
        self.open = make(
            "&Open…", "Open a sound or video file", self._ask_for_file, keys="Ctrl+O", icon="open"
        )
        self.generator = make(
            "&Generator",
            "Try the trackers on a signal whose frequency is known",
            self._generate,
            keys="G",
            icon="generator",
            checkable=True,
        )
        self.rescan = make("&Rescan devices", "Look for sound devices again", self._rescan, keys="F5")
        self.demos = {
            name: make(demo.label, demo.help, partial(self.open_demo, name)) for name, demo in DEMOS.items()
        }

        self.demo_menu = QMenu("&Demos", window, toolTipsVisible=True)
        self.demo_menu.addActions(list(self.demos.values()))
        self.recent_menu = QMenu("Open &recent", window)
        self.recent_menu.aboutToShow.connect(self._list_recent)
        self.device_menu = QMenu("De&vices", window)
        self.device_menu.aboutToShow.connect(self._list_devices)
        session.ready.connect(self._restore_output)
        session.source_changed.connect(self._show_state)

    def open_file(self, path: Path) -> None:
        if self._session.open_file(path):
            name = str(path.resolve())
            self.recent = [name, *(other for other in self.recent if other != name)][:_MOST_RECENT]

    def open_demo(self, name: str, *, keep_settings: bool = False) -> None:
        """Play a demo in a loop, and say what to try. The methods that suit it last until it is closed."""
        demo = DEMOS[name]
        suited = Config(trackers=demo.trackers, enhancers=demo.enhancers, settings=demo.settings)
        if self._session.open_file(demo.path, None if keep_settings else suited):
            self._session.set_looping(True)
            self._session.advised.emit(f"Demo: {demo.help} {_WHAT_NEXT}")

    def open_microphone(self, name: str | None) -> None:
        if self._session.open_microphone(name) and name is not None:
            self.input_name = self._session.status.name
        self._show_state()

    def _open_usual_microphone(self) -> None:
        status = self._session.status
        if status.source == "mic" and not status.lost:
            self._session.set_moving(True)
            self._show_state()
        else:
            present = [device.name for device in self._session.engine.devices()]
            self.open_microphone(self.input_name if self.input_name in present else None)

    def _generate(self) -> None:
        if self._session.status.source != "generator":
            self._start_generator()
        self._show_state()

    def _ask_for_file(self) -> None:
        if path := ask_for_sound(self._window, "Open", self.folder):
            self.open_file(path)

    @property
    def folder(self) -> Path:
        """Where the last file came from."""
        return Path(self.recent[0]).parent if self.recent else Path.cwd()

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in map(Path, self.recent):
            self.recent_menu.addAction(
                menu_text(f"{path.name}  ({path.parent})"), partial(self.open_file, path)
            )
        if not self.recent:
            self.recent_menu.addAction("No recent files").setEnabled(False)

    def _list_devices(self) -> None:
        menu, session = self.device_menu, self._session
        menu.clear()
        devices = session.engine.devices()
        inputs = [device for device in devices if device.inputs]
        menu.addAction("Microphone" if inputs else "No microphone found").setEnabled(False)
        channels = session.status.channels
        for device in inputs:
            in_use = session.status.source == "mic" and session.status.name == device.name
            channels = device.inputs if in_use else channels
            add_choice(menu, device.name, in_use, partial(self.open_microphone, device.name))

        menu.addSeparator()
        channel_menu = menu.addMenu("Channel")
        channel_menu.setEnabled(channels > 1)
        for channel in (None, *range(min(channels, _MOST_CHANNELS))):
            text = "Automatic" if channel is None else f"Channel {channel + 1}"
            add_choice(
                channel_menu, text, session.config.channel == channel, partial(self._set_channel, channel)
            )
        speaker_menu = menu.addMenu("Speaker")
        for name in (None, *(device.name for device in devices if device.outputs)):
            add_choice(
                speaker_menu,
                name or "System default",
                name == self.output_name,
                partial(self.set_output, name),
            )
        menu.addAction(self.rescan)

    def _restore_output(self) -> None:
        """Use the remembered speaker if it is plugged in, and otherwise the default one."""
        if self.output_name and any(self.output_name == each.name for each in self._session.engine.devices()):
            self._session.engine.set_output(self.output_name)

    def set_output(self, name: str | None) -> None:
        self.output_name = name
        self._session.engine.set_output(name)

    def _set_channel(self, channel: int | None) -> None:
        session = self._session
        session.configure(replace(session.config, channel=channel))
        if session.status.source == "mic" and (channel or 0) >= session.status.channels:
            self.open_microphone(session.status.name)

    def _rescan(self) -> None:
        with self._session.reporting():
            self._session.engine.rescan()
            count = len(self._session.engine.devices())
            self._session.tell(f"Found {count} sound device{'' if count == 1 else 's'}.")

    def _show_state(self) -> None:
        self.microphone.setChecked(self._session.status.source == "mic")
        self.generator.setChecked(self._session.status.source == "generator")
