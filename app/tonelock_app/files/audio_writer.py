"""Sound written as a file of any of the sound formats, or back into its video."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tonelock.arrays import Floats
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import atomic_file
from tonelock_app.files.details import Details
from tonelock_app.files.formats import SOUND_FORMATS, VIDEO_FORMATS
from tonelock_app.files.sndfile_encoder import Form, sndfile_encoder

_FLAC_CHANNELS = 8
_CLIPPING = 1.0002  # rounding alone can take a full-scale sample a little further


class SoundWriter:
    """Called with each block, (frames, channels) or (frames,). It counts the samples that clip."""

    def __init__(self, path: Path, encode: Callable[[Floats], None], *, clips: bool) -> None:
        self._path, self._encode, self._clips = path, encode, clips
        self._clipped, self._peak = 0, 0.0

    def __call__(self, block: Floats) -> None:
        if self._clips and (peak := float(np.abs(block).max(initial=0))) > _CLIPPING:
            self._clipped += int(np.count_nonzero(np.abs(block) > _CLIPPING))
            self._peak = max(peak, self._peak)
        if len(block):
            self._encode(block.reshape(len(block), -1))

    @property
    def notices(self) -> list[str]:
        """A line for the user, if the sound was too loud for the format."""
        if not self._clipped:
            return []
        over_db = 20 * np.log10(self._peak)
        clipped = f"{self._clipped} samples clipped, by up to {over_db:.1f} dB"
        return [f"{self._path}: {clipped}; turn the input down by that much"]


@contextmanager
def audio_writer(
    path: Path,
    rate_hz: float,
    channels: int,
    *,
    bits: int | None = None,
    frames: int = 0,
    details: Details | None = None,
) -> Iterator[SoundWriter]:
    """A function that appends a block; the file appears when the `with` ends. Its suffix chooses the format.

    Lossless samples have 16 bits if the source had no more (`bits`), otherwise 24, and in a WAV file are
    floating point if the source had more or `bits` is None. `frames` is roughly the length to come: past what
    WAV can hold, the file is RF64. `details` are those of the source.
    """
    format = _checked_format(path, channels, details)
    depth = 16 if bits and bits <= 16 else 24 if format != "wav" or (bits and bits <= 24) else None
    form = Form(format, round(rate_hz), channels, depth, frames)
    with atomic_file(path) as file:
        if not file.seekable():
            raise UserError(f"{path}: sound cannot be written to a pipe; name a .wav or .flac file")
        encoder = sndfile_encoder
        if format != "wav" and (
            format != "flac" or (details and frames and (channels > 2 or details.tags(form.rate_hz)))
        ):
            from tonelock_app.files.ffmpeg_encoder import ffmpeg_encoder as encoder  # slow to load
        with encoder(path, file, form, details) as encode:
            yield SoundWriter(path, encode, clips=depth is not None)


def write_audio(path: Path, sound: Floats, rate_hz: float, *, bits: int | None = None) -> None:
    """Write all of `sound`, (frames,) or (frames, channels), as `audio_writer` would."""
    channels = sound.shape[1] if sound.ndim == 2 else 1
    with audio_writer(path, rate_hz, channels, bits=bits, frames=len(sound)) as write:
        write(sound)


def _checked_format(path: Path, channels: int, details: Details | None) -> str:
    format = path.suffix.lower()[1:] or "wav"
    if format in VIDEO_FORMATS and not (details and details.has_picture):
        raise UserError(
            f"{path}: only the whole of a video can be written as one; end the name in .m4a or .wav"
        )
    if format not in (*SOUND_FORMATS, *VIDEO_FORMATS):
        raise UserError(
            f"{path}: there is no such sound format; end the name in .{', .'.join(SOUND_FORMATS)}"
        )
    if format != "wav" and channels > (most := 2 if format == "mp3" else _FLAC_CHANNELS):
        raise UserError(f"{path}: {format.upper()} holds up to {most} channels, not {channels}; use .wav")
    return format
