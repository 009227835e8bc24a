"""PortAudio's devices, found by name, and streams that cannot hang the program."""

import atexit
import ctypes
import platform
import re
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeAlias, TypeVar

from tonelock_app.errors import UserError

Direction: TypeAlias = Literal["input", "output"]
Result = TypeVar("Result")

BLOCK_S = 0.01  # of each callback; shorter ones would mostly cost time, since each wakes Python
DEFAULT_LATENCY_S = 0.03

_ANSWER_S = 5.0
_FROZEN_S = 2.0
_LONGEST_LOOK_S = 0.2
# The number that ALSA or Windows gives a card, which changes when it is plugged in again.
_CARD_NUMBER = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- ")

_portaudio_lock = threading.Lock()  # PortAudio cannot open and close in two threads at once
_unfinished: set[threading.Thread] = set()


@dataclass(frozen=True, kw_only=True)
class Device:
    """A sound device. `index` holds only until the next `rescan`: remember the `name`."""

    name: str
    inputs: int
    outputs: int
    rate_hz: int
    is_default_input: bool
    is_default_output: bool
    index: int
    host: str


def list_devices() -> list[Device]:
    """Every device. Where several host systems offer one name, all but the first have the host added."""
    sounddevice = _sounddevice()
    default_input, default_output = sounddevice.default.device
    devices: list[Device] = []
    for found in sounddevice.query_devices():
        host = sounddevice.query_hostapis(found["hostapi"])["name"]
        taken = any(other.name == found["name"] and other.host != host for other in devices)
        devices.append(
            Device(
                name=f"{found['name']} ({host})" if taken else found["name"],
                inputs=found["max_input_channels"],
                outputs=found["max_output_channels"],
                rate_hz=round(found["default_samplerate"]),
                is_default_input=found["index"] == default_input,
                is_default_output=found["index"] == default_output,
                index=found["index"],
                host=host,
            )
        )
    return devices


def find_device(name: str | None, direction: Direction) -> Device:
    """The device with that name, or the only one whose name contains it; the default one for None.

    A device that has come back under another card number counts as the same.
    """
    devices = [each for each in list_devices() if (each.inputs if direction == "input" else each.outputs)]
    if not devices:
        raise UserError(f"there is no sound {direction} device; plug one in and rescan")
    if name is None:
        return max(devices, key=lambda d: d.is_default_input if direction == "input" else d.is_default_output)
    exact = [device for device in devices if device.name == name]
    similar = [device for device in devices if name.casefold() in device.name.casefold()]
    similar = similar or [d for d in devices if _CARD_NUMBER.sub("", d.name) == _CARD_NUMBER.sub("", name)]
    if exact or len(similar) == 1:
        return (exact or similar)[0]
    problem = f"several {direction} devices match" if similar else f"there is no {direction} device"
    raise UserError(f"{problem} {name!r}; choose from {', '.join(repr(d.name) for d in similar or devices)}")


def rescan() -> None:
    """Make PortAudio look for devices again. Every stream must have been closed."""
    sounddevice = _sounddevice()
    if not _calls_finish(_ANSWER_S):
        raise UserError("the sound system does not answer; unplug the device that froze and rescan")

    def restart() -> None:
        with _portaudio_lock:
            sounddevice._terminate()
            sounddevice._initialize()

    _answer(restart, "the sound system")


