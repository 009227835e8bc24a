"""A folder of recordings, split into a part to train on and a part to validate with."""

import zlib
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from tonelock.arrays import Floats, Singles

Part = Literal["training", "validation"]

KINDS = ("speech", "singing", "noise", "rooms")
_SPLIT_BY_FILE = ("speech", "rooms")  # the other kinds have few files, so each gives up its end
_ONE_IN = 10  # is kept for validation
_ENDINGS = (".flac", ".ogg", ".opus", ".wav")


class Recordings:
    """One part of the mono recordings in the subfolders `KINDS` of `folder`, at `rate_hz`."""

    def __init__(self, folder: Path, part: Part, rate_hz: int) -> None:
        self._part = part
        self._rate_hz = rate_hz
        self._files = {kind: self._list(folder / kind) for kind in KINDS}
        self._read = cache(self._resampled)
        self.as_recorded = cache(self._decode)

    def draw(self, rng: Generator, kind: str, without: tuple[str, ...] = ()) -> Singles:
        """One whole recording, from a file whose name holds none of the words `without`."""
        files = self.files(kind, without)
        return self._read(files[rng.integers(len(files))])

    def excerpt(self, rng: Generator, kind: str, samples: int, without: tuple[str, ...] = ()) -> Floats:
        """A stretch of one recording. Silence fills up one that is too short."""
        sound = self.draw(rng, kind, without)
        start = rng.integers(max(len(sound) - samples, 0) + 1)
        stretch = sound[start : start + samples].astype(np.float64)
        return np.pad(stretch, (0, samples - len(stretch)))

    def files(self, kind: str, without: tuple[str, ...] = ()) -> list[Path]:
        """What `as_recorded` takes, to give this part of a file and its own sample rate."""
        return [file for file in self._files[kind] if not any(word in file.name for word in without)]

    def _list(self, folder: Path) -> list[Path]:
        files = sorted(file for file in folder.glob("*") if file.suffix.lower() in _ENDINGS)
        if folder.name in _SPLIT_BY_FILE:
            files.sort(key=lambda file: zlib.crc32(file.name.encode()))
            kept = max(len(files) // _ONE_IN, 1)
            files = files[:kept] if self._part == "validation" else files[kept:]
        if not files:
            raise ValueError(f"{folder} has too few recordings ({', '.join(_ENDINGS)}) for {self._part}")
        return files

    def _resampled(self, file: Path) -> Singles:
        return soxr.resample(*self._decode(file), self._rate_hz)

    def _decode(self, file: Path) -> tuple[Singles, int]:
        sound, rate_hz = soundfile.read(file, dtype="float32", always_2d=True)
        sound = sound[:, 0]
        if file.parent.name not in _SPLIT_BY_FILE:
            cut = len(sound) - len(sound) // _ONE_IN
            sound = sound[cut:] if self._part == "validation" else sound[:cut]
        return sound, rate_hz
