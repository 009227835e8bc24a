"""The entry point, which alone knows both the command line and the window."""

import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tonelock_app.cli import streams

if TYPE_CHECKING:
    from tonelock_app.catalog import Config

_INTERRUPTED = 130


def main() -> None:
    """Run the ``tonelock`` command."""
    # Work is spread over files and threads of our own; BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)  # clean up as for Ctrl+C
    streams.prepare_output()
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        sys.exit(1)
    finally:
        streams.finish_output()


def _run(arguments: list[str]) -> int:
    from tonelock_app.cli.app import run, with_wildcards_expanded  # Ctrl+C may come while they load
    from tonelock_app.cli.window import Window

    if os.name == "nt":  # whose shells leave wildcards to the program
        arguments = with_wildcards_expanded(arguments)
    return run(arguments, Window(_has_screen, _open_window))


def _has_screen() -> bool:
    from tonelock_app.gui.display import has_screen

    return has_screen()


def _open_window(
    file: Path | None,
    mic: bool,
    device: str | None,
    config: "Config | None",
    latency_ms: float | None = None,
    stream: int | None = None,
) -> int:
    from tonelock_app.gui.launch import open_window  # Qt is slow to load, and commands need none of it

    return open_window(file, mic=mic, device=device, config=config, latency_ms=latency_ms, stream=stream)
