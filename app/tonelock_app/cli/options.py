"""The options that commands share, and the `Config` that they add up to."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import typer

from tonelock.settings import Setting, Value
from tonelock_app.catalog import METHODS, Config, Method
from tonelock_app.errors import UserError
from tonelock_app.files.formats import SOUND_FORMATS
from tonelock_app.latency import LATENCY

# Typer's own check for a readable file would stop a whole batch because of one.
SOUND_FILES = typer.Argument(metavar="FILE", hidden=True, readable=False)

Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a setting; METHOD.NAME=VALUE changes one method's. Can be repeated.",
    ),
]
PresetName = Annotated[
    str | None,
    typer.Option("--preset", metavar="NAME|FILE", help="Start from these settings; see 'tonelock presets'."),
]
Device = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The microphone, by any part of its name; see 'tonelock devices'."),
]
Latency = Annotated[
    float | None,
    typer.Option("--latency-ms", metavar="MS", help=f"{LATENCY.help} By default {LATENCY.default:g}."),
]
SoundFormat = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="|".join((*SOUND_FORMATS, "video")),
        help="For a folder; by default wav. With video, the input's picture is copied beside the new sound.",
    ),
]
Stream = Annotated[
    int | None,
    typer.Option(
        "--stream", metavar="N", min=1, help="Which sound track of a file that has several, from 1."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", min=1, help="Files to work on at once; by default one a core."),
]


def starting_config(preset: str | None) -> Config:
    """The preset that was asked for, or the defaults."""
    if preset is None:
        return Config()
    from tonelock_app.files.presets import load_preset

    return load_preset(preset)


def checked_latency_ms(given: float | None) -> float | None:
    """The value of ``--latency-ms``, if it was given and is allowed."""
    if given is not None and not LATENCY.low <= given <= LATENCY.high:
        raise UserError(f"--latency-ms must be {LATENCY.allowed}, not {given:g}")
    return given


def check_range(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise UserError(f"{option} must be from {low:g} to {high:g}, not {value:g}")


def channel_index(number: int | None) -> int | None:
    """People count channels from 1, and arrays from 0."""
    if number is not None and number < 1:
        raise UserError(f"there is no channel {number}: channels are numbered from 1")
    return None if number is None else number - 1


def stream_index(number: int | None) -> int | None:
    return None if number is None else number - 1


def time_range(text: str) -> tuple[float, float]:
    """Start and end in seconds, from ``1.5-3`` or ``1:05-1:07.5``."""
    match = re.fullmatch(r"(.+?)\s*(?:-|\N{EN DASH}|\.\.)\s*(.+)", text) or re.fullmatch(
        r"([^:,]+)[:,]([^:,]+)", text
    )
    with suppress(ValueError):
        start_s, end_s = (_seconds(part) for part in match.groups()) if match else (0, 0)
        if 0 <= start_s < end_s < math.inf:
            return start_s, end_s
    raise UserError(f"{text!r} is no range of time; write START-END, as in 0-1.5 or 1:05-1:07")


def _seconds(clock: str) -> float:
    return sum(float(part) * 60**place for place, part in enumerate(reversed(clock.rstrip("s ").split(":"))))


def with_assignments(config: Config, assignments: Iterable[str] | None, **options: float | None) -> Config:
    """`config` changed by the `options` that were given, then by each ``[METHOD.]NAME=VALUE``."""
    settings: dict[str, dict[str, Value]] = {name: dict(given) for name, given in config.settings.items()}
    from_options = [f"{name}={value}" for name, value in options.items() if value is not None]
    for assignment in (*from_options, *(assignments or ())):
        target, equals, text = assignment.partition("=")
        if not equals:
            raise UserError(f"--set {assignment}: write it as NAME=VALUE")
        for method, setting in _settings_named(target.strip(), config.methods):
            try:
                settings.setdefault(method, {})[setting.name] = setting.parse(text)
            except ValueError as error:
                raise UserError(f"{method}: {error}") from None
    for method, given in settings.items():
        _make_room_above(method, given)
    return replace(config, settings=settings)  # all at once, since a range may move past its old ends


def _make_room_above(method: str, given: dict[str, Any]) -> None:
    """A floor above the default ceiling, as for ultrasound, lifts a ceiling that nobody has set."""
    for setting in METHODS[method].settings:
        if setting.name == "fmax_hz" and given.get("fmin_hz", 0) >= setting.default:
            given.setdefault(setting.name, setting.high)


def methods_help(methods: Mapping[str, Method]) -> str:
    """The end of a command's help: each method, with its settings."""
    paragraphs = ["Methods, and their settings for --set:"]
    for method in methods.values():
        lines = [f"  {f'{each.name}={typed(each.default)}':<26}{each.allowed}" for each in method.settings]
        paragraphs.append(
            "\n".join(["\b", f"{method.name}: {method.help}", f"  ({method.abilities})", *lines])
        )
    return "\n\n".join(paragraphs)


def typed(value: Value) -> str:
    """A value as one would type it."""
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _settings_named(target: str, running: tuple[str, ...]) -> list[tuple[str, Setting]]:
    method, _, name = target.rpartition(".")
    if method and method not in running:
        raise UserError(f"--set {target}: {method!r} is not in use here, only {', '.join(running)}")
    owners = (method,) if method else running
    declared = [(owner, setting) for owner in owners for setting in METHODS[owner].settings]
    found = [(owner, setting) for owner, setting in declared if setting.name == name.replace("-", "_")]
    if not found:
        known = ", ".join(dict.fromkeys(setting.name for _, setting in declared))
        raise UserError(f"there is no setting {name!r} in {', '.join(owners)}; choose from {known}")
    return found
