"""The options that commands share, and the `Config` that they add up to."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated

import typer

from tonelock.settings import Setting, Value
from tonelock_app.catalog import METHODS, Config, Method
from tonelock_app.errors import UserError

Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a setting; METHOD.NAME=VALUE changes one method's. Can be repeated.",
    ),
]
Device = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The microphone, by any part of its name; see 'tonelock devices'."),
]
Channel = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Track this channel, counted from 1, not a mix of all.")
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", min=1, help="Files to work on at once; by default one a core."),
]


def with_channel(config: Config, channel: int | None) -> Config:
    """`config` with the channel that the user, who counts from 1, has chosen."""
    return config if channel is None else replace(config, channel=channel - 1)


def method_names(given: Iterable[str]) -> tuple[str, ...]:
    """The names in repeated ``--method`` options, each of which may list several."""
    return tuple(name.strip().lower() for text in given for name in text.replace("+", ",").split(","))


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
    return replace(config, settings=settings)  # all at once, since a range may move past its old ends


def methods_help(methods: Mapping[str, Method]) -> str:
    """The end of a command's help: each method, with its settings."""
    paragraphs = ["Methods, and their settings for --set:"]
    for method in methods.values():
        lines = [f"  {f'{each.name}={_typed(each.default)}':<24}{each.allowed}" for each in method.settings]
        paragraphs.append("\n".join(["\b", f"{method.name}: {method.help}", *lines]))
    return "\n\n".join(paragraphs)


def _typed(value: Value) -> str:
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
