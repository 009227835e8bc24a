"""Sound written as WAV or FLAC."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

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
        descriptor = file.fileno()
        try:
            with soundfile.SoundFile(
                descriptor, "w", round(rate_hz), channels, subtype, format=container, closefd=False
            ) as sound:
                yield lambda block: sound.write(quantised(block, depth) if depth else block)
        except soundfile.LibsndfileError as error:
            _raise_if_disk_is_full(descriptor)
            raise UserError(f"{path}: cannot be written ({error.error_string}); try a .wav file") from None
        except AssertionError:  # how soundfile reports a write that fell short
            _raise_if_disk_is_full(descriptor)
            raise
        _raise_if_disk_is_full(descriptor)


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


def _raise_if_disk_is_full(descriptor: int) -> None:
    """libsndfile hides why a write failed, and whether FLAC's last one did: try one more byte."""
    end = os.lseek(descriptor, 0, os.SEEK_END)
    os.write(descriptor, b"\0")
    if os.fstat(descriptor).st_size > end:
        os.ftruncate(descriptor, end)
