"""The window as a process of its own."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from support.virtual_audio import needs_pulseaudio
from support.waiting import wait_until
from tonelock_app.errors import UserError
from tonelock_app.gui import display
from tonelock_app.gui.launch import open_window


def run_script(script, config_folder):
    command = [sys.executable, "-c", script]
    environment = os.environ | {"XDG_CONFIG_HOME": str(config_folder)}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@needs_pulseaudio
def test_with_no_argument_and_no_writable_home_it_plays_the_demo_and_stops_cleanly(
    virtual_screen, virtual_audio, tmp_path
):
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "home")  # not even root can write below a file
    speaker = virtual_audio.record()
    environment = os.environ | {"HOME": nowhere, "XDG_CONFIG_HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    with subprocess.Popen(
        [sys.executable, "-m", "tonelock_app"], env=environment, stderr=subprocess.PIPE
    ) as process:
        try:
            wait_until(lambda: process.poll() is not None or np.abs(speaker()).max() > 0.05)
        finally:
            process.send_signal(signal.SIGTERM)
        assert b"Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == 0


def test_the_window_is_built_without_numba_or_scipy(virtual_screen, tmp_path):
    script = (
        "import sys; from tonelock_app.gui.application import *; app = application();"
        "Window(Session(Config())).show(); app.processEvents();"
        "print([name for name in ('numba', 'scipy', 'av', 'sounddevice') if name in sys.modules])"
    )
    assert run_script(script, tmp_path).stdout == "[]\n"


@pytest.mark.skipif(sys.platform != "linux", reason="this system lacks X")
def test_a_missing_library_is_named_with_its_package(virtual_screen, monkeypatch):
    monkeypatch.setitem(display._X11_LIBRARIES, "libxcb-absent.so.0", "libxcb-absent0")
    with pytest.raises(UserError, match=r"needs libxcb-absent\.so\.0;.* install libxcb-absent0$"):
        open_window()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_without_a_display_there_is_a_message_instead_of_an_abort(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(UserError, match="no screen"):
        open_window()


def test_it_ends_quietly_with_steps_left_to_undo(virtual_screen, tmp_path):
    script = (
        "from tonelock_app.gui.application import *; from tonelock_app.corrections import *;"
        "application(); window = Window(Session(Config()));"
        "window.edits.correct('Delete', Corrections().without([Span(0, 1)])); window.close()"
    )
    assert "Traceback" not in run_script(script, tmp_path).stderr
