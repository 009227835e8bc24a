"""Presets: a `Config` as a TOML file, the same for the window and for ``--preset``."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import platformdirs
import tomli_w

from tonelock_app.catalog import METHODS, Config
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import atomic_file
from tonelock_app.files.text import as_text, read_bytes

FORMAT_VERSION = 1

_SUFFIX = ".toml"
_LARGEST_BYTES = 1 << 20
_LISTS = ("trackers", "enhancers")
_SWITCHES = tuple(each.name for each in fields(Config) if isinstance(each.default, bool))
_TEXTS = ("label", "help")


@dataclass(frozen=True)
class Preset:
    """A preset that `load_preset` finds by its `name`."""

    name: str
    label: str
    help: str
    path: Path
    built_in: bool


def user_folder() -> Path:
    """Where the user's own presets are kept."""
    return platformdirs.user_config_path("tonelock", appauthor=False) / "presets"


def list_presets() -> list[Preset]:
    """The built-in presets, then the user's. A damaged one is listed too: loading it says what is wrong."""
    presets = []
    for folder, built_in in ((Path(str(files("tonelock_assets") / "presets")), True), (user_folder(), False)):
        with suppress(OSError):
            for path in sorted(folder.glob(f"*{_SUFFIX}")):
                table = {}
                with suppress(UserError):
                    table = _read(path)
                label, help = str(table.get("label", path.stem)), str(table.get("help", ""))
                presets.append(Preset(path.stem, label, help, path, built_in))
    return presets


def load_preset(name: str | Path) -> Config:
    """The preset of that name, or in that file."""
    path = name if isinstance(name, Path) else _find(name)
    table = _read(path)
    try:
        return config_from_table(table)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def save_preset(name: str | Path, config: Config) -> Path:
    """Write `config` to a file, or among the user's presets under a name, and return the path.

    Every setting of the methods in use is written out, ready to be edited. The channel is not: it
    belongs to a recording.
    """
    path = name if isinstance(name, Path) else _user_path(name)
    in_full = {method: config.settings_of(method) for method in config.methods}
    table = config_to_table(replace(config, channel=None, settings={**config.settings, **in_full}))
    with atomic_file(path) as file:
        tomli_w.dump(table, file)
    return path


def config_to_table(config: Config) -> dict[str, Any]:
    """`config` as plain values, which TOML and JSON can hold."""
    table: dict[str, Any] = {"version": FORMAT_VERSION}
    table |= {key: list(getattr(config, key)) for key in _LISTS}
    table |= {key: getattr(config, key) for key in _SWITCHES}
    if config.channel is not None:
        table["channel"] = config.channel + 1
    return table | {method: dict(settings) for method, settings in config.settings.items()}


def config_from_table(table: Mapping[str, Any]) -> Config:
    """The reverse of `config_to_table`. What is left out takes its default; a fault names its key."""
    version = table.get("version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise UserError(f"version is {version!r}, but this Tonelock reads {FORMAT_VERSION}; update Tonelock")
    given: dict[str, Any] = {"settings": {}}
    for key, value in table.items():
        if key in METHODS:
            _require(key, value, isinstance(value, dict), f"a section, [{key}]")
            given["settings"][key] = {name: _unquoted(key, name, each) for name, each in value.items()}
        elif key in _LISTS:
            names = [value] if isinstance(value, str) else value
            is_list = isinstance(names, list) and all(isinstance(name, str) for name in names)
            _require(key, value, is_list, "a list of names in quotes")
            given[key] = names
        elif key in _SWITCHES:
            _require(key, value, isinstance(value, bool), "true or false")
            given[key] = value
        elif key == "channel":
            _require(key, value, type(value) is int and value >= 1, "a whole number from 1")
            given[key] = value - 1
        elif key not in ("version", *_TEXTS):
            keys = ", ".join(("version", *_TEXTS, *_LISTS, *_SWITCHES, "channel"))
            sections = ", ".join(f"[{name}]" for name in METHODS)
            raise UserError(f"there is no key {key!r}; a preset has {keys}, and settings under {sections}")
    return Config(**given)


def _unquoted(method: str, name: str, value: object) -> object:
    """A number or a switch that was put in quotes, as its setting's type. `Config` refuses the rest."""
    for setting in METHODS[method].settings:
        if setting.name == name and isinstance(value, str):
            with suppress(ValueError):
                return setting.parse(value)
    return value


def _require(key: str, value: object, holds: bool, allowed: str) -> None:
    if not holds:
        raise UserError(f"{key} must be {allowed}, not {value!r}")


def _find(name: str) -> Path:
    presets = list_presets()
    for preset in reversed(presets):  # the user's own come first
        if preset.name.casefold() == name.casefold():
            return preset.path
    if os.path.lexists(name):
        return Path(name)
    names = ", ".join(preset.name for preset in presets)
    raise UserError(f"there is no preset or file {name!r}; choose from {names}")


def _user_path(name: str) -> Path:
    name = name.strip()
    if not name or re.search(r'^\.|[<>:"/\\|?*\x00-\x1f]', name):
        raise UserError(f'{name!r} cannot name a preset; use a few words, without < > : " / \\ | ? *')
    if any(preset.built_in and preset.name == name.casefold() for preset in list_presets()):
        raise UserError(f"{name!r} is a built-in preset; choose another name")
    return user_folder() / f"{name}{_SUFFIX}"


def _read(path: Path) -> dict[str, Any]:
    text = as_text(read_bytes(path, _LARGEST_BYTES))
    if "\0" in text or not text.strip():
        raise UserError(f"{path}: is not a preset, which is a text file in TOML")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().split("\n")[-1]
        raise UserError(f"{path}: cannot make sense of {line.strip()[:80]!r}: {error}") from None
