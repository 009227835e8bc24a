"""How every kernel is compiled and cached."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fastmath except the flags that would optimise checks for NaN away.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}


def kernel(function: Function) -> Function:
    """Compile `function` to run without the GIL, cached on disk wherever that is possible."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath=_FAST_MATH)(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        return cast(Function, dispatcher)  # no writable folder: compile at each start instead
    # Numba watches only the kernel's own file, but what it calls elsewhere is compiled into it.
    dispatcher._cache._cache_file._source_stamp = _source_stamp(function.__module__)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile one step of a per-sample loop into its callers, where a call would cost too much."""
    return cast(Function, numba.njit(inline="always", error_model="numpy", fastmath=_FAST_MATH)(function))


@cache
def _source_stamp(module_name: str) -> tuple[Any, ...]:
    """A checksum of a module, of the library functions that it imports, and of its constants."""
    module = sys.modules[module_name]
    stamp: list[Any] = [zlib.crc32(Path(str(module.__file__)).read_bytes())]
    for name, value in vars(module).items():
        if callable(value) and not isinstance(value, type):
            home = getattr(value, "__module__", None) or ""
            if home.startswith("tonelock.") and home != module_name:
                stamp.append(_source_stamp(home))
        elif name.isupper() and isinstance(value, int | float):
            stamp.append(value)
    return tuple(stamp)
