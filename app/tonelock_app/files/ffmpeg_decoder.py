"""Compressed sound and the sound of videos, through FFmpeg."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np

from tonelock.arrays import Floats
from tonelock_app.errors import UserError
from tonelock_app.files.containers import CUT_SHORT

_DAMAGED = "is damaged in places; the parts that could not be decoded count as silence"
_LOSSLESS_CODECS = ("flac", "alac", "wavpack", "ape", "tta", "pcm_s", "pcm_u")
# These state no length, or one that is guessed from the first packets.
_UNMEASURED_FORMATS = ("mp3", "aac")
# A lossy decoder needs this much sound after a jump before its output is right.
_RUN_UP_S = 0.5
# Encoders pad and trim by less than this; a greater shortfall is missing sound.
_SLACK_S = 0.2
_SHORTEST_GAP_S = 0.005
_LONGEST_GAP_S = 30.0
# Before version 19, PyAV must be told to pass over a tag that is not UTF-8; since, it cannot be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


class FfmpegDecoder:
    """A `Decoder` on PyAV."""

    _decoded: Iterator[av.AudioFrame]

    def __init__(self, path: Path, known_faults: list[str]) -> None:
        self._path = path
        self.faults = known_faults
        self._start()
        first = next(self._decoded, None)
        if first is None:
            self.close()
            raise UserError(f"{path}: holds no sound that can be decoded; record or copy it again")
        self._decoded = chain([first], self._decoded)
        self._first_s = first.time or 0.0
        self._layout = first.layout
        self.rate_hz = first.sample_rate
        self.channels = first.layout.nb_channels
        lossless = self._stream.codec_context.name.startswith(_LOSSLESS_CODECS)
        self.bits = min(first.format.bits, 24) if lossless else None
        self._stated_s = self._stated_seconds()
        guessed = not self._stated_s or self._container.format.name in _UNMEASURED_FORMATS
        self.frames = round((self._measured_seconds() if guessed else self._stated_s) * self.rate_hz)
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

    def _open(self) -> av.container.InputContainer:
        try:
            # A playlist that poses as a sound file must not reach the network.
            options = {"protocol_whitelist": "file"}
            return av.open(f"file:{self._path}", options=options, **_ANY_TAGS)
        except av.FFmpegError:
            raise UserError(
                f"{self._path}: is not a sound file, or its header is damaged; "
                "use WAV, FLAC, AIFF, MP3, Ogg, Opus, M4A, MP4 or WebM"
            ) from None

    def _start(self) -> None:
        self._container = self._open()
        stream = self._container.streams.best("audio")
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
        position, kind = 0, None
        for frame in self._decoded:
            if jumped and kind is None and frame.time is not None:
                position = round((frame.time - self._first_s) * self.rate_hz)
            elif lost := self._frames_lost_before(frame, position):
                self._report(_DAMAGED)
                yield np.zeros((lost, self.channels))[max(start - position, 0) :]
                position += lost
            if kind != (kind := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = av.AudioResampler("dbl", self._layout, self.rate_hz)
            for converted in converter.resample(frame):
                block = np.asarray(converted.to_ndarray(), dtype=np.float64).reshape(-1, self.channels)
                yield block[max(start - position, 0) :]
                position += len(block)
        if position / self.rate_hz < self._stated_s - _SLACK_S and not self.faults:
            self._report(CUT_SHORT)

    def _frames_lost_before(self, frame: av.AudioFrame, position: int) -> int:
        """The gap that damage has left, which silence must fill to keep the rest at its time."""
        if frame.time is None or not (_DAMAGED in self.faults or self._container.format.name == "flac"):
            return 0  # other containers round their times, so a gap alone proves nothing
        gap_s = frame.time - self._first_s - position / self.rate_hz
        return round(gap_s * self.rate_hz) if _SHORTEST_GAP_S < gap_s < _LONGEST_GAP_S else 0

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
        with self._open() as container:
            try:
                for packet in container.demux(container.streams[self._stream.index]):
                    end = max(end, (packet.pts or 0) + (packet.duration or 0))
            except av.FFmpegError:
                self._report(CUT_SHORT)
        return max(float(end * (self._stream.time_base or 0)) - self._first_s, 0.0)

    def _report(self, fault: str) -> None:
        if fault not in self.faults:
            self.faults.append(fault)
