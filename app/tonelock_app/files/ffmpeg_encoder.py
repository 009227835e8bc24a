"""Compressed sound, and sound put back beside its picture, through FFmpeg."""

import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, cast

import av
import numpy as np
import soxr

from tonelock.arrays import Floats
from tonelock_app.errors import UserError
from tonelock_app.files.details import Details
from tonelock_app.files.ffmpeg import SPEAKERS, open_input
from tonelock_app.files.sndfile_encoder import Form, quantised

# FFmpeg's names of the container and of the codec.
_WAYS = {
    "flac": ("flac", "flac"),
    "mp3": ("mp3", "libmp3lame"),
    "m4a": ("ipod", "aac"),
    "opus": ("opus", "libopus"),
    "mp4": ("mp4", "aac"),
    "mov": ("mov", "aac"),
    "mkv": ("matroska", "flac"),
    "webm": ("webm", "libopus"),
}
_USUAL_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")
_BITS_A_SECOND, _MOST_BITS_A_SAMPLE = 96_000, 4  # for each channel


@contextmanager
def ffmpeg_encoder(
    path: Path, file: BinaryIO, form: Form, details: Details | None
) -> Iterator[Callable[[Floats], None]]:
    """A function that appends a block to `file`. The container tells players of the encoder's delay."""
    container, codec = _WAYS[form.format]
    in_video = details is not None and container in ("mp4", "mov", "matroska", "webm")
    try:
        with ExitStack() as stack:
            output = stack.enter_context(av.open(file, "w", format=container))
            sound = _Sound(output, codec, form, details)
            if details and in_video:
                others = _OtherStreams(stack.enter_context(open_input(details.path)), output, details, sound)
            else:
                others = None
                sound.add_stream()
            output.metadata.update(details.tags(sound.rate_hz) if details else {})

            def write(block: Floats) -> None:
                sound.write(block)
                if others:
                    others.copy_until(sound.time_s)

            output.start_encoding()
            yield write
            sound.finish()
            if others:
                others.copy_until(np.inf)
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise
        cure = "choose the video's own ending, or .mkv" if in_video else "try a .wav file"
        raise UserError(f"{path}: cannot be written ({error.strerror}); {cure}") from None


class _Sound:
    """One encoded stream, at the sound's own rate or else the next that the codec has."""

    stream: av.AudioStream

    def __init__(
        self, output: av.container.OutputContainer, codec: str, form: Form, details: Details | None
    ) -> None:
        self._output, self._codec, self._form = output, codec, form
        rates_hz = sorted(av.Codec(codec, "w").audio_rates or [form.rate_hz])
        self.rate_hz = next((each for each in rates_hz if each >= form.rate_hz), rates_hz[-1])
        self._resampler = soxr.ResampleStream(form.rate_hz, self.rate_hz, form.channels, dtype="float64")
        self._samples = f"s{16 if form.depth == 16 else 32}" if codec == "flac" else "flt"
        self._layout = self._usable_layout(details.speakers if details else 0)
        self._position = 0

    @property
    def time_s(self) -> float:
        return self._position / self.rate_hz

    def add_stream(self, start_s: float = 0.0) -> None:
        self.stream = cast(av.AudioStream, self._output.add_stream(self._codec, rate=self.rate_hz))
        self._set_up(self.stream.codec_context, self._layout)
        self._position = round(start_s * self.rate_hz)

    def write(self, block: Floats, *, last: bool = False) -> None:
        if self.rate_hz != self._form.rate_hz:
            block = self._resampler.resample_chunk(np.ascontiguousarray(block, np.float64), last)
        if not len(block):
            return
        samples: Any = np.clip(block, -1, 1).astype(np.float32)
        if self._codec == "flac":
            samples = (
                quantised(block, 24)
                if self._samples == "s32"
                else (quantised(block, 16) >> 16).astype(np.int16)
            )
        frame = av.AudioFrame.from_ndarray(
            np.ascontiguousarray(samples).reshape(1, -1), self._samples, self._layout
        )
        frame.sample_rate, frame.time_base, frame.pts = (
            self.rate_hz,
            Fraction(1, self.rate_hz),
            self._position,
        )
        self._position += len(block)
        self._mux(self.stream.encode(frame))

    def finish(self) -> None:
        self.write(np.zeros((0, self._form.channels)), last=True)
        self._mux(self.stream.encode(None))

    def _mux(self, packets: list[Any]) -> None:
        for packet in packets:
            # FFmpeg may spread the delay over two packets, of which its MP3 header takes only the first.
            if (
                self._codec == "libmp3lame"
                and packet.pts < -packet.duration
                and hasattr(packet, "set_sidedata")
            ):
                skip = packet.get_sidedata("skip_samples")
                skip.update(struct.pack("<I", -packet.pts) + bytes(skip)[4:])
                packet.set_sidedata(skip)
            self._output.mux(packet)

    def _usable_layout(self, speakers: int) -> str:
        """The sound's own, if the codec takes it, and else the usual one of so many channels."""
        usual, names = (
            _USUAL_LAYOUTS[self._form.channels - 1],
            [name for bit, name in enumerate(SPEAKERS) if speakers >> bit & 1],
        )
        if len(names) != self._form.channels or len(names) <= 2:
            return usual
        try:
            self._set_up(trial := av.CodecContext.create(self._codec, "w"), "+".join(names))
            trial.open()
        except (av.FFmpegError, ValueError):
            return usual
        return "+".join(names)

    def _set_up(self, context: Any, layout: str) -> None:
        context.layout, context.sample_rate = layout, self.rate_hz
        context.format = self._samples if self._codec in ("flac", "libopus") else "fltp"
        context.time_base = Fraction(1, self.rate_hz)
        if self._codec != "flac":
            context.bit_rate = self._form.channels * min(_BITS_A_SECOND, _MOST_BITS_A_SAMPLE * self.rate_hz)


class _OtherStreams:
    """Copies a video's pictures, subtitles and other sound tracks as they are, in their order."""

    def __init__(
        self,
        source: av.container.InputContainer,
        output: av.container.OutputContainer,
        details: Details,
        sound: _Sound,
    ) -> None:
        self._output, self._copies = output, {}
        for stream in source.streams:
            if stream.index == source.streams.audio[details.stream].index:
                sound.add_stream(details.origin_s)
                copy: Any = sound.stream
            elif stream.type in ("video", "audio", "subtitle"):
                try:
                    copy = self._copies[stream.index] = output.add_stream_from_template(stream, opaque=True)
                except ValueError:
                    raise UserError(
                        f"{details.path}: its {stream.type} does not fit that format; choose its own ending"
                    ) from None
            else:
                continue
            copy.metadata.update(
                {
                    name: text
                    for name, text in stream.metadata.items()
                    if name.lower() in ("title", "language", "timecode")
                }
            )
        self._reached_s = -np.inf
        self._packets = source.demux([source.streams[index] for index in self._copies])

    def copy_until(self, time_s: float) -> None:
        while self._reached_s <= time_s and (packet := next(self._packets, None)) is not None:
            if packet.size and packet.stream is not None:
                self._reached_s = float((packet.dts or packet.pts or 0) * (packet.time_base or 0))
                packet.stream = self._copies[packet.stream.index]
                self._output.mux(packet)