class Stream:
    """A PortAudio stream of float32 at the first of `rates_hz` that the device accepts.

    `exchange` gets each buffer, of shape (frames, channels), and whether the device lost sound before
    it. It runs on PortAudio's thread, and must only copy.
    """

    def __init__(
        self,
        device: Device,
        direction: Direction,
        *,
        rates_hz: Sequence[int],
        channels: int,
        latency_s: float,
        exchange: Callable[[Any, bool], None],
    ) -> None:
        self._name = device.name
        self._exchange = exchange
        self._calls = self._calls_seen = 0
        self._quiet_s = 0.0
        self._looked_at: float | None = None
        self._ended = False
        self._stream = _answer(
            lambda: self._open(device, direction, rates_hz, channels, latency_s), device.name
        )
        self.rate_hz = round(self._stream.samplerate)
        self.latency_s = float(self._stream.latency)

    def start(self) -> None:
        """Begin to call `exchange`."""
        _answer(self._stream.start, self._name)
        self._looked_at = time.monotonic()

    def check(self) -> None:
        """The watchdog: call it often, and it raises a UserError once the device has gone or frozen."""
        if self._ended:
            raise UserError(f"{self._name} was unplugged or switched off; connect it and rescan")
        if self._looked_at is None:
            return
        now = time.monotonic()
        # A long time since the last look means that this program stood still, not the device.
        waited_s = min(now - self._looked_at, _LONGEST_LOOK_S)
        self._quiet_s = self._quiet_s + waited_s if self._calls == self._calls_seen else 0.0
        self._looked_at, self._calls_seen = now, self._calls
        if self._quiet_s > _FROZEN_S:
            raise UserError(f"{self._name} has stopped responding; reconnect it and rescan")

    def close(self) -> None:
        """Return at once; the stream closes on a thread of its own, since a frozen one never does."""

        def abort_and_close() -> None:
            self._stream.abort(ignore_errors=True)
            with _portaudio_lock:
                self._stream.close(ignore_errors=True)

        _in_background(abort_and_close)

    def _open(
        self, device: Device, direction: Direction, rates_hz: Sequence[int], channels: int, latency_s: float
    ) -> Any:
        sounddevice = _sounddevice()
        for thread in _unfinished - {threading.current_thread()}:
            thread.join(_LONGEST_LOOK_S)  # the same device may still be closing
        rates_hz = list(dict.fromkeys(rates_hz))
        for rate_hz in rates_hz:
            try:
                with _portaudio_lock:
                    return (sounddevice.InputStream if direction == "input" else sounddevice.OutputStream)(
                        device=device.index,
                        samplerate=rate_hz,
                        channels=channels,
                        dtype="float32",
                        blocksize=round(min(BLOCK_S, latency_s / 2) * rate_hz),
                        latency=latency_s,
                        extra_settings=sounddevice.WasapiSettings(auto_convert=True)
                        if "WASAPI" in device.host
                        else None,
                        callback=self._callback,
                        finished_callback=self._finished,
                    )
            except sounddevice.PortAudioError as error:
                cause = error.args[0]
        raise UserError(
            f"{device.name} cannot be opened at {' or '.join(map(str, rates_hz))} Hz ({cause}); "
            "close whatever else uses it, or choose another device"
        )

    def _callback(self, buffer: Any, _frames: int, _time: Any, status: Any) -> None:
        self._calls += 1
        self._exchange(buffer, status.input_overflow or status.output_underflow)

    def _finished(self) -> None:
        self._ended = True


@cache
def _sounddevice() -> Any:
    """The module, imported late because the import fails without PortAudio, which files do not need."""
    try:
        import sounddevice
    except OSError as error:
        raise UserError(
            f"live sound needs PortAudio ({error}); on Debian and Ubuntu, install libportaudio2"
        ) from error
    _silence_alsa()
    atexit.register(_leave)  # runs before sounddevice's own handler
    return sounddevice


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


def _leave() -> None:
    """Let streams finish closing. If one is frozen, PortAudio would wait for it for ever: leave without."""
    if not _calls_finish(_FROZEN_S):
        atexit.unregister(sys.modules["sounddevice"]._exit_handler)


def _calls_finish(timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    for thread in list(_unfinished):
        thread.join(max(deadline - time.monotonic(), 0))
    return not _unfinished


def _in_background(call: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()

    def run() -> None:
        try:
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


def _answer(call: Callable[[], Result], who: str) -> Result:
    """The result of a call into PortAudio, which may never return."""
    try:
        return _in_background(call).result(_ANSWER_S)
    except TimeoutError:
        raise UserError(f"{who} does not answer; reconnect it and rescan") from None
    except _sounddevice().PortAudioError as error:
        raise UserError(f"{who} failed ({error.args[0]}); reconnect it and rescan") from error
