import sys

import platformdirs
import pytest

from support.virtual_audio import LATENCY_S, no_audio, virtual_audio  # noqa: F401
from support.virtual_screen import virtual_screen  # noqa: F401
from tonelock_app.catalog import Config
from tonelock_app.engine.engine import Engine
from tonelock_app.gui import state


@pytest.fixture
def new_window(virtual_screen, virtual_audio, monkeypatch, tmp_path):  # noqa: F811
    """Opens real windows. An exception in one of their slots, which Qt only prints, fails the test."""
    from support.window import until
    from tonelock_app.gui.application import application
    from tonelock_app.gui.session import Session
    from tonelock_app.gui.window import Window

    raised, windows = [], []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _traceback: raised.append(error))
    for module in (state, platformdirs):
        monkeypatch.setattr(module, "user_config_path", lambda name, **_: tmp_path / "config" / name)
    application()

    def open_one():
        windows.append(window := Window(Session(Config())))
        window.commands.recording.folder = tmp_path / "recordings"
        window.show()
        window.session.attach(Engine(latency_s=LATENCY_S))
        window.activateWindow()
        until(window.isActiveWindow)
        return window

    yield open_one
    for window in windows:
        window.close()
        window.deleteLater()
    if raised:
        raise raised[0]


@pytest.fixture
def window(new_window):
    return new_window()
