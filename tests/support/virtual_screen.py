"""A screen for the real window: a private Xvfb server.

from support.virtual_screen import virtual_screen  # the fixture
"""

import contextlib
import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest


@contextlib.contextmanager
def xvfb(size="1280x720"):
    """Run a server on a free display, and point DISPLAY and Qt at it.

    Qt ends a process whose server goes away, so the server outlives the block: it stops by itself
    once its last client has left.
    """
    read_end, write_end = os.pipe()
    command = ["Xvfb", "-displayfd", str(write_end), "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    subprocess.Popen([*command, "-terminate"], pass_fds=[write_end], stderr=subprocess.DEVNULL)
    os.close(write_end)
    with os.fdopen(read_end) as pipe:
        number = int(pipe.readline())
    _stay_connected(number)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", f":{number}")
        patch.setenv("QT_QPA_PLATFORM", "xcb")
        patch.delenv("WAYLAND_DISPLAY", raising=False)
        yield f":{number}"


def _stay_connected(number):
    """Be a client until this process ends, so that windows in other processes can come and go."""
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect(f":{number}".encode(), None)


@pytest.fixture(scope="session")
def virtual_screen():
    """Ask for it before the QApplication is made. Where there is no X, Qt draws off screen."""
    if sys.platform == "linux" and shutil.which("Xvfb"):
        with xvfb():
            yield
        return
    with pytest.MonkeyPatch.context() as patch:
        _, screens = os.path.splitdrive(
            Path(__file__).with_name("offscreen.json")
        )  # a colon would end the name
        patch.setenv("QT_QPA_PLATFORM", f"offscreen:configfile={screens}")
        # Off screen, Qt does not look for the system's fonts. These are the ones that Debian has.
        patch.setenv("QT_QPA_FONTDIR", str(Path(matplotlib.get_data_path(), "fonts", "ttf")))
        yield
