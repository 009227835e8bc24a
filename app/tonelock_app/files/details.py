"""What a sound file carries besides its samples, for a result to carry too."""

import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from tonelock_app.errors import UserError

TIME_STAMP = "time_reference"  # samples since midnight

_TIMED_CHUNKS = (b"cue ", b"smpl", b"iXML", b"acid", b"cart", b"axml")  # they speak of the whole file
_KEPT_CHUNKS = (b"bext", b"LIST", b"id3 ", b"ID3 ", b"inst", b"_PMX", *_TIMED_CHUNKS)
_LARGEST_CHUNK_BYTES = 1 << 24
_EXTENSIBLE = b"\xfe\xff"
_STAMP_AT, _BEXT_BYTES = 338, 602
_INFO = {
    "title": b"INAM",
    "artist": b"IART",
    "album": b"IPRD",
    "date": b"ICRD",
    "comment": b"ICMT",
    "genre": b"IGNR",
    "track": b"IPRT",
    "copyright": b"ICOP",
    "language": b"ILNG",
}
# These tell of the old encoding, or of the level before the sound was changed.
_STALE_TAGS = (
    "encoder",
    "major_brand",
    "minor_version",
    "compatible_brands",
    "handler_name",
    "vendor_id",
    "duration",
    "bps",
    "number_of_",
    "_statistics",
    "itun",
    "replaygain",
    "r128_",
    "waveformat",
)


@dataclass(frozen=True, kw_only=True)
class Details:
    """Tags are read only when they are asked for, since that loads FFmpeg.

    Attributes
    ----------
    speakers : int
        A bit for the speaker of each channel, as in WAV; 0 if the file does not say.
    chunks : tuple of (name, content), or None
        Those of a WAV file that describe its sound.
    stream : int
        Which of the file's sound tracks it is, from 0.
    origin_s : float
        The time of the first sample on the container's clock.
    skipped : int
        How many frames at the start the result leaves out.
    """

    path: Path
    rate_hz: int
    speakers: int = 0
    chunks: tuple[tuple[bytes, bytes], ...] | None = None
    stream: int = 0
    has_picture: bool = False
    origin_s: float = 0.0
    skipped: int = 0

    def of_part(self, start: int) -> "Details":
        """For a stretch that begins at that frame."""
        timeless = (
            each
            for each in self.chunks or ()
            if each[0] not in _TIMED_CHUNKS and not each[1].startswith(b"adtl")
        )
        return replace(self, chunks=self.chunks and tuple(timeless), has_picture=False, skipped=start)

    def tags(self, rate_hz: int) -> dict[str, str]:
        """By FFmpeg's names, with the time stamp counted at `rate_hz`."""
        from tonelock_app.files.ffmpeg import open_input

        found: dict[str, str] = {}
        with suppress(UserError, IndexError), open_input(self.path) as container:  # it may have gone since
            own = container.streams.audio[self.stream].metadata if container.format.name == "ogg" else {}
            found = {name.lower(): text for name, text in {**own, **container.metadata}.items()}
        if found.get(TIME_STAMP, "").isdecimal():
            found[TIME_STAMP] = str((int(found[TIME_STAMP]) + self.skipped) * rate_hz // self.rate_hz)
        fresh = {name: text for name, text in found.items() if not name.startswith(_STALE_TAGS)}
        return {name: text.encode(errors="replace").decode() for name, text in fresh.items()}

    def wav_chunks(self) -> bytes:
        """Those of a WAV file as they were, or any other file's tags in their form."""
        if self.chunks is not None:
            return b"".join(
                _chunk(name, self._restamped(content) if name == b"bext" else content)
                for name, content in self.chunks
            )
        tags = self.tags(self.rate_hz)
        info = b"".join(
            _chunk(name, tags[tag].encode() + b"\0") for tag, name in _INFO.items() if tag in tags
        )
        chunks = _chunk(b"LIST", b"INFO" + info) if info else b""
        if tags.get(TIME_STAMP, "").isdecimal():
            stamp = bytes(_STAMP_AT) + struct.pack("<QH", int(tags[TIME_STAMP]) % 2**64, 1)
            chunks = _chunk(b"bext", stamp.ljust(_BEXT_BYTES, b"\0")) + chunks
        return chunks

    def _restamped(self, bext: bytes) -> bytes:
        before, stamp, after = bext[:_STAMP_AT], bext[_STAMP_AT : _STAMP_AT + 8], bext[_STAMP_AT + 8 :]
        return (
            before
            + struct.pack("<Q", (int.from_bytes(stamp, "little") + self.skipped) % 2**64)[: len(stamp)]
            + after
        )


def with_wav_chunks(details: Details) -> Details:
    """With the speakers and the chunks of its file, if that is a WAV file."""
    chunks, speakers, data_bytes = [], details.speakers, 0
    with suppress(OSError, OverflowError, ValueError), details.path.open("rb") as file:
        if (head := file.read(12))[:4] not in (b"RIFF", b"RF64") or head[8:] != b"WAVE":
            return details
        while len(header := file.read(8)) == 8 and header[:4].isascii() and header[:4].strip(b"\0"):
            name, size, start = header[:4], int.from_bytes(header[4:], "little"), file.tell()
            content = file.read(size) if name != b"data" and size <= _LARGEST_CHUNK_BYTES else b""
            if name in _KEPT_CHUNKS and len(content) == size:
                chunks.append((name, content))
            elif name == b"fmt " and content.startswith(_EXTENSIBLE):
                speakers = int.from_bytes(content[20:24], "little")
            elif name == b"ds64":
                data_bytes = int.from_bytes(content[8:16], "little")
            file.seek(start + (size := data_bytes or size if name == b"data" else size))
            if size % 2 and file.read(1) not in (b"", b"\0"):  # its writer left the pad byte out
                file.seek(-1, 1)
    return replace(details, speakers=speakers, chunks=tuple(chunks))


def _chunk(name: bytes, content: bytes) -> bytes:
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)
