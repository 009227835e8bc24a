"""Sound to an output device, or to nowhere at the same pace."""

import time

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.resample import Resampler
from tonelock_app.engine.devices.listing import find_device
from tonelock_app.engine.devices.stream import Stream
from tonelock_app.engine.pipeline.fade import Fade
from tonelock_app.engine.timeline.stores import Ring

_BUFFER_S = 4.0
_DEVICE_RATES_HZ = range(8000, 192_001)
_MAX_CUSHION_S = 0.25
_CUSHION_GROWTH = 1.5
_TRIM_EVERY_S = 1.0
_CALM_S = 20.0  # after so long without an underrun the cushion shrinks again


class Speaker:
    """An open output device, whose callback copies from a ring that one thread writes.

    It starts to play once `cushion_s` of sound is waiting, and asks for more for a while after an underrun.
    """

    audible = True

    def __init__(self, name: str | None, rate_hz: int, latency_s: float) -> None:
        device = find_device(name, "output")
        self._channels = min(device.outputs, 2)
        self._stream = Stream(
            device,
            "output",
            rates_hz=[rate_hz] * (rate_hz in _DEVICE_RATES_HZ) + [device.rate_hz, 48_000],
            channels=self._channels,
            latency_s=latency_s,
            exchange=self._play,
        )
        self._rate_hz = self._stream.rate_hz
        self._resamplers = [
            Resampler(rate_hz, self._rate_hz) for _ in range(self._channels) if rate_hz != self._rate_hz
        ]
        for resampler in self._resamplers:
            resampler.process(np.zeros(0))  # any wait for the compiler comes before the sound
        self.latency_s = self._stream.latency_s
        self.cushion_s = self._least_cushion_s = latency_s
        self._cushion_changed_at = 0
        self._ring = Ring(self._channels, round(_BUFFER_S * self._rate_hz))
        self._played = 0
        self._filling = self._resting = True
        self._underruns = self._underruns_seen = self._trims = self._glitches = 0
        self._least_queued = self._ring.capacity
        self._since_trim = self._surplus = 0
        self._fade = Fade(self._rate_hz, on=True)
        try:
            self._stream.start()
        except BaseException:
            self.close()
            raise

    @property
    def queued_s(self) -> float:
        """How much sound waits in the ring."""
        return (self._ring.end - self._played) / self._rate_hz

    @property
    def dropouts(self) -> int:
        """How many times the sound broke off or had to skip."""
        return self._underruns + self._trims + self._glitches

    def write(self, sound: Floats) -> None:
        """Queue (frames, 1 or 2) from a source that waits for room."""
        self._queue(self._convert(sound))

    def follow(self, sound: Floats) -> None:
        """Like `write`, for a source with a clock of its own: skip whatever would let the delay grow."""
        sound = self._convert(sound)
        cushion = round(self.cushion_s * self._rate_hz)
        if self._filling:
            sound = sound[-cushion:]  # the sound has broken off anyway, so a backlog can go unheard
        self._since_trim += len(sound)
        if self._since_trim >= _TRIM_EVERY_S * self._rate_hz:
            if 2 * cushion < self._least_queued < self._ring.capacity and self._fade.is_open:
                self._surplus = self._least_queued - cushion
                self._fade.on = False
                self._trims += 1
            self._since_trim, self._least_queued = 0, self._ring.capacity
        if self._fade.is_shut:
            skipped = min(self._surplus, len(sound))
            sound, self._surplus = sound[skipped:], self._surplus - skipped
            self._fade.on = not self._surplus
            self._since_trim, self._least_queued = 0, self._ring.capacity
        self._queue(sound if self._fade.is_open else sound * self._fade.gains(len(sound)))

    def rest(self) -> None:
        """Say that nothing more is coming for now, so that running dry is no dropout."""
        self._resting = True

    def check(self) -> None:
        """Raise a UserError once the device has gone or frozen."""
        self._stream.check()

    def close(self) -> None:
        """Release the device."""
        self._stream.close()

    def _convert(self, sound: Floats) -> Floats:
        if sound.shape[1] != self._channels:
            sound = np.repeat(sound.mean(axis=1, keepdims=True), self._channels, axis=1)
        if not self._resamplers:
            return sound
        return np.column_stack([each.process(sound[:, c]) for c, each in enumerate(self._resamplers)])

    def _queue(self, sound: Floats) -> None:
        if self._underruns > self._underruns_seen:
            self._underruns_seen = self._underruns
            self._set_cushion(min(self.cushion_s * _CUSHION_GROWTH, _MAX_CUSHION_S))
        elif self._ring.end - self._cushion_changed_at > _CALM_S * self._rate_hz:
            self._set_cushion(self.cushion_s / _CUSHION_GROWTH)
        self._resting = False
        self._ring.append(sound.clip(-1.0, 1.0))

    def _set_cushion(self, cushion_s: float) -> None:
        self.cushion_s, self._cushion_changed_at = max(cushion_s, self._least_cushion_s), self._ring.end

    def _play(self, buffer: Singles, glitched: bool) -> None:
        self._glitches += glitched and not self._filling
        queued = self._ring.end - self._played
        if self._filling and not self._resting and queued < self.cushion_s * self._rate_hz:
            buffer.fill(0)
            return
        frames = min(len(buffer), queued)
        self._ring.copy_to(buffer[:frames], self._played)
        buffer[frames:] = 0
        self._played += frames
        self._filling = frames < len(buffer)
        self._underruns += self._filling and not self._resting
        self._least_queued = min(self._least_queued, queued - frames)


class SilentSpeaker:
    """Takes sound at the pace of the system's clock, so that a file plays where there is no device."""

    audible = False
    latency_s = 0.0
    cushion_s = 0.0
    dropouts = 0

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._dry_at = 0.0

    @property
    def queued_s(self) -> float:
        return max(self._dry_at - time.monotonic(), 0.0)

    def write(self, sound: Floats) -> None:
        self._dry_at = max(self._dry_at, time.monotonic()) + len(sound) / self._rate_hz

    def follow(self, sound: Floats) -> None:
        pass

    def rest(self) -> None:
        pass

    def check(self) -> None:
        pass

    def close(self) -> None:
        pass
