"""Files that appear whole or not at all."""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tonelock_app.errors import UserError

_OPEN_FILES = Path("/proc/self/fd")
_HELD_OPEN = "is open in another program"
_IN_USE_ON_WINDOWS = (5, 32)  # ERROR_ACCESS_DENIED and ERROR_SHARING_VIOLATION
_SCAN_S = 1.0
_CURES = {
    errno.ENOSPC: "the disk is full; free some space or choose another drive",
    errno.EDQUOT: "the disk quota is used up; free some space or choose another drive",
    errno.EFBIG: "the file has grown too large for this disk; choose another drive",
    errno.EACCES: "there is no permission to write there; choose another name or folder",
    errno.EROFS: "the disk is read-only; choose another folder",
    errno.EISDIR: "is a folder; name a file",
}


@contextmanager
def explaining_write_errors(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a `UserError`."""
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has seen enough, which is no fault
    except OSError as error:
        unusual = f"cannot be written ({error.strerror or error}); choose another name or folder"
        raise UserError(f"{path}: {_CURES.get(error.errno or 0, unusual)}") from None


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A binary file that becomes `path` when the block ends, and vanishes if the block raises.

    Missing folders are made. An earlier file of that name is untouched until the new one is whole.
    """
    with explaining_write_errors(path):
        if path.exists() and not path.is_file():  # a pipe or a device is written to, never replaced
            with path.open("wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".tonelock-{os.urandom(6).hex()}.part")
        try:
            nameless = _nameless_file(target.parent)
            with nameless or draft.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
                if nameless:
                    _give_name(nameless, draft)
            with suppress(OSError):
                shutil.copymode(target, draft)
            _replace(draft, target, f"{path}: {_HELD_OPEN}; close it there, or choose another name")
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def growing_file(path: Path) -> Iterator[BinaryIO]:
    """A binary file for what cannot be made again: whatever was flushed stays, however the block ends.

    If `path` exists, the new file grows beside it, and takes its place only when the block succeeds.
    """
    with explaining_write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = unused_path(path) if path.is_file() else path
        with draft.open("wb") as file:
            yield file
        if draft != path:
            _replace(draft, Path(os.path.realpath(path)), f"{path}: {_HELD_OPEN}; the new one is {draft}")


def refuse_to_replace(output: Path, *inputs: Path) -> None:
    """Raise a `UserError` if `output` is one of `inputs`, under any name."""
    for source in inputs:
        with suppress(OSError):
            if output.samefile(source):
                raise UserError(f"{output}: would replace the input {source}; choose another name")


def unused_path(path: Path) -> Path:
    """`path`, or if that exists the first free one of ``NAME-2.ext``, ``NAME-3.ext`` and so on."""
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate


def _replace(draft: Path, target: Path, if_held_open: str) -> None:
    """Windows replaces no file that a program has open. A virus scanner soon lets go, so try for a while."""
    deadline = time.monotonic() + _SCAN_S
    while True:
        try:
            draft.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE_ON_WINDOWS:
                raise
            if time.monotonic() > deadline:
                raise UserError(if_held_open) from None
            time.sleep(_SCAN_S / 20)


def _nameless_file(folder: Path) -> BinaryIO | None:
    """Where the system has them, a file of which even a killed process leaves nothing behind."""
    if hasattr(os, "O_TMPFILE") and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    return None


def _give_name(file: BinaryIO, path: Path) -> None:
    open_files = os.open(_OPEN_FILES, os.O_RDONLY)
    try:
        os.link(str(file.fileno()), path, src_dir_fd=open_files, follow_symlinks=True)
    finally:
        os.close(open_files)
