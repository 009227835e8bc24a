"""Sound written as WAV or FLAC."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
from numpy.typing import NDArray

from tonelock.arrays import Floats
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import atomic_file

_FLAC_CHANNELS = 8
# A WAV header can count 4 GB; the margin is for a length that was only estimated.
_WAV_BYTES = 3_500_000_000


@contextmanager
def audio_writer(
    path: Path, rate_hz: float, channels: int, *, bits: int | None = None, frames: int = 0
) -> Iterator[Callable[[Floats], None]]:
    """A function that appends a block of (frames, channels); the file appears when the `with` ends.

    The suffix chooses WAV or FLAC. Samples have 16 bits if the source had no more (`bits`), otherwise
    24, and in a WAV file are floating point if the source had more or `bits` is None. `frames` is
    roughly the length to come: past what WAV can hold, the file is RF64.
    """
    container = _container(path, channels, frames)
    depth = 16 if bits and bits <= 16 else 24 if container == "FLAC" or (bits and bits <= 24) else None
    subtype = f"PCM_{depth}" if depth else "FLOAT"
    with atomic_file(path) as file:
        if not file.seekable():
            raise UserError(f"{path}: sound cannot be written to a pipe; name a .wav or .flac file")
        sink = _Sink(file)

        def write(block: Floats) -> None:
            sound.write(quantised(block, depth) if depth else block)
            sink.raise_failure()

        try:
            with soundfile.SoundFile(sink, "w", round(rate_hz), channels, subtype, format=container) as sound:
                yield write
        except soundfile.LibsndfileError as error:
            sink.raise_failure()
            raise UserError(f"{path}: cannot be written ({error.error_string}); try a .wav file") from None
        sink.raise_failure()


def write_audio(path: Path, sound: Floats, rate_hz: float, *, bits: int | None = None) -> None:
    """Write all of `sound`, (frames,) or (frames, channels), as `audio_writer` would."""
    channels = sound.shape[1] if sound.ndim == 2 else 1
    with audio_writer(path, rate_hz, channels, bits=bits, frames=len(sound)) as write:
        write(sound)


def quantised(block: Floats, bits: int) -> NDArray[np.int32]:
    """`block` rounded and clipped to `bits`, in the top bits of 32."""
    full_scale = 2.0 ** (bits - 1)
    steps = np.clip(np.rint(np.nan_to_num(block) * full_scale), -full_scale, full_scale - 1)
    return steps.astype(np.int32) << (32 - bits)


def _container(path: Path, channels: int, frames: int) -> str:
    suffix = path.suffix.lower()
    if suffix == ".flac":
        if channels > _FLAC_CHANNELS:
            raise UserError(f"{path}: FLAC holds up to {_FLAC_CHANNELS} channels, not {channels}; use .wav")
        return "FLAC"
    if suffix not in (".wav", ""):
        raise UserError(f"{path}: sound is written as WAV or FLAC; end the name in .wav or .flac")
    return "RF64" if 4 * frames * channels > _WAV_BYTES else "WAV"


class _Sink:
    """A file for libsndfile, which would hide why a write failed, and for FLAC's last one that it did."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._failure: OSError | None = None

    def write(self, data: bytes) -> int:
        with self._keeping_failure():
            self._file.write(data)
        return len(data)

    def seek(self, offset: int, whence: int) -> None:
        with self._keeping_failure():  # seeking writes out what was buffered
            self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    @contextmanager
    def _keeping_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error
