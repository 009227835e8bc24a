"""Tracks written in the formats that other programs read."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np

from tonelock import transcription
from tonelock.arrays import Floats
from tonelock.notes import note_name
from tonelock.processor import Track
from tonelock.several.chords import find_chords
from tonelock.several.track import MultiTrack
from tonelock.transcription import Note
from tonelock_app.corrections import Corrections
from tonelock_app.files.atomic import atomic_file, explaining_write_errors
from tonelock_app.files.note_formats import interval_tiers, save_labels, save_midi, tier_head
from tonelock_app.files.notes import sung_notes

WriteRows: TypeAlias = Callable[[Floats, Track], None]
_FindNotes: TypeAlias = Callable[[Floats, Floats], list[Note]]

_SPOOL_BYTES = 1 << 24
_JSON_VERSION = 1


@contextmanager
def track_writer(
    target: Path | BinaryIO,
    format: str = "csv",
    *,
    hop_s: float,
    harmonics: bool = False,
    a4_hz: float = 440.0,
    corrections: Corrections | None = None,
    origin_s: float = 0.0,
) -> Iterator[WriteRows]:
    """A function that appends rows: their times, `hop_s` apart, and a track with one value for each.

    A path gets its file when the ``with`` ends. A stream gets csv and mir row by row, and the other
    formats at the end. `harmonics` adds the track's amplitudes and phases to csv; `a4_hz` tunes notes.
    `corrections` are applied, with the rows' time 0 at their `origin_s`.
    """
    with atomic_file(target) if isinstance(target, Path) else _flushed(target) as file:
        time = f"%.{_time_decimals(hop_s)}f"
        find = partial(_found_notes, a4_hz, corrections, origin_s)
        writers: dict[str, Callable[[], AbstractContextManager[WriteRows]]] = {
            "csv": lambda: _csv(file, time, harmonics),
            "mir": lambda: _mir(file, time),
            "pitchtier": lambda: _pitch_tier(file, time, hop_s),
            "labels": lambda: _notes(file, save_labels, hop_s, find),
            "midi": lambda: _notes(file, save_midi, hop_s, find),
            "textgrid": lambda: _text_grid(file, time, hop_s, find),
            "json": lambda: _json(file, time, hop_s, find),
        }
        with writers[format]() as write:
            yield partial(_write_patched, write, corrections, origin_s) if corrections else write


def _write_patched(
    write: WriteRows, corrections: Corrections, origin_s: float, time_s: Floats, track: Track
) -> None:
    frequency_hz, confidence = corrections.patched(origin_s + time_s, track.frequency_hz, track.confidence)
    write(time_s, replace(track, frequency_hz=frequency_hz, confidence=confidence))


def _found_notes(
    a4_hz: float, corrections: Corrections | None, origin_s: float, frequency_hz: Floats, level_db: Floats
) -> list[Note]:
    if frequency_hz.ndim > 1:
        return find_chords(frequency_hz, level_db, a4_hz)
    if not corrections:
        return transcription.find_notes(frequency_hz, level_db, a4_hz)
    notes = sung_notes(frequency_hz, level_db, a4_hz, corrections, origin_s)
    return [
        Note(round(start_s - origin_s, 6), round(end_s - origin_s, 6), round(midi))
        for start_s, end_s, midi in notes
    ]


@contextmanager
def _csv(file: BinaryIO, time: str, harmonics: bool) -> Iterator[WriteRows]:
    count: int | None = None

    def write_header(harmonic_count: int, *others: str) -> int:
        more = [f"{name}_{k + 1}" for name in ("amplitude", "phase") for k in range(harmonic_count)]
        file.write(",".join(["time", "frequency", "confidence", *others, *more]).encode() + b"\n")
        return harmonic_count

    def write(time_s: Floats, track: Track) -> None:
        nonlocal count
        if isinstance(track, MultiTrack):
            if count is None:
                count = write_header(0, "voice", "level_db")
            rows, voices = sounding = np.nonzero(track.frequency_hz)
            frequency_hz, confidence, level_db = (
                each[sounding] for each in (track.frequency_hz, track.confidence, track.level_db)
            )
            file.write(
                _lines(
                    f"{time},%.3f,%.3f,%d,%.1f\n",
                    time_s[rows],
                    frequency_hz,
                    confidence,
                    np.add(voices, 1, dtype=float),
                    level_db,
                )
            )
            file.flush()
            return
        if count is None:
            count = write_header(_harmonics(track, "amplitudes").shape[1] if harmonics else 0)
        more = [_harmonics(track, name, count) for name in ("amplitudes", "phases") if count]
        row = f"{time},%.3f,%.3f{',%.4g' * count}{',%.3f' * count}\n"
        file.write(_lines(row, time_s, track.frequency_hz, track.confidence, *more))
        file.flush()

    yield write
    if count is None:
        write_header(0)


@contextmanager
def _mir(file: BinaryIO, time: str) -> Iterator[WriteRows]:
    def write(time_s: Floats, track: Track) -> None:
        if isinstance(track, MultiTrack):  # a time, and then as many frequencies as there are
            row = "".join(
                time + "\t%.3f" * count + "\n" for count in np.count_nonzero(track.frequency_hz, axis=1)
            )
            table = np.column_stack([time_s, np.sort(track.frequency_hz, axis=1)])
            file.write((row % tuple(table[(table > 0) | (np.arange(table.shape[1]) == 0)].tolist())).encode())
        else:
            file.write(_lines(f"{time}\t%.3f\n", time_s, track.frequency_hz))
        file.flush()

    yield write


@contextmanager
def _pitch_tier(file: BinaryIO, time: str, hop_s: float) -> Iterator[WriteRows]:
    """The points wait in a spool, since their number comes first."""
    count, end_s = 0, hop_s

    def write(time_s: Floats, track: Track) -> None:
        nonlocal count, end_s
        pitched = track.frequency_hz > 0
        numbers = np.arange(count + 1, count + 1 + pitched.sum(), dtype=np.float64)
        point = f"points [%d]:\n    number = {time}\n    value = %.3f\n"
        points.write(_lines(point, numbers, time_s[pitched], track.frequency_hz[pitched]))
        count += len(numbers)
        end_s = max(end_s, time_s.max(initial=0) + hop_s)

    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as points:
        yield write
        file.write(b'File type = "ooTextFile"\nObject class = "PitchTier"\n\n')
        file.write(f"xmin = 0\nxmax = {time % end_s}\npoints: size = {count}\n".encode())
        points.seek(0)
        shutil.copyfileobj(points, file)


@contextmanager
def _notes(
    file: BinaryIO,
    save: Callable[[BinaryIO, list[Note]], None],
    hop_s: float,
    find: _FindNotes,
) -> Iterator[WriteRows]:
    """Keeps the rows on the note finder's own hop, at 6 MB an hour a line, until the end."""
    kept: list[Floats] = []
    next_row = 0

    def write(time_s: Floats, track: Track) -> None:
        nonlocal next_row
        if not len(time_s):
            return
        rows = np.arange(next_row, np.ceil((time_s[-1] + hop_s) / transcription.HOP_S - 1e-6))
        picked = np.searchsorted(time_s, rows * transcription.HOP_S + 1e-9, side="right") - 1
        level_db = levels_db(track)
        kept.append(np.array([(track.frequency_hz[picked].T * (picked >= 0)).T, level_db[picked]]))
        next_row += len(rows)

    yield write
    frequency_hz, level_db = np.concatenate(kept or [np.zeros((2, 0))], axis=1)
    save(file, find(frequency_hz, level_db))


