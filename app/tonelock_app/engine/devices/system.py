"""What PortAudio leaves to its caller on Windows and macOS: COM, the default devices, and permission."""

import ctypes
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_MULTITHREADED = 0
_IN_PROCESS_SERVER = 1
_DEVICE_ENUMERATOR = uuid.UUID("BCDE0395-E52F-467C-8E3D-C4579291692E")
_I_DEVICE_ENUMERATOR = uuid.UUID("A95664D2-9614-4F35-A746-DE8DB63617E6")
_RELEASE, _GET_DEFAULT_ENDPOINT, _GET_ID = 2, 4, 5  # places in the interfaces' tables of methods
_DATA_FLOWS = {"input": 1, "output": 0}
_MULTIMEDIA_ROLE = 1  # the one that PortAudio asks for

_CORE_AUDIO = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
_SYSTEM_OBJECT = 1
_SELECTORS = {"input": b"dIn ", "output": b"dOut"}


def name() -> str:
    """As `sys.platform`."""
    return sys.platform


@contextmanager
def com() -> Iterator[None]:
    """Give this thread COM, on Windows. WASAPI needs it, and PortAudio sees only to its first thread."""
    joined = name() == "win32" and _ole32().CoInitializeEx(None, _MULTITHREADED) >= 0
    try:
        yield
    finally:
        if joined:
            _ole32().CoUninitialize()


def default_devices() -> dict[str, object]:
    """For "input" and "output", something that changes when the system's default does. Call it with `com`."""
    if name() not in ("win32", "darwin"):
        return {}  # PortAudio's default is the sound server, which follows by itself
    ask = _windows_default if name() == "win32" else _mac_default
    try:
        return {direction: ask(direction) for direction in ("input", "output")}
    except OSError:
        return {}


def where_to_grant_the_microphone() -> str:
    """The end of a sentence that begins "check that"."""
    if name() == "darwin":
        # The permission belongs to the application that started Python.
        terminal = os.environ.get("TERM_PROGRAM", "").removeprefix("Apple_") or "the terminal"
        return (
            f"{terminal} has permission in System Settings > Privacy & Security > Microphone "
            "(quit and reopen it after a change)"
        )
    if name() == "win32":
        return "desktop apps have permission in Settings > Privacy & security > Microphone"
    return "Tonelock has permission to use it, in the system's sound settings"


@cache
def _ole32() -> Any:
    ole32 = _load("ole32")
    # PortAudio's objects outlive the threads that make them, so their apartment must too.
    ole32.CoIncrementMTAUsage(ctypes.byref(ctypes.c_void_p()))
    return ole32


@cache
def _load(library: str) -> Any:
    return getattr(ctypes, "WinDLL", ctypes.CDLL)(library)


def _windows_default(direction: str) -> str | None:
    """The ID of the default endpoint, by IMMDeviceEnumerator."""
    enumerator, device, text = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_wchar_p()
    kind, interface = _DEVICE_ENUMERATOR.bytes_le, _I_DEVICE_ENUMERATOR.bytes_le
    try:
        _ole32().CoCreateInstance(kind, None, _IN_PROCESS_SERVER, interface, ctypes.byref(enumerator))
        flow, role = ctypes.c_int(_DATA_FLOWS[direction]), ctypes.c_int(_MULTIMEDIA_ROLE)
        _call(enumerator, _GET_DEFAULT_ENDPOINT, flow, role, ctypes.pointer(device))
        _call(device, _GET_ID, ctypes.pointer(text))
        return text.value
    finally:
        _ole32().CoTaskMemFree(text)
        _call(device, _RELEASE)
        _call(enumerator, _RELEASE)


def _call(instance: ctypes.c_void_p, place: int, *arguments: Any) -> None:
    """Call a method of a COM object, if there is one. A call that fails leaves its results null."""
    if instance:
        methods = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
        convention = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
        convention(ctypes.c_int32, ctypes.c_void_p, *map(type, arguments))(methods[place])(
            instance, *arguments
        )


def _mac_default(direction: str) -> int:
    """The AudioDeviceID, or 0."""
    address = (ctypes.c_uint32 * 3)(int.from_bytes(_SELECTORS[direction]), int.from_bytes(b"glob"), 0)
    device, size = ctypes.c_uint32(), ctypes.c_uint32(4)
    _load(_CORE_AUDIO).AudioObjectGetPropertyData(
        _SYSTEM_OBJECT, address, 0, None, ctypes.pointer(size), ctypes.pointer(device)
    )
    return device.value
