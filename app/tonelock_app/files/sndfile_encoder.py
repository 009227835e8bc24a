"""WAV and FLAC, through libsndfile."""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from tonelock.arrays import Floats
from tonelock_app.errors import UserError
from tonelock_app.files.details import Details

# A WAV header can count 4 GB; the margin is for a length that was only estimated.
_WAV_BYTES = 3_500_000_000
_USUAL_SPEAKERS = {1: 0x4, 2: 0x3}
_HEAD_BYTES = 4096
_SPEAKERS_AT = 28  # in the format's chunk


class Form(NamedTuple):
    """What is to be written. `depth` is None for floating point, and `frames` an estimate."""

    format: str
    rate_hz: int
    channels: int
    depth: int | None
    frames: int


@contextmanager
def sndfile_encoder(
    path: Path, file: BinaryIO, form: Form, details: Details | None
) -> Iterator[Callable[[Floats], None]]:
    """A function that appends a block to `file`."""
    is_wav, speakers = form.format == "wav", details.speakers if details else 0
    speakers *= speakers != _USUAL_SPEAKERS.get(form.channels)
    is_huge = 4 * form.frames * form.channels > _WAV_BYTES
    container = "FLAC" if not is_wav else "RF64" if is_huge else "WAVEX" if speakers else "WAV"
    chunks = details.wav_chunks() if details and is_wav else b""
    sink, subtype = _Sink(file, len(chunks)), f"PCM_{form.depth}" if form.depth else "FLOAT"

    def write(block: Floats) -> None:
        sound.write(quantised(block, form.depth) if form.depth else block)
        sink.raise_failure()

    try:
        with soundfile.SoundFile(sink, "w", form.rate_hz, form.channels, subtype, format=container) as sound:
            yield write
    except soundfile.LibsndfileError as error:
        sink.raise_failure()
        raise UserError(f"{path}: cannot be written ({error.error_string}); try a .wav file") from None
    sink.raise_failure()
    if is_wav:
        _complete_wav(file, sink.head, chunks, speakers)


def _complete_wav(file: BinaryIO, head: bytearray, chunks: bytes, speakers: int) -> None:
    """Put `chunks` before the samples, and add what libsndfile leaves out."""
    starts, at = {}, 12
    while b"data" not in starts:
        name, size = struct.unpack_from("<4sI", head, at)
        starts[name], at = at, at + 8 + size
    head = head[: starts[b"data"]] + chunks + head[starts[b"data"] :][:8]
    if speakers:
        struct.pack_into("<I", head, starts[b"fmt "] + _SPEAKERS_AT, speakers)
    file.write(bytes(file.seek(0, os.SEEK_END) % 2))
    where, kind = (starts[b"ds64"] + 8, "<Q") if b"ds64" in starts else (4, "<I")
    struct.pack_into(kind, head, where, file.tell() - 8)
    file.seek(0)
    file.write(head)


def quantised(block: Floats, bits: int) -> NDArray[np.int32]:
    """`block` rounded and clipped to `bits`, in the top bits of 32."""
    full_scale = 2.0 ** (bits - 1)
    steps = np.clip(np.rint(np.nan_to_num(block) * full_scale), -full_scale, full_scale - 1)
    return steps.astype(np.int32) << (32 - bits)


class _Sink:
    """A file for libsndfile, which would hide why a write failed, and for FLAC's last one that it did.

    It begins after a `gap` in the real file, and `head` is a copy of its first bytes.
    """

    def __init__(self, file: BinaryIO, gap: int) -> None:
        self._file, self._gap = file, gap
        file.write(bytes(gap))
        self.head = bytearray(_HEAD_BYTES)
        self._failure: OSError | None = None

    def write(self, data: bytes) -> int:
        if (at := self.tell()) < _HEAD_BYTES:
            self.head[at : at + len(data[:_HEAD_BYTES])] = data[:_HEAD_BYTES]
        with self._keeping_failure():
            self._file.write(data)
        return len(data)

    def seek(self, offset: int, whence: int) -> None:
        with self._keeping_failure():  # seeking writes out what was buffered
            self._file.seek(offset + self._gap * (whence == os.SEEK_SET), whence)

    def tell(self) -> int:
        return self._file.tell() - self._gap

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    @contextmanager
    def _keeping_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error
