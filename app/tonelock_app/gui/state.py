"""What the window remembers from one start to the next."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from tonelock_app.errors import UserError
from tonelock_app.files.atomic import atomic_file

VERSION = 1

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StateEntry:
    """One key of the stored state: `get` gives it as JSON, and `restore` takes it back or raises."""

    get: Callable[[], Any]
    restore: Callable[[Any], object]


def state_path() -> Path:
    """Where this user's state is kept."""
    return user_config_path("tonelock", appauthor=False) / "window.json"


def restore(path: Path, entries: dict[str, StateEntry]) -> str:
    """Restore each entry that is stored and sound. Return a line about those that are not, if any."""
    stored = _read(path)
    if stored is None:
        return f"{path} is damaged, so the window starts with its defaults."
    if _is_newer(stored):
        return f"{path} is from a newer Tonelock. It is left as it is, and the window uses its defaults."
    damaged = []
    for name, entry in entries.items():
        try:
            if name in stored:
                entry.restore(stored[name])
        except Exception as error:  # whatever the file holds, the window must open
            _log.debug("could not restore %s", name, exc_info=error)
            damaged.append(name)
    return f"{path} is partly damaged; back to the default: {', '.join(damaged)}." if damaged else ""


def save(path: Path, entries: dict[str, StateEntry]) -> None:
    """Store the entries, unless the folder is read-only or a newer Tonelock keeps its own there."""
    if _is_newer(_read(path) or {}):
        return
    stored = {"version": VERSION} | {name: entry.get() for name, entry in entries.items()}
    try:
        with atomic_file(path) as file:
            file.write(json.dumps(stored, indent=2).encode())
    except UserError as error:
        _log.info("the window's state was not saved: %s", error)


def _read(path: Path) -> dict[str, Any] | None:
    """What is stored: empty if there is no file, and None if it is damaged."""
    try:
        stored: dict[str, Any] = json.loads(path.read_bytes())
        return stored if stored["version"] >= VERSION else None
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _is_newer(stored: dict[str, Any]) -> bool:
    return bool(stored.get("version", VERSION) > VERSION)
