"""The command that opens the window, and what it does where there is no screen."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from tonelock_app.cli import options
from tonelock_app.errors import UserError


@dataclass(frozen=True)
class Window:
    """All that the command line knows of the window.

    `open` takes file, mic, device and config, and `latency_ms` and `stream` if they were given.
    """

    has_screen: Callable[[], bool]
    open: Callable[..., int]


def window(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="The sound to play.")] = None,
    mic: Annotated[bool, typer.Option("--mic", help="Listen to the microphone.")] = False,
    device: options.Device = None,
    latency_ms: options.Latency = None,
    stream: options.Stream = None,
    preset: options.PresetName = None,
    assignments: options.Assignments = None,
) -> int:
    """Open the window. The word 'open' can be left out."""
    the_window: Window = context.obj
    mic = mic or (device is not None and file is None)
    if file and mic:
        raise UserError("the window starts with either a file or --mic")
    config = None  # which leaves the window with the settings that it remembers
    if preset or assignments:
        config = options.with_assignments(options.starting_config(preset), assignments)
    given = {"latency_ms": latency_ms} if options.checked_latency_ms(latency_ms) else {}
    if stream:
        if not file:
            raise UserError("--stream goes with a file")
        given["stream"] = stream - 1
    if the_window.has_screen():
        return the_window.open(file, mic, device, config, **given)
    if file or mic:
        raise UserError(f"there is no screen for the window; 'tonelock track {file or '--mic'}' needs none")
    from tonelock_app.cli.demo import run_demo  # it loads Numba

    return run_demo(config)
