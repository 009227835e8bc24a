"""Uncompressed sound, Vorbis and Opus, which libsndfile reads and seeks to the sample."""

import io
import os
from pathlib import Path
from typing import Any, Literal, Self

import soundfile

from tonelock.arrays import Floats

CUT_SHORT = "is cut short; the part that is there was used"

# libsndfile garbles MP3 when it is read in blocks, and gives up on any FLAC that is unusual or damaged.
_TRUSTED_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"caff", b".snd", b"NIST", b"OggS")
_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "ULAW": 16, "ALAW": 16}
_UNKNOWN_LENGTH = 1 << 62
_LARGEST_CHUNK = 0xFFFFFFFF
_SOUND_CHUNKS: dict[bytes, tuple[bytes, Literal["little", "big"]]] = {
    b"RIFF": (b"data", "little"),
    b"RIFX": (b"data", "big"),
    b"FORM": (b"SSND", "big"),
}


class SndfileDecoder:
    """A `Decoder` on libsndfile."""

    def __init__(self, file: "_MendedFile") -> None:
        self._file = file
        # A descriptor hides the file's name, from which soundfile would guess the format.
        self._sound = soundfile.SoundFile(file if file.is_mended else file.fileno(), closefd=False)
        self.rate_hz: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self.frames: int = self._sound.frames
        self.bits = _BITS.get(self._sound.subtype)
        self.faults = file.faults

    @classmethod
    def open(cls, path: Path) -> Self | None:
        """A decoder for `path`, or None if the file is not one for libsndfile."""
        file = _MendedFile(path)
        try:
            decoder = cls(file) if file.signature in _TRUSTED_SIGNATURES else None
        except soundfile.LibsndfileError:
            decoder = None
        if decoder and decoder._is_reliable():
            return decoder
        (decoder or file).close()
        return None

    def _is_reliable(self) -> bool:
        return self._sound.seekable() and self.frames < _UNKNOWN_LENGTH and "MPEG" not in self._sound.subtype

    def read(self, frames: int) -> Floats:
        try:
            return self._sound.read(frames, always_2d=True)
        except soundfile.LibsndfileError as error:
            raise OSError(None, error.error_string) from None

    def seek(self, frame: int) -> None:
        self._sound.seek(frame)

    def close(self) -> None:
        self._sound.close()
        self._file.close()


class _MendedFile(io.FileIO):
    """A file that reads as if its WAV or AIFF header gave the true length of the sound.

    A recorder that was stopped by force leaves the length at zero, or at that of its last update.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)))
        self.faults: list[str] = []
        self._size = os.fstat(self.fileno()).st_size
        self._mended_bytes: dict[int, int] = {}
        self.signature = self.read(4)
        if self.signature in _SOUND_CHUNKS:
            self._check_length(*_SOUND_CHUNKS[self.signature])
        self.seek(0)

    @property
    def is_mended(self) -> bool:
        return bool(self._mended_bytes)

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        for offset, value in self._mended_bytes.items():
            if start <= offset < start + count:
                memoryview(buffer)[offset - start] = value
        return count

    def _check_length(self, sound_chunk: bytes, order: Literal["little", "big"]) -> None:
        start = 12
        while (chunk := self._chunk_at(start, order)) and chunk[0] != sound_chunk:
            start += 8 + chunk[1] + chunk[1] % 2
        if not chunk:
            return
        stated, present = chunk[1], self._size - start - 8
        end = start + 8 + stated
        if present < stated < 0x7FFF0000:  # programs that write to a pipe state 2 or 4 GB
            self.faults.append(CUT_SHORT)
        elif present > stated + 8 and not any(self._has_tags_at(at, order) for at in {end, end + stated % 2}):
            self.faults.append("its header gives too short a length; all of the sound was used")
            for offset, length in ((4, self._size - 8), (start + 4, present)):
                self._mended_bytes |= dict(enumerate(min(length, _LARGEST_CHUNK).to_bytes(4, order), offset))

    def _chunk_at(self, start: int, order: Literal["little", "big"]) -> tuple[bytes, int] | None:
        self.seek(start)
        header = self.read(8)
        is_named = len(header) == 8 and all(32 <= letter < 127 for letter in header[:4])
        return (header[:4], int.from_bytes(header[4:], order)) if is_named else None

    def _has_tags_at(self, start: int, order: Literal["little", "big"]) -> bool:
        self.seek(start)
        if self.read(8).startswith((b"ID3", b"TAG", b"APETAGEX", b"LIST")):
            return True
        chunk = self._chunk_at(start, order)
        return chunk is not None and start + 8 + chunk[1] <= self._size
