"""Any sound file, read in blocks."""

import stat
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Protocol, Self

import numpy as np

from tonelock.arrays import Floats
from tonelock.settings import check_rate
from tonelock_app.errors import UserError
from tonelock_app.files.containers import CheckedFile, no_such_stream
from tonelock_app.files.details import Details, with_wav_chunks
from tonelock_app.files.sndfile_decoder import SndfileDecoder

MAX_CHANNELS = 256
BLOCK_VALUES = 1 << 16
SOUND_PATTERNS = (
    "*.aac *.aif *.aifc *.aiff *.caf *.flac *.m4a *.mkv *.mov *.mp3 *.mp4 *.oga *.ogg *.opus *.wav *.webm"
)


class Decoder(Protocol):
    """What `AudioReader` needs of a decoding library."""

    rate_hz: int
    channels: int
    frames: int
    bits: int | None
    faults: list[str]
    streams: list[str]
    details: Details

    def read(self, frames: int) -> Floats: ...
    def seek(self, frame: int) -> None: ...
    def close(self) -> None: ...


class AudioReader:
    """An open sound file, or the sound of a video. Its content decides how it is read, not its name.

    A file that cannot be read at all raises a `UserError`. One that is partly damaged gives what it
    has, and `notices` says what was wrong. One reader serves one thread. `stream` chooses among several
    sound tracks, from 0; by default the file does. Sample 0 is the start of the picture, if there is one.

    Attributes
    ----------
    rate_hz, channels : int
    frames : int
        The length. For compressed sound it is an estimate until the end has been read.
    bits : int or None
        The size of a sample, or None for floating-point and lossy sound.
    streams : list of str
        A description of each of the file's sound tracks; `stream` is the one that is read.
    position : int
        The frame that `read` returns next.
    """

    def __init__(self, path: str | PathLike[str], stream: int | None = None) -> None:
        self.path = Path(path)
        self._decoder = _open_decoder(self.path, stream)
        self.streams, self.stream = self._decoder.streams, self._decoder.details.stream
        self._is_chosen = stream is not None
        self.rate_hz = self._decoder.rate_hz
        self.channels = self._decoder.channels
        self.frames = self._decoder.frames
        self.bits = self._decoder.bits
        self.position = 0
        self._had_wild_samples = False
        try:
            check_rate(self.rate_hz)
            if self.channels > MAX_CHANNELS:
                raise ValueError(f"there can be up to {MAX_CHANNELS} channels, not {self.channels}")
        except ValueError as error:
            self.close()
            raise UserError(f"{self.path}: {error}; convert the file first") from None

    @property
    def seconds(self) -> float:
        """The length in seconds."""
        return self.frames / self.rate_hz

    @property
    def details(self) -> Details:
        """What a result should carry over."""
        return with_wav_chunks(self._decoder.details)

    @property
    def notices(self) -> list[str]:
        """One line for each kind of damage met so far, and one if other sound tracks were passed over."""
        wild = ["holds NaN or infinity; those samples count as silence"] * self._had_wild_samples
        listed = "; ".join(f"{number} {each}" for number, each in enumerate(self.streams, 1))
        others = [
            f"sound track {self.stream + 1} was used; --stream, or File > Sound track, chooses from: {listed}"
        ]
        lines = self._decoder.faults + wild + others * (len(self.streams) > 1 and not self._is_chosen)
        return [f"{self.path}: {line}" for line in lines]

    def read(self, frames: int) -> Floats:
        """The next `frames` finite samples as (frames, channels), full scale 1; fewer only at the end."""
        try:
            block = self._decoder.read(frames)
        except OSError as error:
            raise _unreadable(self.path, error) from None
        self.position += len(block)
        if 0 < len(block) < frames or self.position > self.frames:
            self.frames = self.position
        finite = np.isfinite(block)
        if not finite.all():
            self._had_wild_samples = True
            block[~finite] = 0.0
        return block

    def blocks(self, frames: int | None = None) -> Iterator[Floats]:
        """Read from `position` to the end, `frames` at a time (by default half a megabyte)."""
        while len(block := self.read(frames or BLOCK_VALUES // self.channels)):
            yield block

    def seek(self, frame: int) -> None:
        """Go to `frame`, or to the nearer end of the file if it lies outside."""
        self.position = min(max(int(frame), 0), self.frames)
        self._decoder.seek(self.position)

    def close(self) -> None:
        """Release the file."""
        self._decoder.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read_audio(path: str | PathLike[str]) -> tuple[Floats, int]:
    """A whole short file as (frames, channels), and its sample rate."""
    with AudioReader(path) as reader:
        return np.concatenate([np.zeros((0, reader.channels)), *reader.blocks()]), reader.rate_hz


def _open_decoder(path: Path, stream: int | None) -> Decoder:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if path.is_dir() else "a pipe or a device"
            raise UserError(f"{path}: is {kind}; name a sound file")
        if status.st_size == 0:
            raise UserError(f"{path}: the file is empty; record or copy it again")
        file = CheckedFile(path)
        if decoder := SndfileDecoder.open(path, file):
            if stream:
                decoder.close()
                raise no_such_stream(path, stream, 1)
            return decoder
        # Loading FFmpeg takes longer than tracking a short WAV file.
        from tonelock_app.files.ffmpeg_decoder import FfmpegDecoder

        return FfmpegDecoder(path, file.faults, stream)
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: OSError) -> UserError:
    if isinstance(error, FileNotFoundError):
        return UserError(f"{path}: there is no such file; check the name and the folder")
    return UserError(f"{path}: cannot be read ({error.strerror}); check its permissions and its drive")
