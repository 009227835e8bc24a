"""Compressed sound and the sound of videos, through FFmpeg."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import av
import numpy as np

from tonelock.arrays import Floats
from tonelock_app.errors import UserError
from tonelock_app.files.containers import CUT_SHORT, no_such_stream
from tonelock_app.files.details import Details
from tonelock_app.files.ffmpeg import SPEAKERS, open_input, pictures, start_s

_DAMAGED = "is damaged in places; the parts that could not be decoded count as silence"
_HOLES = "has holes in its sound; they count as silence, so that the rest keeps its time"
_LOSSLESS_CODECS = ("flac", "alac", "wavpack", "ape", "tta", "pcm_s", "pcm_u")
# These state no length, or one that is guessed from the first packets.
_UNMEASURED_FORMATS = ("mp3", "aac")
# A lossy decoder needs this much sound after a jump before its output is right.
_RUN_UP_S = 0.5
# Encoders pad and trim by less than this; a greater shortfall is missing sound.
_SLACK_S = 0.2
_SHORTEST_GAP_S = 0.005
_SHORTEST_HOLE_S = 0.015  # containers round their times, and recorders' clocks jitter
_LONGEST_HOLE_S, _MOST_HOLES_S = 600.0, 3600.0
_SILENCE_VALUES = 1 << 16  # at a time


class FfmpegDecoder:
    """A `Decoder` on PyAV."""

    _decoded: Iterator[av.AudioFrame]

    def __init__(self, path: Path, known_faults: list[str], stream: int | None) -> None:
        self._path = path
        self._wanted = stream
        self.faults = known_faults
        self._start()
        first = next(self._decoded, None)
        if first is None:
            self.close()
            raise UserError(f"{path}: holds no sound that can be decoded; record or copy it again")
        self._decoded = chain([first], self._decoded)
        self._sound_start_s = first.time or 0.0
        moving = pictures(self._container)
        self._first_s = min([self._sound_start_s, *map(start_s, moving[:1])])  # the time of sample 0
        self._layout = first.layout
        self.rate_hz = first.sample_rate
        self.channels = first.layout.nb_channels
        lossless = self._stream.codec_context.name.startswith(_LOSSLESS_CODECS)
        self.bits = min(first.format.bits, 24) if lossless else None
        sounds, names = self._container.streams.audio, [each.name for each in first.layout.channels]
        self.streams = [_description(each) for each in sounds]
        self.details = Details(
            path=path,
            rate_hz=self.rate_hz,
            speakers=sum(1 << SPEAKERS.index(name) for name in names if name in SPEAKERS),
            stream=[each.index for each in sounds].index(self._stream.index),
            has_picture=bool(moving),
            origin_s=self._first_s,
        )
        self._stated_s = self._stated_seconds()
        guessed = not self._stated_s or self._container.format.name in _UNMEASURED_FORMATS
        self.frames = round(
            (self._measured_seconds() if guessed else self._stated_s + self._lead_s) * self.rate_hz
        )
        self._blocks = self._blocks_from(0)
        self._left_over = np.zeros((0, self.channels))

    def read(self, frames: int) -> Floats:
        parts, count = [self._left_over], len(self._left_over)
        while count < frames and (block := next(self._blocks, None)) is not None:
            parts.append(block)
            count += len(block)
        joined = np.concatenate(parts)
        self._left_over = joined[frames:]
        return joined[:frames]

    def seek(self, frame: int) -> None:
        self._left_over = self._left_over[:0]
        self._blocks = self._blocks_from(frame, jumped=self._jump(frame / self.rate_hz))

    def close(self) -> None:
        self._container.close()

    @property
    def _lead_s(self) -> float:
        """How long the picture runs before the sound."""
        return self._sound_start_s - self._first_s

    def _start(self) -> None:
        self._container = open_input(self._path)
        sounds, stream = self._container.streams.audio, self._container.streams.best("audio")
        if sounds and self._wanted is not None:
            if self._wanted >= (count := len(sounds)):
                self.close()
                raise no_such_stream(self._path, self._wanted, count)
            stream = sounds[self._wanted]
        if not isinstance(stream, av.AudioStream):
            self.close()
            raise UserError(f"{self._path}: has no sound in it; choose a file with a sound track")
        if not stream.codec_context:  # some versions of PyAV crash on decoding such a stream
            self.close()
            raise UserError(f"{self._path}: its sound is in an unknown format, or its header is damaged")
        self._stream = stream
        self._decoded = self._decode()

    def _jump(self, time_s: float) -> bool:
        """Move to a little before `time_s`. Where that fails, start over and return False."""
        # In FLAC in Ogg, and in joined Ogg files, the times after a jump are wrong.
        if time_s > _RUN_UP_S and self._stream.time_base and self._container.format.name != "ogg":
            target = int((self._first_s + time_s - _RUN_UP_S) / self._stream.time_base)
            try:
                self._container.seek(target, stream=self._stream)
            except av.FFmpegError:
                pass
            else:
                decoded = self._decode()
                first = next(decoded, None)
                if first is not None and first.time is not None and first.time - self._first_s <= time_s:
                    self._decoded = chain([first], decoded)
                    return True
        self.close()
        self._start()
        return False

    def _decode(self) -> Iterator[av.AudioFrame]:
        refused = False
        try:
            for packet in self._container.demux(self._stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    refused = True
                    continue
                if refused and frames:  # a refused last packet is usually a tag
                    self._report(_DAMAGED)
                yield from frames
        except av.FFmpegError:
            self._report(CUT_SHORT)

    def _blocks_from(self, start: int, jumped: bool = False) -> Iterator[Floats]:
        """Convert the decoded frames to the file's first rate and channels, and drop those before `start`."""
        position, silence, kind = 0, 0, None
        for frame in self._decoded:
            if jumped and kind is None and frame.time is not None:
                position = round((frame.time - self._first_s) * self.rate_hz)
            elif lost := self._frames_lost_before(frame, position, silence):
                step = _SILENCE_VALUES // self.channels + 1
                for at in range(max(start, position), position + lost, step):
                    yield np.zeros((min(step, position + lost - at), self.channels))
                position, silence = position + lost, silence + lost
            if kind != (kind := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = av.AudioResampler("dbl", self._layout, self.rate_hz)
            for converted in converter.resample(frame):
                block = np.asarray(converted.to_ndarray(), dtype=np.float64).reshape(-1, self.channels)
                yield block[max(start - position, 0) :]
                position += len(block)
        if position / self.rate_hz < self._stated_s - _SLACK_S and not self.faults:
            self._report(CUT_SHORT)

    def _frames_lost_before(self, frame: av.AudioFrame, position: int, filled: int) -> int:
        """The gap that silence must fill to keep the sound on the container's clock."""
        is_damage = _DAMAGED in self.faults or self._container.format.name == "flac"
        if frame.time is None or (self._container.format.name == "ogg" and not (is_damage or self._lead_s)):
            return 0  # in joined Ogg files, the times are wrong
        at_s = position / self.rate_hz
        gap_s = frame.time - self._first_s - at_s
        if gap_s <= (0.0 if position == 0 else _SHORTEST_GAP_S if is_damage else _SHORTEST_HOLE_S):
            return 0
        if gap_s > _LONGEST_HOLE_S or filled / self.rate_hz + gap_s > _MOST_HOLES_S:
            if is_damage:
                return 0  # the time itself is what was damaged
            raise UserError(
                f"{self._path}: its clock jumps by {gap_s:.0f} s after {at_s:.1f} s, and holes are filled "
                f"only up to {_LONGEST_HOLE_S:.0f} s each and {_MOST_HOLES_S:.0f} s in all; "
                "cut the file there, or mend its time stamps"
            )
        if position:
            self._report(_DAMAGED if is_damage else _HOLES)
        return round(gap_s * self.rate_hz)

    def _stated_seconds(self) -> float:
        """The length that the header promises for the sound, or 0 if it promises none."""
        if self._container.format.name in _UNMEASURED_FORMATS and not self._stream.start_time:
            return 0.0  # only an MP3 with a start time has a header
        if not self._stream.duration and len(self._container.streams) == 1:
            return max((self._container.duration or 0) / av.time_base - max(self._first_s, 0), 0.0)
        return float((self._stream.duration or 0) * (self._stream.time_base or 0))

    def _measured_seconds(self) -> float:
        """The length by the packets' times, which takes no decoding."""
        end = 0
        with open_input(self._path) as container:
            try:
                for packet in container.demux(container.streams[self._stream.index]):
                    end = max(end, (packet.pts or 0) + (packet.duration or 0))
            except av.FFmpegError:
                self._report(CUT_SHORT)
        return max(float(end * (self._stream.time_base or 0)) - self._first_s, 0.0)

    def _report(self, fault: str) -> None:
        if fault not in self.faults:
            self.faults.append(fault)


def _description(stream: av.AudioStream) -> str:
    """Such as ``Commentary, eng, aac stereo``."""
    tags = {name.lower(): text for name, text in stream.metadata.items()}
    context = stream.codec_context
    codec = f"{context.name} {context.layout.name}" if context else "unknown format"
    named = [tags.get(name, "") for name in ("title", "name", "language")]
    return ", ".join([*(each for each in named if each not in ("", "und")), codec])
