"""Sound written as it comes, so that it survives a kill or a full disk."""

import os
import wave
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np

from tonelock.arrays import Floats
from tonelock_app.files.atomic import explaining_write_errors, unused_path
from tonelock_app.files.sndfile_encoder import quantised

_SAMPLE_BYTES = 3
_PART_BYTES = 4_000_000_000


class RecordingWriter:
    """A 24-bit WAV file that is complete and valid after every `write`.

    It never replaces a file: if `path` is taken it records to ``NAME-2.wav``, and it goes on in the
    same way when it reaches the 4 GB that WAV can hold. A failed write raises a `UserError`, and what
    came before stays.

    Attributes
    ----------
    paths : list of Path
        The files written so far.
    frames : int
        How much has been written to them.
    """

    def __init__(self, path: Path, rate_hz: float, channels: int) -> None:
        self._wanted_path = path
        self._rate_hz = round(rate_hz)
        self._channels = channels
        self.paths: list[Path] = []
        self.frames = 0
        with explaining_write_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._start_part()

    def write(self, block: Floats) -> None:
        """Append samples of shape (frames, channels), or (frames,) for one channel."""
        words = np.ascontiguousarray(quantised(block, 8 * _SAMPLE_BYTES), dtype="<i4")
        samples = words.view(np.uint8).reshape(-1, 4)[:, -_SAMPLE_BYTES:].tobytes()
        with explaining_write_errors(self.paths[-1]):
            if self._file.tell() + len(samples) > _PART_BYTES:
                self.close()
                self._start_part()
            self._wave.writeframes(samples)  # which also brings the header up to date
            self._file.flush()
        self.frames += len(block)

    def close(self) -> None:
        """Finish the file. This cannot fail: `write` has already reported whatever could not be stored."""
        with suppress(OSError), self._file:
            self._wave.close()
            if not self._file.closed:
                self._pad()
                os.fsync(self._file.fileno())

    def _pad(self) -> None:
        """A chunk of odd length is followed by a byte, which `wave` leaves out."""
        if (size := self._file.seek(0, os.SEEK_END)) % 2:
            self._file.write(b"\0")
            self._file.seek(4)
            self._file.write((size - 7).to_bytes(4, "little"))
        self._file.flush()

    def _start_part(self) -> None:
        path = unused_path(self._wanted_path)
        self._file = path.open("xb")
        self._wave = wave.Wave_write(self._file)
        self._wave.setparams((self._channels, _SAMPLE_BYTES, self._rate_hz, 0, "NONE", ""))
        try:
            self._wave.writeframes(b"")
            self._file.flush()
        except OSError:
            self.close()
            path.unlink()
            raise
        self.paths.append(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
