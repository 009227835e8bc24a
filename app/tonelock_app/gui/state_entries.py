"""Which parts of the window are remembered, and how each goes to and from JSON."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QSplitter, QWidget

from tonelock.settings import Setting, check_settings
from tonelock_app.files.presets import config_from_table, config_to_table
from tonelock_app.gui.commands.command_set import CommandSet
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.plots.sound_box import SCALES
from tonelock_app.gui.session import Session
from tonelock_app.gui.state import StateEntry
from tonelock_app.gui.tuning import TUNING, Tuning
from tonelock_app.latency import LATENCY

_ROUND_TRIP = Setting(
    name="extra_round_trip_ms", label="Round trip", help="", default=0.0, low=-5000.0, high=5000.0
)


def state_entries(
    window: QWidget, columns: QSplitter, session: Session, plots: PlotArea, commands: CommandSet
) -> dict[str, StateEntry]:
    """Layout, devices and settings, by the name under which each is stored."""
    sources, box = commands.sources, plots.view_box
    lower, recording, devices = commands.view.lower, commands.recording, sources.device_menu

    def restore_tuning(stored: dict[str, Any]) -> None:
        checked: dict[str, Any] = check_settings(TUNING, stored, "the tuner")
        session.retune(Tuning(**checked))

    return {
        "geometry": StateEntry(
            lambda: window.saveGeometry().data().hex(),
            lambda text: window.restoreGeometry(QByteArray(bytes.fromhex(text))),
        ),
        "columns": _sizes(columns),
        "plots": _sizes(plots.splitter),
        "lower_plot": StateEntry(lower.isChecked, lambda on: lower.setChecked(_of(bool, on))),
        "scale": StateEntry(
            lambda: box.frequency_scale, lambda scale: box.set_frequency_scale(SCALES[SCALES.index(scale)])
        ),
        "tuning": StateEntry(lambda: asdict(session.tuning), restore_tuning),
        "settings": StateEntry(
            lambda: config_to_table(session.own_config),
            lambda table: session.configure(config_from_table(table), whole=True),
        ),
        "microphone": _device(devices, "input_name"),
        "speaker": _device(devices, "output_name"),
        "latency_ms": StateEntry(
            lambda: devices.latency_ms, lambda ms: setattr(devices, "latency_ms", ms and LATENCY.check(ms))
        ),
        "extra_round_trip_ms": StateEntry(
            lambda: round(1000 * commands.round_trip.extra_s, 1),
            lambda ms: setattr(commands.round_trip, "extra_s", float(_ROUND_TRIP.check(ms)) / 1000),
        ),
        "recent": StateEntry(
            lambda: sources.recent,
            lambda names: sources.recent.extend([_of(str, name) for name in _of(list, names)]),
        ),
        "recordings": StateEntry(
            lambda: str(recording.folder), lambda name: setattr(recording, "folder", Path(name))
        ),
    }


def _sizes(splitter: QSplitter) -> StateEntry:
    return StateEntry(
        lambda: splitter.saveState().data().hex(),
        lambda text: splitter.restoreState(QByteArray(bytes.fromhex(text))),
    )


def _device(owner: object, attribute: str) -> StateEntry:
    return StateEntry(
        lambda: getattr(owner, attribute),
        lambda name: setattr(owner, attribute, None if name is None else _of(str, name)),
    )


def _of(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{value!r} is not a {kind.__name__}")
    return value
