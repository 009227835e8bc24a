"""An open sound device, with a watchdog."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import Any

from tonelock_app.engine.devices import portaudio, system
from tonelock_app.engine.devices.listing import Device, Direction
from tonelock_app.engine.devices.slips import SlipDetector
from tonelock_app.errors import UserError

_BLOCK_S = 0.01  # of each callback; shorter ones would mostly cost time, since each wakes Python
_LONGEST_LOOK_S = 0.2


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
        self._last_call = self._opening = portaudio.in_background(
            lambda: self._open(device, direction, rates_hz, channels, latency_s)
        )
        try:
            self._stream = portaudio.answer(self._opening, device.name)
        except BaseException:
            self.close()  # it may open yet, and would then hold the device for good
            raise
        self.rate_hz = round(self._stream.samplerate)
        self._slips = SlipDetector(self.rate_hz) if "WASAPI" in device.host else None  # it sets no flags
        self.latency_s = float(self._stream.latency)

    def start(self) -> None:
        """Begin to call `exchange`."""
        self._last_call = portaudio.in_background(self._stream.start)
        portaudio.answer(self._last_call, self._name)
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
        if self._quiet_s > portaudio.FROZEN_S:
            raise UserError(f"{self._name} has stopped responding; reconnect it and rescan")

    def close(self) -> None:
        """Return at once; the stream closes on a thread of its own, since a frozen one never does."""

        def abort_and_close() -> None:
            wait([self._last_call])
            if not self._opening.exception():
                stream = self._opening.result()
                stream.abort(ignore_errors=True)
                with portaudio.lock:
                    stream.close(ignore_errors=True)

        portaudio.in_background(abort_and_close)

    def _open(
        self, device: Device, direction: Direction, rates_hz: Sequence[int], channels: int, latency_s: float
    ) -> Any:
        sounddevice = portaudio.library()
        portaudio.calls_finish(_LONGEST_LOOK_S)  # the same device may still be closing
        rates_hz = list(dict.fromkeys(rates_hz))
        for rate_hz in rates_hz:
            try:
                with portaudio.lock:
                    return (sounddevice.InputStream if direction == "input" else sounddevice.OutputStream)(
                        device=device.index,
                        samplerate=rate_hz,
                        channels=channels,
                        dtype="float32",
                        blocksize=round(min(_BLOCK_S, latency_s / 2) * rate_hz),
                        latency=latency_s,
                        extra_settings=sounddevice.WasapiSettings(auto_convert=True)
                        if "WASAPI" in device.host
                        else None,
                        callback=self._callback,
                        finished_callback=self._finished,
                    )
            except sounddevice.PortAudioError as error:
                cause = error.args[0]
        # Windows refuses a microphone that lacks permission; macOS gives silence.
        may_be_denied = direction == "input" and system.name() == "win32"
        permission = f"check that {system.where_to_grant_the_microphone()}, " if may_be_denied else ""
        raise UserError(
            f"{device.name} cannot be opened at {' or '.join(map(str, rates_hz))} Hz ({cause}); "
            f"{permission}close whatever else uses it, or choose another device"
        )

    def _callback(self, buffer: Any, frames: int, _time: Any, status: Any) -> None:
        self._calls += 1
        slipped = self._slips is not None and self._slips.has_slipped(frames, time.perf_counter())
        self._exchange(buffer, slipped or status.input_overflow or status.output_underflow)

    def _finished(self) -> None:
        self._ended = True