def levels_db(track: Track) -> Floats:
    """The level by which a track's notes are told apart; very low if it has none."""
    if isinstance(track, MultiTrack):
        return track.level_db
    return 10 * np.log10(np.sum(_harmonics(track, "amplitudes") ** 2, axis=1) + 1e-20)


@contextmanager
def _text_grid(file: BinaryIO, time: str, hop_s: float, find: _FindNotes) -> Iterator[WriteRows]:
    """The notes as intervals and, of a single line, the pitch as points."""
    count, end_s = 0, hop_s

    def write(time_s: Floats, track: Track) -> None:
        nonlocal count, end_s
        keep(time_s, track)
        end_s = max(end_s, round(float(time_s.max(initial=0)) + hop_s, 6))
        if not isinstance(track, MultiTrack):
            pitched = track.frequency_hz > 0
            numbers = np.arange(count + 1, count + 1 + pitched.sum(), dtype=np.float64)
            point = f'        points [%d]:\n            number = {time}\n            mark = "%.1f"\n'
            points.write(_lines(point, numbers, time_s[pitched], track.frequency_hz[pitched]))
            count += len(numbers)

    def save(file: BinaryIO, notes: list[Note]) -> None:
        last_s = max([end_s, *(note.end_s for note in notes)])
        tiers = interval_tiers(notes, last_s)
        tiers += [f"{tier_head('TextTier', 'pitch', last_s)}        points: size = {count}\n"] * bool(count)
        file.write(b'File type = "ooTextFile"\nObject class = "TextGrid"\n\n')
        file.write(f"xmin = 0\nxmax = {last_s}\ntiers? <exists>\nsize = {len(tiers)}\nitem []:\n".encode())
        file.writelines(f"    item [{number}]:\n{tier}".encode() for number, tier in enumerate(tiers, 1))
        points.seek(0)
        shutil.copyfileobj(points, file)

    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as points, _notes(file, save, hop_s, find) as keep:
        yield write


