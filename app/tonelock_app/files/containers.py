"""The faults of WAV, AIFF and Ogg containers that the decoders pass over in silence."""

import io
import os
from pathlib import Path
from typing import Any, Literal

from tonelock_app.errors import UserError

CUT_SHORT = "is cut short; the part that is there was used"

_UNCOMPRESSED = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"caff", b".snd", b"NIST")
_OGG = b"OggS"
_LARGEST_OGG_PAGE = 65_307
_LARGEST_CHUNK = 0xFFFFFFFF
_SOUND_CHUNKS: dict[bytes, tuple[bytes, Literal["little", "big"]]] = {
    b"RIFF": (b"data", "little"),
    b"RIFX": (b"data", "big"),
    b"FORM": (b"SSND", "big"),
}


def no_such_stream(path: Path, stream: int, count: int) -> UserError:
    return UserError(f"{path}: there is no sound track {stream + 1}: it has {count}")


class CheckedFile(io.FileIO):
    """A file whose length has been checked against its container, with any `faults` found.

    A recorder that was stopped by force leaves the length in a WAV or AIFF header at zero, or at that
    of its last update. Such a file reads as if the header were right.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)))
        self.faults: list[str] = []
        self._size = os.fstat(self.fileno()).st_size
        self._mended_bytes: dict[int, int] = {}
        signature = self.read(4)
        # libsndfile garbles MP3 when it is read in blocks, and gives up on unusual or damaged FLAC.
        self.suits_libsndfile = signature in _UNCOMPRESSED or (signature == _OGG and self._is_one_whole_ogg())
        if signature in _SOUND_CHUNKS:
            self._check_length(*_SOUND_CHUNKS[signature])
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

    def _is_one_whole_ogg(self) -> bool:
        """Whether the last page is whole, and of the same stream as the first."""
        self.seek(14)
        serial_number = self.read(4)
        self.seek(max(self._size - _LARGEST_OGG_PAGE, 0))
        tail = self.read()
        page = tail[tail.rfind(_OGG) :]
        if len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]]):
            self.faults.append(CUT_SHORT)
            return False
        return page[14:18] == serial_number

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
