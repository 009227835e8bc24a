"""The command that opens the window, and what it does where there is no screen."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tonelock_app.catalog import Config
from tonelock_app.cli import options
from tonelock_app.cli.messages import say
from tonelock_app.errors import UserError

_DEMO_FOLDER = "tonelock-demo"


@dataclass(frozen=True)
class Window:
    """All that the command line knows of the window. `open` takes file, mic, device and config."""

    has_screen: Callable[[], bool]
    open: Callable[[Path | None, bool, str | None, Config | None], int]


def window(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="The sound to play.")] = None,
    mic: Annotated[bool, typer.Option("--mic", help="Listen to the microphone.")] = False,
    device: options.Device = None,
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
    if the_window.has_screen():
        return the_window.open(file, mic, device, config)
    if file or mic:
        raise UserError(f"there is no screen for the window; 'tonelock track {file or '--mic'}' needs none")
    return _run_demo(config)


def _run_demo(config: Config | None) -> int:
    import tempfile

    from tonelock_app.cli.file_work import TrackRequest, enhance_file, track_file
    from tonelock_app.cli.jobs import Job, run_jobs
    from tonelock_assets.demos import DEMOS

    demo = next(iter(DEMOS.values()))
    config = config or Config(trackers=demo.trackers, enhancers=demo.enhancers, settings=demo.settings)
    folder = Path(_DEMO_FOLDER if os.access(".", os.W_OK) else tempfile.mkdtemp(prefix=f"{_DEMO_FOLDER}-"))
    track, picture, enhanced = (folder / f"{demo.name}.{end}" for end in ("f0.csv", "f0.png", "enhanced.wav"))
    say(f"There is no screen for the window, so the demo '{demo.label}' runs into files.")
    request = TrackRequest(
        config=replace(config, trackers=config.trackers[:1] or demo.trackers[:1], enhancers=())
    )
    status = run_jobs(
        [
            Job(demo.path, [], partial(track_file, demo.path, track, picture, request)),
            Job(
                demo.path, [], partial(enhance_file, demo.path, enhanced, replace(config, trackers=()), None)
            ),
        ]
    )
    if status == 0:
        for label, path in (("picture", picture), ("track", track), ("enhanced sound", enhanced)):
            say(f"  {label:<16}{path.absolute()}")
        say("'tonelock --help' shows the commands that need no screen.")
    return status
