"""Rows of numbers addressed by absolute position. What was never written, or is gone, reads as zero."""

import tempfile
import threading
import weakref

import numpy as np
import platformdirs
from numpy.typing import NDArray

from tonelock.arrays import Singles
from tonelock.kernel_cache import is_writable
from tonelock_app.errors import UserError

_SPOOL_BYTES = 24 << 20


class Ring:
    """The newest `capacity` rows, in memory.

    One thread writes while others read, with no lock, so that an audio callback never waits: `end`
    moves only once the rows before it are in place.
    """

    def __init__(self, columns: int, capacity: int) -> None:
        self.capacity = capacity
        self.end = 0
        self._rows = np.zeros((capacity, columns), dtype=np.float32)

    def write(self, start: int, rows: NDArray[np.floating]) -> None:
        """Put (count, columns) at `start`, which may lie before or past `end`."""
        offset = start % self.capacity
        if start == self.end and offset + len(rows) <= self.capacity:  # as nearly always
            self._rows[offset : offset + len(rows)] = rows
            self.end += len(rows)
            return
        if start > self.end:
            gap = min(start - self.end, self.capacity)
            self.append(np.zeros((gap, 1)))
            self.end = start
        stop = start + len(rows)
        first = max(start, max(stop, self.end) - self.capacity, 0)
        if first < stop:
            offset = first % self.capacity
            head = min(stop - first, self.capacity - offset)
            self._rows[offset : offset + head] = rows[first - start : first - start + head]
            if first + head < stop:
                self._rows[: stop - first - head] = rows[first - start + head :]
        self.end = max(self.end, stop)

    def append(self, rows: NDArray[np.floating]) -> None:
        """Put (count, columns) at `end`."""
        self.write(self.end, rows)

    def read(self, start: int, stop: int) -> Singles:
        """A copy of the rows from `start` up to `stop`."""
        rows = np.zeros((max(stop - start, 0), self._rows.shape[1]), dtype=np.float32)
        end = self.end
        first, last = max(start, end - self.capacity, 0), min(stop, end)
        if first < last:
            self.copy_to(rows[first - start : last - start], first)
        return rows

    def copy_to(self, rows: Singles, start: int) -> None:
        """Fill `rows` from `start` on, with rows that are all in the ring."""
        offset = start % self.capacity
        head = self._rows[offset : offset + len(rows)]
        rows[: len(head)] = head
        if len(head) < len(rows):
            rows[len(head) :] = self._rows[: len(rows) - len(head)]


class Spool:
    """Any number of rows: in memory while they are few, then in a nameless file that goes when it does."""

    def __init__(self, columns: int) -> None:
        self.end = 0
        self._columns = columns
        self._row_bytes = 4 * columns
        self._lock = threading.Lock()
        self._file = tempfile.SpooledTemporaryFile(_SPOOL_BYTES, dir=scratch_folder())  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, start: int, rows: NDArray[np.floating]) -> None:
        """Put (count, columns) at `start`, which may lie before or past `end`."""
        if not len(rows):
            return
        try:
            with self._lock:
                if (start + len(rows)) * self._row_bytes > _SPOOL_BYTES:
                    self._file.rollover()
                self._file.seek(start * self._row_bytes)
                self._file.write(rows.astype(np.float32).tobytes())
                self._file.flush()
        except OSError as error:
            raise UserError(
                f"no room to work on so long a sound in {scratch_folder() or 'the temporary folder'} "
                f"({error.strerror}); free some disk space"
            ) from error
        self.end = max(self.end, start + len(rows))

    def read(self, start: int, stop: int) -> Singles:
        """A copy of the rows from `start` up to `stop`."""
        rows = np.zeros((max(stop - start, 0), self._columns), dtype=np.float32)
        first, last = max(start, 0), min(stop, self.end)
        if first < last:
            with self._lock:
                self._file.seek(first * self._row_bytes)
                self._file.readinto(rows[first - start : last - start].data.cast("B"))
        return rows


def scratch_folder() -> str | None:
    """The cache folder, since the temporary one is often held in memory; None if it cannot be written."""
    folder = platformdirs.user_cache_path("tonelock")
    return str(folder) if is_writable(folder) else None
