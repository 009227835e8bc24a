"""The choice of a source: microphone, file or demo, and of the devices."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from tonelock_app.catalog import Config
from tonelock_app.files.sessions import SUFFIX
from tonelock_app.gui.commands.action import action
from tonelock_app.gui.commands.devices import DeviceMenu
from tonelock_app.gui.dialogs.questions import ask_for_sound
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import add_choice, menu_text
from tonelock_assets.demos import DEMOS

_MOST_RECENT = 8
_WHAT_NEXT = "For your own sound, press Microphone or drop a file here."


class Sources:
    """The actions and menus that open a source. `recent` is remembered."""

    def __init__(self, window: QWidget, session: Session, start_generator: Callable[[], None]) -> None:
        self._start_generator = start_generator
        self._window = window
        self._session = session
        self.recent: list[str] = []
        self.openers: dict[str, Callable[[Path], object]] = {}  # by suffix
        make = partial(action, window)
        self.microphone = make(
            "&Microphone",
            "Listen to the microphone",
            self.listen_to_microphone,
            keys="M",
            icon="microphone",
            checkable=True,
        )
        self.open = make(
            "&Open…", "Open a sound, a video or a session", self._ask_for_file, keys="Ctrl+O", icon="open"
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
        self.stream_menu = QMenu("Sound &track", window)
        self.stream_menu.setEnabled(False)
        self.stream_menu.aboutToShow.connect(self._list_streams)
        self.device_menu = DeviceMenu(window, session, self.open_microphone, self.rescan)
        session.source_changed.connect(self._show_state)

    def open_file(self, path: Path, config: Config | None = None, stream: int | None = None) -> bool:
        """Open a sound, or hand any other file to its opener. A `config` lasts as long as the sound."""
        if opener := self.openers.get(path.suffix.lower()):
            return bool(opener(path))
        if opened := self._session.open_file(path, config, stream):
            self.remember(path)
        return opened

    def remember(self, path: Path) -> None:
        name = str(path.resolve())
        self.recent = [name, *(other for other in self.recent if other != name)][:_MOST_RECENT]

    def open_demo(self, name: str, config: Config | None = None) -> None:
        """Play a demo in a loop, and say what to try. The methods that suit it last until it is closed."""
        demo = DEMOS[name]
        suited = Config(trackers=demo.trackers, enhancers=demo.enhancers, settings=demo.settings)
        if self._session.open_file(demo.path, config or suited):
            self._session.set_looping(True)
            self._session.advised.emit(f"Demo: {demo.help} {_WHAT_NEXT}")

    def open_microphone(self, name: str | None) -> bool:
        opened = self._session.open_microphone(name)
        self._show_state()
        return opened

    def listen_to_microphone(self) -> bool:
        """Open the usual microphone, or go back to following it; say whether it is now followed."""
        status = self._session.status
        if status.source != "mic" or status.lost:
            return self.open_microphone(self.device_menu.usual_input)
        self._session.set_moving(True)
        self._show_state()
        return self._session.is_moving

    def _generate(self) -> None:
        if self._session.status.source != "generator":
            self._start_generator()
        self._show_state()

    def _ask_for_file(self) -> None:
        if path := ask_for_sound(
            self._window, "Open", self.folder, "Sound, video and sessions", f"*{SUFFIX}"
        ):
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

    def _list_streams(self) -> None:
        session = self._session
        assert session.file and session.details
        self.stream_menu.clear()
        for stream, text in enumerate(session.engine.streams):
            reopen = partial(session.open_file, session.file, replace(session.config, channel=None), stream)
            add_choice(self.stream_menu, f"{stream + 1}  {text}", stream == session.details.stream, reopen)

    def _rescan(self) -> None:
        with self._session.reporting():
            self._session.engine.rescan()
            count = len(self._session.engine.devices())
            self._session.tell(f"Found {count} sound device{'' if count == 1 else 's'}.")

    def _show_state(self) -> None:
        self.stream_menu.setEnabled(len(self._session.engine.streams) > 1)
        self.microphone.setChecked(self._session.status.source == "mic")
        self.generator.setChecked(self._session.status.source == "generator")
