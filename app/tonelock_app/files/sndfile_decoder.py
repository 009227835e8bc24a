"""Uncompressed sound, Vorbis and Opus, which libsndfile reads and seeks to the sample."""

import os
from pathlib import Path
from typing import Self

import soundfile

from tonelock.arrays import Floats
from tonelock_app.files.containers import CheckedFile
from tonelock_app.files.details import Details

_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "ULAW": 16, "ALAW": 16}
_UNKNOWN_LENGTH = 1 << 62


class SndfileDecoder:
    """A `Decoder` on libsndfile."""

    def __init__(self, path: Path, file: CheckedFile) -> None:
        self._file = file
        # Neither shows soundfile the name, from which it would guess the format. A descriptor is quicker
        # and reports a failing drive, but on Windows it means nothing to another library.
        by_descriptor = os.name == "posix" and not file.is_mended
        self._sound = soundfile.SoundFile(file.fileno() if by_descriptor else file, closefd=False)
        self.rate_hz: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self.frames: int = self._sound.frames
        self.bits = _BITS.get(self._sound.subtype)
        self.faults = file.faults
        self.streams = [self._sound.subtype_info]
        self.details = Details(path=path, rate_hz=self.rate_hz)

    @classmethod
    def open(cls, path: Path, file: CheckedFile) -> Self | None:
        """A decoder for `file`, or None if it is not one for libsndfile, in which case it is closed."""
        try:
            decoder = cls(path, file) if file.suits_libsndfile else None
        except soundfile.LibsndfileError:
            decoder = None
        if decoder and decoder._is_reliable():
            return decoder
        (decoder or file).close()
        return None

    def _is_reliable(self) -> bool:
        if self._sound.format == "OGG" and self.channels > 2:
            return False  # it would leave the speakers in Vorbis's own order
        return self._sound.seekable() and self.frames < _UNKNOWN_LENGTH and "MPEG" not in self._sound.subtype

    def read(self, frames: int) -> Floats:
        try:
            return self._sound.read(frames, always_2d=True)
        except soundfile.LibsndfileError as error:
            raise OSError(None, error.error_string) from None

    def seek(self, frame: int) -> None:
        self._sound.seek(0)  # or a short jump forward in Vorbis lands hundreds of samples off
        self._sound.seek(frame)

    def close(self) -> None:
        self._sound.close()
        self._file.close()
