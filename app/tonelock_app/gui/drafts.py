"""Copies of unsaved work, which outlast a kill or a crash."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from tonelock_app.gui.state import state_path

_LOCK = "lock"


class Drafts:
    """A folder for each window, locked for as long as its process lives."""

    def __init__(self) -> None:
        self._root = state_path().with_name("unsaved")
        self._folder = self._root / f"{time.time_ns()}-{os.getpid()}"
        self._lock = _lock_of(self._folder)

    def place(self, name: str) -> Path:
        """Where to write the draft of that name."""
        if not self._lock.isLocked():
            with suppress(OSError):  # the write will say what is wrong
                self._folder.mkdir(parents=True, exist_ok=True)
                self._lock.tryLock(0)
        return self._folder / name

    def discard(self, name: str) -> None:
        with suppress(OSError):
            (self._folder / name).unlink()

    def left_behind(self) -> list[Path]:
        """The drafts of windows that are gone, the newest first."""
        found: list[Path] = []
        with suppress(OSError):
            for folder in sorted(self._root.iterdir(), reverse=True):
                if folder != self._folder and (lock := _lock_of(folder)).tryLock(0):
                    lock.unlock()
                    found += (
                        drafts := sorted(each for each in folder.iterdir() if not each.name.startswith("."))
                    )
                    if not drafts:
                        shutil.rmtree(folder, ignore_errors=True)
        return found

    def close(self, *, keep: bool) -> None:
        """Leave what there is to the next start, or not."""
        self._lock.unlock()
        if not keep:
            shutil.rmtree(self._folder, ignore_errors=True)


def _lock_of(folder: Path) -> QLockFile:
    lock = QLockFile(str(folder / _LOCK))
    lock.setStaleLockTime(0)  # stale only when its process is gone
    return lock
