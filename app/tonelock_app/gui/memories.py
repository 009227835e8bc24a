"""Which parts of the window are remembered, and how each goes to and from JSON."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QSplitter

from tonelock.settings import check_settings
from tonelock_app.files.presets import config_from_table, config_to_table
from tonelock_app.gui.plots.viewport import SCALES
from tonelock_app.gui.state import Memory
from tonelock_app.gui.tuning import TUNING, Tuning

if TYPE_CHECKING:
    from tonelock_app.gui.window import Window


def memories_of(window: "Window") -> dict[str, Memory]:
    """Layout, devices and settings, by the name under which each is stored."""
    session, sources, viewport = window.session, window.sources, window.plots.viewport

    def restore_tuning(stored: dict[str, Any]) -> None:
        checked: dict[str, Any] = check_settings(TUNING, stored, "the tuner")
        session.retune(Tuning(**checked))

    return {
        "geometry": Memory(
            lambda: window.saveGeometry().data().hex(),
            lambda text: window.restoreGeometry(QByteArray(bytes.fromhex(text))),
        ),
        "columns": _sizes(window.splitter),
        "plots": _sizes(window.plots.splitter),
        "lower_plot": Memory(
            window.view.lower.isChecked, lambda on: window.view.lower.setChecked(_of(bool, on))
        ),
        "scale": Memory(
            lambda: viewport.scale, lambda scale: viewport.set_scale(SCALES[SCALES.index(scale)])
        ),
        "tuning": Memory(lambda: asdict(session.tuning), restore_tuning),
        "settings": Memory(
            lambda: config_to_table(session.own_config),
            lambda table: session.configure(config_from_table(table)),
        ),
        "microphone": _device(sources, "input_name"),
        "speaker": _device(sources, "output_name"),
        "recent": Memory(
            lambda: sources.recent,
            lambda names: sources.recent.extend([_of(str, name) for name in _of(list, names)]),
        ),
        "recordings": Memory(
            lambda: str(window.recording.folder), lambda name: setattr(window.recording, "folder", Path(name))
        ),
    }


def _sizes(splitter: QSplitter) -> Memory:
    return Memory(
        lambda: splitter.saveState().data().hex(),
        lambda text: splitter.restoreState(QByteArray(bytes.fromhex(text))),
    )


def _device(owner: object, attribute: str) -> Memory:
    return Memory(
        lambda: getattr(owner, attribute),
        lambda name: setattr(owner, attribute, None if name is None else _of(str, name)),
    )


def _of(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{value!r} is not a {kind.__name__}")
    return value
