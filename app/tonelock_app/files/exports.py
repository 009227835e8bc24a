"""Tracks written in the formats that other programs read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tonelock.arrays import Floats
from tonelock.processor import Track
from tonelock_app.files.atomic import atomic_file, explaining_write_errors


@contextmanager
def track_writer(
    target: Path | BinaryIO, format: str = "csv", *, hop_s: float
) -> Iterator[Callable[[Floats, Track], None]]:
    """A function that appends rows: their times, `hop_s` apart, and a track with one value for each."""
    with atomic_file(target) if isinstance(target, Path) else _flushed(target) as file:
        file.write(b"time,frequency,confidence\n")
        row = f"%.{_time_decimals(hop_s)}f,%.3f,%.3f\n"

        def write(time_s: Floats, track: Track) -> None:
            file.write(_lines(row, time_s, track.frequency_hz, track.confidence))
            file.flush()

        yield write


@contextmanager
def _flushed(stream: BinaryIO) -> Iterator[BinaryIO]:
    with explaining_write_errors(Path("standard output")):
        yield stream
        stream.flush()


def _time_decimals(hop_s: float) -> int:
    return next((decimals for decimals in range(3, 6) if abs(round(hop_s, decimals) - hop_s) < 1e-12), 6)


def _lines(row: str, *columns: Floats) -> bytes:
    """`row` filled in for each row of `columns`; one formatting call is several times quicker than many."""
    table = np.column_stack(columns)
    return (row * len(table) % tuple(table.ravel().tolist())).encode()
