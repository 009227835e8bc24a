"""The entry point, which alone knows both the command line and the window."""

import io
import os
import signal
import sys
from pathlib import Path

from tonelock_app.catalog import Config
from tonelock_app.cli.app import run, with_wildcards_expanded
from tonelock_app.cli.window import Window


def main() -> None:
    """Run the ``tonelock`` command."""
    # Work is spread over files and threads of our own; BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl+C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a device's name may not fit the terminal
    # The shells of Windows leave wildcards to the program.
    arguments = with_wildcards_expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    sys.exit(run(arguments, Window(_has_screen, _open_window)))


def _has_screen() -> bool:
    from tonelock_app.gui.display import has_screen

    return has_screen()


def _open_window(file: Path | None, mic: bool, device: str | None, config: Config | None) -> int:
    from tonelock_app.gui.launch import open_window  # Qt is slow to load, and commands need none of it

    return open_window(file, mic=mic, device=device, config=config)
