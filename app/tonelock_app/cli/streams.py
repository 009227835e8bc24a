"""Standard output that ends quietly when its reader has gone, on every system."""

import errno
import io
import os
import sys
from typing import Any


class _WindowsPipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:  # what the C library of Windows makes of a closed pipe
                raise BrokenPipeError(errno.EPIPE, "the reader has closed the pipe") from None
            raise


def prepare_output() -> None:
    """Call this before anything is printed."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if os.name == "nt" and not sys.stdout.isatty():
        pipe = io.BufferedWriter(_WindowsPipe(sys.stdout.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(pipe, sys.stdout.encoding, write_through=sys.stdout.write_through)
    sys.stdout.reconfigure(errors="backslashreplace")  # a device's name may not fit the terminal


def finish_output() -> None:
    """Send what is left, or else drop it: Python would complain of it as it exits."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
