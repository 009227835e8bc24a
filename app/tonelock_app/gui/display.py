"""Whether a window can open here, found out without Qt, which would abort the process instead."""

import ctypes
import os
import sys

from tonelock_app.errors import UserError

# What Qt needs to load at all, and what its X11 plug-in needs, with Debian's and Ubuntu's packages.
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def has_screen() -> bool:
    """Whether there is a display for the window, or another platform that Qt has been told to use."""
    if not _uses_x11():
        return True
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # check_libraries names what is missing
    xcb.xcb_connect.restype = ctypes.c_void_p
    # It stays open: a bare server restarts when its last client leaves, and would then turn Qt away.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)


def check_libraries() -> None:
    """Raise a UserError that names each system library that Qt needs and cannot load."""
    if sys.platform != "linux":
        return
    needed = _QT_LIBRARIES | (_X11_LIBRARIES if _uses_x11() else {})
    missing = {library: package for library, package in needed.items() if not _loads(library)}
    if missing:
        raise UserError(
            f"the window needs {', '.join(missing)}; on Debian and Ubuntu, run: "
            f"sudo apt-get install {' '.join(missing.values())}"
        )


def _uses_x11() -> bool:
    if sys.platform in ("win32", "darwin"):
        return False
    default = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    return (os.environ.get("QT_QPA_PLATFORM") or default).startswith("xcb")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
