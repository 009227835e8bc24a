"""Loading PortAudio, and calls into it that cannot hang the program."""

import atexit
import ctypes
import platform
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import Any, TypeVar

from tonelock_app.engine.devices import system
from tonelock_app.errors import UserError

Result = TypeVar("Result")

FROZEN_S = 2.0  # a stream that is quiet for so long has frozen

_ANSWER_S = 5.0
_WATCH_EVERY_S = 1.0

lock = threading.Lock()  # PortAudio cannot open and close in two threads at once
_unfinished: set[threading.Thread] = set()
_defaults_at_scan: dict[str, object] = {}


@cache
def library() -> Any:
    """The module, imported late because the import fails without PortAudio, which files do not need."""
    try:
        sounddevice = in_background(_load).result()
    except OSError as error:
        raise UserError(
            f"live sound needs PortAudio ({error}); on Debian and Ubuntu, install libportaudio2"
        ) from error
    _silence_alsa()
    if terminate := getattr(sounddevice, "_exit_handler", None):
        # Now, since from Python 3.14 on a handler that is unregistered at exit still runs.
        atexit.unregister(terminate)
    atexit.register(_leave, terminate)
    return sounddevice


def _load() -> Any:
    _defaults_at_scan.update(system.default_devices())
    import sounddevice

    return sounddevice


def changed_defaults() -> list[str]:
    """Which of "input" and "output" has had a new default device since PortAudio last looked."""
    if not _defaults_at_scan:
        return []
    with system.com():
        now = system.default_devices()
    return [direction for direction in now if now[direction] != _defaults_at_scan.get(direction)]


class DefaultWatch:
    """`changed_defaults` for a thread that must not wait: it asks now and then, in the background."""

    def __init__(self) -> None:
        self._asked_at = time.monotonic()
        self._asked: Future[list[str]] | None = None

    def changed(self) -> list[str]:
        """The newest answer, once; call it often."""
        if self._asked is None and _defaults_at_scan and time.monotonic() > self._asked_at + _WATCH_EVERY_S:
            self._asked, self._asked_at = in_background(changed_defaults), time.monotonic()
        if self._asked is None or not self._asked.done():
            return []
        answered, self._asked = self._asked, None
        return answered.result()


def rescan() -> None:
    """Make PortAudio look for devices again. Every stream must have been closed."""
    sounddevice = library()
    _defaults_at_scan.update(answer(in_background(system.default_devices), "the sound system"))
    if not calls_finish(_ANSWER_S):
        raise UserError("the sound system does not answer; unplug the device that froze and rescan")

    def restart() -> None:
        with lock:  # these are private, but sounddevice has no other way
            sounddevice._terminate()
            sounddevice._initialize()

    answer(in_background(restart), "the sound system")


def in_background(call: Callable[[], Result]) -> Future[Result]:
    """Start a call into PortAudio on a thread of its own."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            with system.com():
                future.set_result(call())
        except Exception as error:
            future.set_exception(error)
        finally:
            _unfinished.discard(thread)

    thread = threading.Thread(target=run, name="tonelock-portaudio", daemon=True)
    thread.start()
    _unfinished.add(thread)
    if future.done():
        _unfinished.discard(thread)
    return future


def answer(call: Future[Result], who: str) -> Result:
    """The result of a call into PortAudio, which may never return."""
    try:
        return call.result(_ANSWER_S)
    except TimeoutError:
        raise UserError(f"{who} does not answer; reconnect it and rescan") from None
    except library().PortAudioError as error:
        raise UserError(f"{who} failed ({error.args[0]}); reconnect it and rescan") from error


def calls_finish(timeout_s: float) -> bool:
    """Wait for the calls that other threads are in, and say whether none is left."""
    deadline = time.monotonic() + timeout_s
    for thread in _unfinished - {threading.current_thread()}:
        thread.join(max(deadline - time.monotonic(), 0))
    return not _unfinished


def _silence_alsa() -> None:
    """ALSA and PortAudio print their source lines at each underrun or fault, which the engine reports anyway.

    PortAudio has no switch for that, so C's ``stderr`` is pointed elsewhere, as glibc allows. Python's own
    is not affected, and ``python -X dev`` leaves both alone.
    """
    if platform.libc_ver()[0] == "glibc" and not sys.flags.dev_mode:
        libc = ctypes.CDLL(None)
        libc.fopen.restype = ctypes.c_void_p
        if nowhere := libc.fopen(b"/dev/null", b"we"):
            ctypes.c_void_p.in_dll(libc, "stderr").value = nowhere


def _leave(terminate: Callable[[], None] | None) -> None:
    """Let streams finish closing. If one is frozen, PortAudio would wait for it for ever: leave without."""
    if calls_finish(FROZEN_S) and terminate:
        terminate()
