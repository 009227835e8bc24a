"""Sound from an input device."""

import threading
from collections.abc import Iterator
from typing import Self

import numpy as np

from tonelock.arrays import Singles
from tonelock_app.engine.devices import system
from tonelock_app.engine.devices.listing import find_device
from tonelock_app.engine.devices.stream import Stream
from tonelock_app.engine.timeline.stores import Ring
from tonelock_app.errors import UserError
from tonelock_app.latency import DEFAULT_LATENCY_S

_RATE_HZ = 48_000
_BUFFER_S = 20.0
_WAIT_S = 0.05
_SILENCE_HINT_S = 3.0


class Microphone:
    """An open input device, whose callback copies into a ring that one thread reads.

    `name` is as for `find_device`. It gives up to two channels, unless `channels` asks for more, since
    a sound server may claim 32. `notices` gains a line if the device gives nothing but zeros, and
    `silence_hint` holds that line until there is sound again.
    """

    def __init__(
        self, name: str | None = None, channels: int | None = None, latency_s: float = DEFAULT_LATENCY_S
    ) -> None:
        device = find_device(name, "input")
        self.name = device.name
        if (channels or 0) > device.inputs:
            raise UserError(f"there is no channel {channels}: {self.name} has {device.inputs}")
        self.channels = max(min(device.inputs, 2), channels or 0)
        self.notices: list[str] = []
        self._stream = Stream(
            device,
            "input",
            rates_hz=(_RATE_HZ, device.rate_hz, 44_100),
            channels=self.channels,
            latency_s=latency_s,
            exchange=self._capture,
        )
        self.rate_hz = self._stream.rate_hz
        self.latency_s = self._stream.latency_s
        self._ring = Ring(self.channels, round(_BUFFER_S * self.rate_hz))
        self._arrived = threading.Event()
        self._position = 0
        self._wake_after = 0.0
        self._overruns = self._glitches = 0
        self._zeros = 0
        self.silence_hint = ""

    @property
    def dropouts(self) -> int:
        """How many times sound was lost, in the device or because nobody read it."""
        return self._glitches + self._overruns

    def start(self) -> None:
        """Begin to capture."""
        self._stream.start()

    def read(self, gather_s: float = 0.0) -> Singles:
        """All that has arrived, (frames, channels), after a short wait if that is no more than `gather_s`.

        Sound that the ring has lost reads as silence, so that time stays true. Once the device has gone
        and all of its sound has been read, this raises a UserError.
        """
        self._wake_after = self._position + gather_s * self.rate_hz
        self._arrived.clear()
        if self._ring.end <= self._wake_after:
            self._arrived.wait(_WAIT_S)
        end = self._ring.end
        if end == self._position:
            self._stream.check()
        self._overruns += end - self._position > self._ring.capacity
        block = self._ring.read(self._position, min(end, self._position + 2 * self._ring.capacity))
        self._position += len(block)
        self._hint_at_silence(block)
        return block

    def blocks(self, seconds: float | None = None) -> Iterator[Singles]:
        """Start, and yield the sound as it comes, for `seconds` or for ever."""
        self.start()
        left = np.inf if seconds is None else round(seconds * self.rate_hz)
        while left > 0:
            block = self.read()
            yield block[: int(min(left, len(block)))]
            left -= len(block)

    def close(self) -> None:
        """Release the device."""
        self._stream.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _capture(self, buffer: Singles, glitched: bool) -> None:
        self._glitches += glitched
        self._ring.append(buffer)
        if self._ring.end > self._wake_after:
            self._arrived.set()

    def _hint_at_silence(self, block: Singles) -> None:
        self._zeros = 0 if block.any() else self._zeros + len(block)
        if not self._zeros:
            self.silence_hint = ""
        elif self._zeros > _SILENCE_HINT_S * self.rate_hz and not self.silence_hint:
            self.silence_hint = (
                f"{self.name} gives only silence; check that it is not muted and that "
                f"{system.where_to_grant_the_microphone()}"
            )
            self.notices.append(self.silence_hint)
