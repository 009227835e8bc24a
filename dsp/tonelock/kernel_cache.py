"""Where compiled kernels are kept, and when they go stale."""

import os
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import platformdirs
from numba import config


def cached(function: Callable[..., Any], jit: Callable[..., Any]) -> Any:
    """``jit(function, cache=True)`` in a folder that can be written, or without a cache if there is none."""
    folder = folder_for(function)
    if folder is None:
        return jit(function)
    # Numba renews a kernel only when its own file changes, but names the cached files after the function.
    stamped = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    stamped.__qualname__ = f"{function.__qualname__}_{_source_stamp(function.__module__):08x}"
    # Numba tries CACHE_DIR first, and then beside the source. It must never try a folder that is forbidden.
    chosen, config.CACHE_DIR = config.CACHE_DIR, "" if folder == _beside(function) else str(folder)
    try:
        dispatcher = jit(stamped, cache=True)
    except RuntimeError:
        return jit(function)
    finally:
        config.CACHE_DIR = chosen
    discard(function, dispatcher, but=stamped.__qualname__)
    return dispatcher


def folder_for(function: Callable[..., Any]) -> Path | None:
    """The first writable one of NUMBA_CACHE_DIR, the function's ``__pycache__`` and the user's cache."""
    chosen = [Path(config.CACHE_DIR)] if config.CACHE_DIR else []
    folders = *chosen, _beside(function), platformdirs.user_cache_path("tonelock") / "kernels"
    return next(filter(is_writable, folders), None)


def discard(function: Callable[..., Any], dispatcher: Any, but: str | None = None) -> None:
    """Delete what `dispatcher`'s folder holds of `function`, except under the name `but`."""
    files = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}_{'[0-9a-f]' * 8}-*.nb[ic]"
    with suppress(OSError, AttributeError, TypeError):  # `stats` is not documented, and may have no folder
        for path in Path(dispatcher.stats.cache_path).glob(files):
            if not (but and but in path.name):
                path.unlink()


def is_writable(folder: Path) -> bool:
    """Make `folder`, and try a file in it.

    `os.access` knows nothing of Windows's access lists, and where one forbids writing, `tempfile` retries
    almost for ever.
    """
    probe = folder / f"{os.urandom(6).hex()}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        os.close(os.open(probe, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
        probe.unlink()
    except OSError:
        return False
    return True


def _beside(function: Callable[..., Any]) -> Path:
    return Path(function.__code__.co_filename).with_name("__pycache__")


@cache
def _source_stamp(module_name: str) -> int:
    """A checksum of a module, of the library functions that it imports, and of its constants."""
    module = sys.modules[module_name]
    parts: list[float] = [zlib.crc32(Path(str(module.__file__)).read_bytes())]
    for name, value in vars(module).items():
        if callable(value) and not isinstance(value, type):
            home = getattr(value, "__module__", None) or ""
            if home.startswith("tonelock.") and home != module_name:
                parts.append(_source_stamp(home))
        elif name.isupper() and isinstance(value, int | float):
            parts.append(value)
    return zlib.crc32(repr(parts).encode())
