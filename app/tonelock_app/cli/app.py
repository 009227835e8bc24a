"""The command line as a whole: which commands there are, and how a run ends."""

import os
from glob import glob
from pathlib import Path
from typing import Annotated

import typer

from tonelock_app.catalog import ENHANCERS, TRACKERS
from tonelock_app.cli import listings
from tonelock_app.cli.cancel import cancel
from tonelock_app.cli.compare import compare
from tonelock_app.cli.enhance import enhance
from tonelock_app.cli.messages import warn
from tonelock_app.cli.options import methods_help
from tonelock_app.cli.track import track
from tonelock_app.cli.window import Window, window
from tonelock_app.errors import UserError

_INTERRUPTED = 130

_app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,  # Rich's help takes longer to load than all the rest
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_app.command("open")(window)
_app.command(epilog=methods_help(TRACKERS))(track)
_app.command(epilog=methods_help(ENHANCERS))(enhance)
_app.command()(cancel)
_app.command()(compare)
_app.command()(listings.devices)
_app.command()(listings.presets)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("tonelock", version("tonelock"))
        raise typer.Exit


@_app.callback()
def _tonelock(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Follow the pitch of a microphone or a file, and clean the sound up.

    \b
      tonelock                      the window, playing a demo
      tonelock FILE                 the window, playing a file
      tonelock --mic                the window, listening to the microphone
      tonelock track song.wav -o song.csv --plot song.png
      tonelock enhance talk.m4a -o talk.wav
      tonelock cancel vocal.wav --reference backing.mp3 -o dry.wav
      tonelock compare take.wav --reference song.mid
      tonelock COMMAND --help       a command's options
    """


def run(arguments: list[str], the_window: Window) -> int:
    """Carry out a command line, and return its exit status."""
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    if _is_for_window(arguments):
        arguments = ["open", *arguments]
    try:
        command = typer.main.get_command(_app)
        return command.main(arguments, "tonelock", standalone_mode=False, obj=the_window) or 0
    except typer.TyperException as error:
        warn(f"{error.format_message().rstrip('.')} (see 'tonelock {_command_in(arguments)}--help')")
        return error.exit_code
    except UserError as error:
        warn(error)
        return 1
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED


def with_wildcards_expanded(arguments: list[str]) -> list[str]:
    """Each pattern that holds * or ? replaced by the files that it matches, if there are any."""
    expanded = []
    for word in arguments:
        is_pattern = "*" in word or "?" in word
        matches = glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207 (it may be absolute)
        expanded += sorted(matches) or [word]
    return expanded


def _is_for_window(arguments: list[str]) -> bool:
    """Whether the first word is an option or a file, not a command, mistyped or not."""
    if not arguments:
        return True
    first = arguments[0]
    if first in ("-h", "--help", "--version") or _command_in(arguments):
        return False
    return first.startswith("-") or os.path.lexists(first) or first != Path(first).stem


def _command_in(arguments: list[str]) -> str:
    names = [each.name or each.callback.__name__ for each in _app.registered_commands if each.callback]
    return f"{arguments[0]} " if arguments[0] in names else ""
