"""Giving freed memory back to the system."""

import ctypes
import sys
from contextlib import suppress


def trim_heap() -> None:
    """The GNU C library keeps what lies between live blocks, so a long session would stay at its largest."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)
