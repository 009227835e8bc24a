"""The public interface as lines of text, one for each thing that a user's program can depend on.

Run it before a release: it lists what is new in ``tests/released/interface-VERSION.txt``.
"""

import inspect
import re
import tomllib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_origin, get_type_hints

import typer

import tonelock
from tonelock_app.catalog import METHODS
from tonelock_app.cli.app import _app
from tonelock_app.files.formats import FORMATS
from tonelock_app.files.presets import list_presets

RELEASED = Path(__file__).parents[1] / "released"
_RANGE = re.compile(r"(?P<what>.* sets .*) from (?P<low>\S+) to (?P<high>\S+)(?P<unit>.*)")


def interface():
    return {*_library(), *_application()}


def released_lines():
    return {line for listed in RELEASED.glob("interface*.txt") for line in listed.read_text().splitlines()}


def is_kept(released, present):
    """Whether a released line still holds. A setting's range may have grown."""
    old = _RANGE.fullmatch(released)
    ranges = filter(None, map(_RANGE.fullmatch, present)) if old else ()
    return released in present or any(
        new["what"] == old["what"]
        and new["unit"] == old["unit"]
        and float(new["low"]) <= float(old["low"]) <= float(old["high"]) <= float(new["high"])
        for new in ranges
    )


def _library():
    for name in tonelock.__all__:
        thing = getattr(tonelock, name)
        if not inspect.isclass(thing):
            yield from _arguments(name, thing)
            yield from _result(f"{name}()", get_type_hints(thing)["return"])
        elif is_dataclass(thing):
            yield from _result(name, thing)
        else:
            yield from _processor(name, thing)


def _processor(name, kind):
    yield name
    for member, value in inspect.getmembers(kind):
        inherited = kind is not tonelock.Processor and hasattr(tonelock.Processor, member)
        if not member.startswith("_") and not inherited:
            yield from _arguments(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]
    yield from _settings(name, kind.SETTINGS)
    for base in (base for each in kind.__mro__ for base in vars(each).get("__orig_bases__", ())):
        if issubclass(get_origin(base) or object, tonelock.Processor):
            yield from _result(f"{name}.process()", *get_args(base))


def _arguments(name, function):
    yield name
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(given, 1):
        yield f"{name} takes {each.name}" + f" in place {place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)


def _result(name, kind):
    if is_dataclass(kind):
        for member in {*dir(kind), *(each.name for each in fields(kind))}:
            if not member.startswith("_"):
                yield f"{name}.{member}"
                yield from _result(f"{name}.{member}", get_type_hints(kind).get(member))


def _settings(owner, settings):
    yield from (f"{owner} sets {each.name}: {each.allowed}" for each in settings)


def _application():
    for name, command in typer.main.get_command(_app).commands.items():
        yield f"tonelock {name}"
        for flag in (flag for each in command.params for flag in (*each.opts, *each.secondary_opts)):
            if flag.startswith("-"):
                yield f"tonelock {name} {flag}"
    for name, method in METHODS.items():
        yield from _settings(f"method {name}", method.settings)
    yield from (f"format {name} ends in {each.ending}" for name, each in FORMATS.items())
    yield from (f"preset {each.name}" for each in list_presets() if each.built_in)


if __name__ == "__main__":
    version = tomllib.loads((RELEASED.parents[1] / "pyproject.toml").read_text())["project"]["version"]
    new = sorted(interface() - released_lines())
    with (RELEASED / f"interface-{version}.txt").open("x") as listed:
        listed.writelines(f"{line}\n" for line in new)
