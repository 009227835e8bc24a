"""The menu of devices: microphone, channel, speaker and latency."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import add_choice
from tonelock_app.latency import LATENCY

_MOST_CHANNELS = 16
_LATENCIES_MS = (10.0, 20.0, 30.0, 50.0, 100.0, 200.0)
_DEFAULT = "System default"


class DeviceMenu(QMenu):
    """`input_name`, `output_name` and `latency_ms` are remembered; None is the default of each."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        open_microphone: Callable[[str | None], bool],
        rescan: QAction,
    ) -> None:
        super().__init__("De&vices", window, toolTipsVisible=True)
        self._session = session
        self._open_microphone = open_microphone
        self._rescan = rescan
        self.input_name: str | None = None
        self.output_name: str | None = None
        self.latency_ms: float | None = None
        self.aboutToShow.connect(self._list)
        session.ready.connect(self._restore)

    @property
    def usual_input(self) -> str | None:
        """The remembered microphone if it is plugged in, and otherwise None."""
        return self._session.engine.present_name(self.input_name, "input")

    def set_input(self, name: str | None) -> None:
        other = self.input_name != name and self._session.status.source == "mic"
        if self._open_microphone(name):
            if other:  # a channel belongs to the device that it was chosen on
                self._session.configure(replace(self._session.config, channel=None))
            self.input_name = name if name in (None, "default") else self._session.status.name

    def set_output(self, name: str | None) -> None:
        self.output_name = name
        self._session.engine.set_output(name)

    def set_latency(self, latency_ms: float) -> None:
        with self._session.reporting():
            self._session.engine.set_latency(latency_ms / 1000)
            self.latency_ms = latency_ms

    def _restore(self) -> None:
        engine = self._session.engine
        engine.set_output(engine.present_name(self.output_name, "output"))
        if self.latency_ms:
            engine.set_latency(self.latency_ms / 1000)

    def _list(self) -> None:
        self.clear()
        engine, status = self._session.engine, self._session.status
        devices = engine.devices()
        inputs = {device.name: device.inputs for device in devices if device.inputs}
        self.addAction("Microphone" if inputs else "No microphone found").setEnabled(False)
        usual_input = self.usual_input
        for name in (None, *inputs) if inputs else ():
            in_use = status.source == "mic" and name == usual_input
            add_choice(self, name or _DEFAULT, in_use, partial(self.set_input, name))
        self.addSeparator()
        self._list_channels(inputs.get(status.name, 0) if status.source == "mic" else status.channels)
        speakers, output_name = self.addMenu("Speaker"), engine.present_name(self.output_name, "output")
        for name in (None, *(device.name for device in devices if device.outputs)):
            add_choice(speakers, name or _DEFAULT, name == output_name, partial(self.set_output, name))
        latencies, asked_ms = self.addMenu(LATENCY.label), round(1000 * engine.latency_s, 3)
        latencies.menuAction().setToolTip(LATENCY.help)
        for latency_ms in sorted({*_LATENCIES_MS, asked_ms}):
            choose = partial(self.set_latency, latency_ms)
            add_choice(latencies, f"{latency_ms:g} ms", latency_ms == asked_ms, choose)
        self.addAction(self._rescan)

    def _list_channels(self, channels: int) -> None:
        menu = self.addMenu("Channel")
        menu.setEnabled(channels > 1)
        for channel in (None, *range(min(channels, _MOST_CHANNELS))):
            text = "Automatic" if channel is None else f"Channel {channel + 1}"
            chosen = self._session.config.channel == channel
            add_choice(menu, text, chosen, partial(self._set_channel, channel))

    def _set_channel(self, channel: int | None) -> None:
        session = self._session
        session.configure(replace(session.config, channel=channel))
        if session.status.source == "mic" and (channel or 0) >= session.status.channels:
            self._open_microphone(self.usual_input)
