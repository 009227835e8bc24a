"""Session files: a sound's place, and all the work that has been done on it, as JSON."""

import hashlib
import json
import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tonelock.settings import Value, check_settings
from tonelock_app.catalog import Config
from tonelock_app.corrections import Corrections, Division, Patch, Span
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import atomic_file, refuse_to_replace
from tonelock_app.files.presets import config_from_table, config_to_table
from tonelock_app.files.text import as_text, read_bytes
from tonelock_app.reference import PLACING, Reference, Target

VERSION = 1
SUFFIX = ".tonelock"

_PIECE_BYTES, _MOST_PIECES = 1 << 20, 256  # of a larger file, only so much is read for its fingerprint


@dataclass(frozen=True, kw_only=True)
class Work:
    """What a session file holds. `fingerprint` is that of the sound when the work was done."""

    sound: Path
    fingerprint: str
    config: Config
    stream: int | None = None
    tuning: dict[str, Value] = field(default_factory=dict)
    position_s: float = 0.0
    selection_s: Span | None = None
    noise_s: Span | None = None
    reference: Reference | None = None
    corrections: Corrections = field(default_factory=Corrections)


def fingerprint(path: Path) -> str:
    """It changes with a file's content, and not with its name or date. Empty if the file cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        digest = hashlib.sha256(str(size).encode())
        for start in range(0, size, max(_PIECE_BYTES, size // _MOST_PIECES)):
            file.seek(start)
            digest.update(file.read(_PIECE_BYTES))
        return digest.hexdigest()
    return ""


def save_work(path: Path, work: Work) -> None:
    """Write a session file, whole or not at all."""
    reference = work.reference
    refuse_to_replace(path, work.sound, reference.sound if reference and reference.sound else work.sound)
    stored = {
        "version": VERSION,
        "sound": _place(work.sound, path)
        | {"fingerprint": work.fingerprint, "track": None if work.stream is None else work.stream + 1},
        "position_s": round(work.position_s, 6),
        "selection_s": work.selection_s,
        "noise_s": work.noise_s,
        "settings": config_to_table(work.config),
        "tuning": work.tuning,
        "reference": reference
        and {
            "name": reference.name,
            "sound": reference.sound and _place(reference.sound, path),
            "measured": reference.measured,
            "placing": {each.name: getattr(reference, each.name) for each in PLACING},
            "notes": reference.notes,
        },
        "pitch_corrections": [
            {"span_s": each.span, "frequency_hz": each.frequency_hz.tolist()}
            for each in work.corrections.patches
        ],
        "note_corrections": [
            {"span_s": each.span, "notes_s": each.notes} for each in work.corrections.divisions
        ],
    }
    text = json.dumps(stored, indent=2, ensure_ascii=False)
    one_line_each = re.sub(r"\[\n[\s\d.,e+-]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text)
    with atomic_file(path) as file:
        file.write(one_line_each.encode(errors="backslashreplace") + b"\n")


def load_work(path: Path) -> Work:
    """Read a session file. Its sound may be missing, or may have changed."""
    try:
        stored = json.loads(as_text(read_bytes(path)))
        if stored["version"] > VERSION:
            raise UserError(
                f"is of version {stored['version']}, but this Tonelock reads {VERSION}; update Tonelock"
            )
        return _work(stored, path)
    except UserError as error:
        raise UserError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise UserError(
            f"{path}: is no session file, or is damaged ({cause}); open its sound instead"
        ) from None


def _work(stored: dict[str, Any], path: Path) -> Work:
    given, wanted = stored.get("reference"), str(stored["sound"]["fingerprint"])
    reference = None
    if given:
        placing: dict[str, Any] = check_settings(PLACING, given["placing"], "the reference")
        reference = Reference(
            name=str(given["name"]),
            notes=tuple(Target(*_span(each[:2]), _number(each[2])) for each in given["notes"]),
            measured=bool(given["measured"]),
            sound=_found(given["sound"], path) if given["sound"] else None,
            **placing,
        )
    patches = (
        Patch(_span(each["span_s"]), np.array([abs(_number(hz)) for hz in each["frequency_hz"] or [0]]))
        for each in stored.get("pitch_corrections", ())
    )
    divisions = (
        Division(_span(each["span_s"]), tuple(map(_span, each["notes_s"])))
        for each in stored.get("note_corrections", ())
    )
    return Work(
        sound=_found(stored["sound"], path, wanted),
        fingerprint=wanted,
        stream=abs(int(track) - 1) if (track := stored["sound"].get("track")) else None,
        config=config_from_table(stored["settings"]),
        tuning=dict(stored.get("tuning", {})),
        position_s=_number(stored.get("position_s", 0)),
        selection_s=_span(stored["selection_s"]) if stored.get("selection_s") else None,
        noise_s=_span(stored["noise_s"]) if stored.get("noise_s") else None,
        reference=reference,
        corrections=Corrections(tuple(patches), tuple(divisions)),
    )


def _number(value: Any) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{value!r} is no number")
    return number


def _span(ends: Any) -> Span:
    span = Span(*map(_number, ends))
    if span.start_s >= span.end_s:
        raise ValueError(f"{list(span)} ends before it starts")
    return span


def _place(file: Path, session: Path) -> dict[str, str]:
    """Both ways to a file: one survives a move of the folder, and the other a move of the session alone."""
    place = {"absolute_path": file.absolute().as_posix()}
    with suppress(ValueError):  # on another drive
        place["path"] = Path(os.path.relpath(file.absolute(), session.absolute().parent)).as_posix()
    return place


def _found(place: dict[str, str], session: Path, wanted: str = "") -> Path:
    """Of the places where it may be, one with the `wanted` fingerprint, or else one where there is a file."""
    absolute = Path(place["absolute_path"])
    beside = Path(os.path.normpath(session.parent / place.get("path", absolute)))
    places = [beside, session.with_name(absolute.name), absolute]
    present = [each for each in places if os.path.isfile(each)] or places  # noqa: PTH113 (it never raises)
    return next((each for each in present if wanted and fingerprint(each) == wanted), present[0])