@contextmanager
def _json(file: BinaryIO, time: str, hop_s: float, find: _FindNotes) -> Iterator[WriteRows]:
    """A list for each column, whose values are lists if there are several lines, and then the notes."""

    def write(time_s: Floats, track: Track) -> None:
        keep(time_s, track)
        value = (
            f"[{', '.join(['%.3f'] * track.frequency_hz.shape[1])}]"
            if isinstance(track, MultiTrack)
            else "%.3f"
        )
        for spool, form, values in zip(
            columns.values(),
            (time, value, value),
            (time_s, track.frequency_hz, track.confidence),
            strict=True,
        ):
            spool.write(_lines(f", {form}", values))

    def save(file: BinaryIO, notes: list[Note]) -> None:
        file.write(b'{\n  "version": %d,\n' % _JSON_VERSION)
        for name, spool in columns.items():
            file.write(f'  "{name}": ['.encode())
            spool.seek(len(", "))
            shutil.copyfileobj(spool, file)
            file.write(b"],\n")
        listed = (
            {"start": each.start_s, "end": each.end_s, "note": note_name(each.midi), "midi": each.midi}
            for each in notes
        )
        file.write(
            b'  "notes": [%s\n  ]\n}\n' % ",".join(f"\n    {json.dumps(each)}" for each in listed).encode()
        )

    with ExitStack() as stack:
        names = ("time", "frequency", "confidence")
        columns = {name: stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_BYTES)) for name in names}
        keep = stack.enter_context(_notes(file, save, hop_s, find))
        yield write


@contextmanager
def _flushed(stream: BinaryIO) -> Iterator[BinaryIO]:
    with explaining_write_errors(Path(str(getattr(stream, "name", "the output")))):
        yield stream
        stream.flush()


def _harmonics(track: Track, name: str, count: int | None = None) -> Floats:
    """A track's amplitudes or phases, if it has any, padded or cut to `count` columns."""
    columns = getattr(track, name, np.zeros((len(track.frequency_hz), 0)))
    return columns if count is None else np.pad(columns, ((0, 0), (0, count)))[:, :count]


def _time_decimals(hop_s: float) -> int:
    return next((decimals for decimals in range(3, 6) if abs(round(hop_s, decimals) - hop_s) < 1e-12), 6)


def _lines(row: str, *columns: Floats) -> bytes:
    """`row` filled in for each row of `columns`; one formatting call is several times quicker than many."""
    table = np.column_stack(columns)
    return (row * len(table) % tuple(table.ravel().tolist())).encode()
