"""The workers for sources without an end."""

from functools import partial

import numpy as np

from tonelock.arrays import Floats
from tonelock_app.engine.devices.listing import find_device
from tonelock_app.engine.devices.microphone import Microphone
from tonelock_app.engine.pipeline.pipeline import Output
from tonelock_app.engine.sources.guide import RoundTrip
from tonelock_app.engine.sources.recorder import Recorder
from tonelock_app.engine.sources.worker import Controls, Worker
from tonelock_app.engine.timeline.timeline import LiveTimeline
from tonelock_app.errors import UserError

SCREEN_BATCH_S = 0.025  # what is only looked at is worked out in fewer calls, each of which wakes a cold core

_MAX_BACKLOG_S = 0.5


class LiveWorker(Worker):
    """What sources without an end share: their results go into a rolling history."""

    timeline: LiveTimeline
    recorder: Recorder | None = None

    @property
    def recording(self) -> bool:
        """Whether the recorder is writing."""
        return self.recorder is not None and self.recorder.running

    def stop(self) -> None:
        if self.recorder:
            self.recorder.stop()
        super().stop()

    def _lose(self, error: Exception) -> None:
        if self.recorder and self.recorder.running:
            paths = self.recorder.stop()
            self._controls.report(f"The recording so far was kept in {paths[0].parent}")
        super()._lose(error)

    def _heard(self, output: Output) -> Floats:
        def pitch_hz() -> Floats:
            frames = len(output.mono)
            return next((track.frequency_hz[-frames:] for track in output.tracks.values()), np.zeros(frames))

        return self._monitor.mix(output, self._listening, pitch_hz)


class MicWorker(LiveWorker):
    """Processes a microphone's sound as it arrives. While kernels compile, the sound is only stored."""

    SOURCE = "mic"

    def __init__(self, microphone: Microphone, controls: Controls, *, is_default: bool) -> None:
        super().__init__(microphone.name, LiveTimeline(microphone.rate_hz, microphone.channels), controls)
        self._microphone: Microphone | None = microphone
        self._capturing = False
        self._is_default = is_default
        self._round_trip = RoundTrip()

    @property
    def dropouts(self) -> int:
        microphone = self._microphone
        return super().dropouts + (microphone.dropouts if microphone else 0)

    @property
    def delay_s(self) -> float:
        microphone = self._microphone
        return super().delay_s + (microphone.latency_s if microphone else 0.0)

    @property
    def warning(self) -> str:
        microphone = self._microphone
        return microphone.silence_hint if microphone else ""

    def reopen(self, *, rescan: bool = False) -> None:
        if self.recording:
            raise UserError("a rescan would leave a hole in the recording; stop recording first")
        self.release_microphone()
        super().reopen(rescan=rescan)
        device = find_device(None if self._is_default else self.name, "input")
        microphone = Microphone(device.name, min(self.channels, device.inputs), self._controls.latency_s)
        if microphone.rate_hz != self.rate_hz:
            microphone.close()
            raise UserError(f"{device.name} now runs at another rate; choose it again")
        self._microphone, self.name, self.lost = microphone, microphone.name, False

    def _follows_default(self, direction: str) -> bool:
        follows = self._is_default if direction == "input" else super()._follows_default(direction)
        return follows and not self.recording

    def _wait_for_kernels(self) -> None:
        self._store_unprocessed(self._read(SCREEN_BATCH_S))

    def _step(self) -> None:
        heard = self._listening != "off" or self._controls.guide is not None or not self._monitor.is_silent
        if not heard:
            self.speaker.rest()
        self._pipeline.track_batch_s = 0.0 if self._listening == "tone" else SCREEN_BATCH_S
        if len(block := self._read(0.0 if heard else SCREEN_BATCH_S)):
            output = self._process(self._without_backlog(block))
            self.timeline.append(output)
            if heard:
                guide, times = self._controls.guide, partial(self._answered_at_s, output)
                self.speaker.follow(self._monitor.guided(self._heard(output), guide, times))

    def _answered_at_s(self, output: Output) -> Floats:
        """For each sample that goes to the speaker now, the time on the timeline of what is sung to it."""
        frames = len(output.input)
        block_s = frames / self.rate_hz
        assert self._microphone is not None
        # An input's buffer is emptied as it fills, so sound waits there for about half of its length.
        devices_s = self._microphone.latency_s / 2 + self.speaker.queued_s + self.speaker.latency_s
        round_trip_s = (
            self._round_trip.steadied(devices_s + block_s, block_s) + self._controls.extra_round_trip_s
        )
        return (output.start + np.arange(frames)) / self.rate_hz + round_trip_s

    def _read(self, gather_s: float) -> Floats:
        microphone = self._microphone
        assert microphone is not None
        if not self._capturing:
            microphone.start()
            self._capturing = True
        block = microphone.read(gather_s)
        while microphone.notices:
            self._controls.report(microphone.notices.pop())
        if microphone.channels != self.channels:  # it has taken the place of another
            block = block[:, np.arange(self.channels) % microphone.channels]
        return block.astype(np.float64, order="C")

    def _without_backlog(self, block: Floats) -> Floats:
        """Keep the delay bounded when the worker has fallen behind: old sound is stored but not processed."""
        if len(block) <= _MAX_BACKLOG_S * self.rate_hz:
            return block
        skipped = len(block) - round(_MAX_BACKLOG_S / 4 * self.rate_hz)
        self._store_unprocessed(block[:skipped])
        self._past_dropouts += 1
        self._controls.report(
            "The computer fell behind, so some sound was kept but not processed; try fewer methods"
        )
        return block[skipped:]

    def _store_unprocessed(self, block: Floats) -> None:
        self.timeline.append_unprocessed(np.nan_to_num(block, posinf=0, neginf=0), self._pipeline.weights)
        self._pipeline.skip(len(block))

    def _lose(self, error: Exception) -> None:
        super()._lose(error)
        self.release_microphone()

    def _finish(self) -> None:
        self.release_microphone()
        super()._finish()

    def release_microphone(self) -> None:
        """Close the device, until a rescan. For the worker's thread."""
        self.lost = True
        microphone, self._microphone, self._capturing = self._microphone, None, False
        if microphone:
            self._past_dropouts += microphone.dropouts
            microphone.close()
