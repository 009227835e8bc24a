"""Opens the window. Importing this module loads no Qt."""

from pathlib import Path

from tonelock_app.catalog import Config
from tonelock_app.errors import UserError
from tonelock_app.gui.display import check_libraries, has_screen


def open_window(
    file: Path | None = None,
    *,
    mic: bool = False,
    device: str | None = None,
    config: Config | None = None,
    latency_ms: float | None = None,
    stream: int | None = None,
) -> int:
    """Run the window on a file, on a microphone or else on a demo, and return the exit status."""
    if not has_screen():
        raise UserError(
            "there is no screen for the window; 'tonelock track' and 'tonelock enhance' need none"
        )
    check_libraries()
    from tonelock_app.gui.application import run

    return run(file, mic, device, config, latency_ms, stream)
