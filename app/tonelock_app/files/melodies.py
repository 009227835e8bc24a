"""Melodies read from MIDI files, and from the track files that Tonelock and other programs write."""

import io
import json
import math
import re
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.notes import hz_to_midi, note_number
from tonelock.transcription import HOP_S
from tonelock_app.corrections import Corrections
from tonelock_app.errors import UserError
from tonelock_app.files.notes import sung_notes
from tonelock_app.files.text import as_text, read_bytes
from tonelock_app.reference import Reference, Target

MELODY_PATTERNS = "*.mid *.midi *.kar *.csv *.txt *.tsv *.json *.PitchTier *.TextGrid"

_DRUM_CHANNEL = 9
_USUAL_TEMPO = 500_000  # microseconds a beat
_CHORD_S = 0.03  # notes that start so close together are one chord
_SNIFFED_BYTES = 512
_LONGEST_S = 86_400.0
_HEADINGS = (("start", "end", "note"), ("start", "length", "note"), ("time", "frequency"))
_LEAD_WORDS = re.compile("melod|vocal|voice|lead|sing|sopran|vox|gesang", re.IGNORECASE)


def read_melodies(path: Path) -> list[Reference] | None:
    """Each melody in a file, or None if it is neither MIDI nor text. Its content decides, not its name."""
    start = read_bytes(path, _SNIFFED_BYTES)
    if start.startswith(b"MThd") or start[8:12] == b"RMID":
        melodies = _from_midi(path, read_bytes(path))
    elif re.search(r"[\x00-\x08\x0e-\x1f]", as_text(start)):
        return None
    else:
        melodies = [_from_text(path, as_text(read_bytes(path)))]
    if not (melodies := [each for each in melodies if each.notes]):
        raise UserError(f"{path}: holds no notes; choose a file with a melody")
    return melodies


def likeliest(melodies: list[Reference]) -> Reference:
    """The one that is named as a melody or a voice, or else the first."""
    return next((each for each in melodies if _LEAD_WORDS.search(each.name.partition(": ")[2])), melodies[0])


def measured(name: str, frequency_hz: Floats, level_db: Floats, sound: Path | None = None) -> Reference:
    """The melody of a track with a row every `HOP_S`."""
    notes = tuple(sung_notes(frequency_hz, level_db, 440.0, Corrections()))
    return Reference(name=name, notes=notes, measured=True, sound=sound)


def _from_midi(path: Path, content: bytes) -> list[Reference]:
    """One for each track and channel that has notes, but for the drums."""
    import mido  # slow to load, and seldom needed

    try:
        song = mido.MidiFile(file=io.BytesIO(content[content.index(b"MThd") :]), clip=True)
    except Exception:  # mido raises whatever its parsing runs into
        raise UserError(f"{path}: is a damaged MIDI file; export it again") from None
    if song.ticks_per_beat <= 0:
        raise UserError(f"{path}: is timed in video frames; export it again, in beats")
    tracks = [
        list(zip(np.cumsum([each.time for each in track]).tolist(), track, strict=True))
        for track in song.tracks
    ]
    clock = [(0, 0.0, _USUAL_TEMPO)]

    def seconds(tick: int) -> float:
        since, time_s, tempo = clock[bisect_right(clock, (tick, math.inf)) - 1]
        return float(time_s + mido.tick2second(tick - since, song.ticks_per_beat, tempo))

    changes = [(tick, each.tempo) for track in tracks for tick, each in track if each.type == "set_tempo"]
    for tick, tempo in sorted(changes, key=lambda change: change[0]):
        clock.append((tick, seconds(tick), tempo))
    melodies = []
    for number, (track, events) in enumerate(zip(song.tracks, tracks, strict=True), 1):
        parts = _parts([(seconds(tick), each) for tick, each in events])
        name = as_text(track.name.encode("latin-1")).strip(" \0") or f"track {number}"
        for channel, notes in sorted(parts.items()):
            part = f"{name}, channel {channel + 1}" if len(parts) > 1 else name
            melodies.append(Reference(name=f"{path.name}: {part}", notes=_top_line(notes)))
    return melodies


def _parts(events: list[tuple[float, Any]]) -> dict[int, list[Target]]:
    """The notes of each channel."""
    parts, held = defaultdict(list), defaultdict[tuple[int, int], list[float]](list)
    for time_s, event in events:
        if event.type in ("note_on", "note_off") and event.channel != _DRUM_CHANNEL:
            starts_s = held[event.channel, event.note]
            if event.type == "note_on" and event.velocity:
                starts_s.append(time_s)
            elif starts_s:
                parts[event.channel].append(Target(starts_s.pop(0), time_s, event.note))
    for (channel, key), starts_s in held.items():
        parts[channel] += [Target(start_s, events[-1][0], key) for start_s in starts_s]
    return parts


def _top_line(notes: list[Target]) -> tuple[Target, ...]:
    """One note at a time: the highest of a chord, and each until the next begins."""
    line: list[Target] = []
    for note in sorted(notes):
        if not (0 <= note.start_s < note.end_s < _LONGEST_S and math.isfinite(note.midi)):
            continue
        if line and note.start_s < min(line[-1].start_s + _CHORD_S, line[-1].end_s):
            line[-1] = max(line[-1], note, key=lambda each: each.midi)
        elif (
            not line or note.midi > line[-1].midi or note.end_s > line[-1].end_s
        ):  # else it is under a held note
            line[-1:] = [*(each._replace(end_s=min(each.end_s, note.start_s)) for each in line[-1:]), note]
    return tuple(line)


def _from_text(path: Path, text: str) -> Reference:
    try:
        rows, notes = _rows_and_notes(path, text)
        if notes:
            return Reference(
                name=path.name, notes=_top_line(notes), measured=any(each.midi % 1 for each in notes)
            )
        frequency_hz = _at_note_hop(np.array(rows, np.float64))
    except (ValueError, LookupError, TypeError):
        raise UserError(
            f"{path}: is no melody; use MIDI, a recording, or a track with a time and a frequency in each row"
        ) from None
    return measured(path.name, frequency_hz, np.zeros(len(frequency_hz)))


def _rows_and_notes(path: Path, text: str) -> tuple[list[Any], list[Target]]:
    """Times and frequencies, or notes, whichever the text holds."""
    if text.lstrip().startswith("{"):
        stored = json.loads(text)
        return list(zip(stored["time"], stored["frequency"], strict=True)), []
    if '"PitchTier"' in text:
        numbers = re.findall(r"^(?:.*=)?\s*(-?[\d.]+(?:e[-+]?\d+)?)\s*$", text, re.MULTILINE)[3:]
        return list(zip(numbers[::2], numbers[1::2], strict=True)), []
    if '"TextGrid"' in text:
        lines = [list(each) for each in re.findall(r'xmin = (\S+)\s+xmax = (\S+)\s+text = "(.+)"', text)]
    else:
        lines = _by_headings([_fields(line) for line in text.splitlines() if line.strip()])
    if notes := list(_named_notes(path, lines)):
        return [], notes
    rows = [[float(each or 0) for each in fields[:3]] for fields in lines if re.match(r"-?[\d.]", fields[0])]
    if len(rows) > 1 and len(rows[0]) > 2 and len(rows) == len(lines) and _are_notes(np.array(rows)):
        return [], [
            Target(start_s, start_s + length_s, float(hz_to_midi(hz))) for start_s, hz, length_s in rows
        ]
    pairs = [[*row, 0.0][:2] for row in rows]
    if np.all(np.diff(np.ravel(pairs)) >= 0):
        raise ValueError("starts and ends, with no names of notes")
    return pairs, []


def _by_headings(lines: list[list[str]]) -> list[list[str]]:
    """As time and frequency, or as start, end and note, if a line names such columns in whatever order."""
    for number, fields in enumerate(lines):
        headings = [re.split(r"[\W_]", each.lower())[0] for each in fields]
        for wanted in _HEADINGS:
            if set(wanted) <= set(headings):
                columns = [headings.index(name) for name in wanted]
                rows = [[row[at] for at in columns] for row in lines[number + 1 :] if len(row) > max(columns)]
                for row in rows if "length" in wanted else ():
                    with suppress(ValueError):
                        row[1] = str(float(row[0]) + float(row[1]))
                return [list(wanted), *rows]
    return lines


def _named_notes(path: Path, lines: list[list[str]]) -> Iterator[Target]:
    """Labels that name no note are passed over."""
    for fields in lines:
        try:
            key = note_number(fields[2])
        except (ValueError, IndexError):
            continue
        start_s = end_s = math.nan
        with suppress(ValueError):
            start_s, end_s = map(float, fields[:2])
        if not math.isfinite(start_s + end_s):
            raise UserError(
                f"{path}: the times in the row {', '.join(fields)!r} are not seconds; mend that row"
            )
        yield Target(start_s, end_s, key)


def _fields(line: str) -> list[str]:
    """A spreadsheet that writes decimal commas parts its columns with semicolons or tabs."""
    line = unicodedata.normalize("NFKC", line).replace('"', "").strip(" ")
    if ";" in line or "\t" in line:
        return [each.strip() for each in re.split("[;\t]", line.replace(",", "."))]
    return re.split(r"\s*,\s*|\s+", line)


def _are_notes(rows: Floats) -> bool:
    """Whether the columns are start, frequency and length, as in Tony's export of notes."""
    gaps_s = np.diff(rows[:, 0])
    return bool(
        np.median(gaps_s) > 6 * HOP_S and np.all(rows[:-1, 2] <= gaps_s + HOP_S) and np.all(rows[:, 1] > 0)
    )


def _at_note_hop(rows: Floats) -> Floats:
    """The highest frequency at each `HOP_S`. Some formats leave out the rows that have none."""
    rows = rows[(rows[:, 0] >= 0) & (rows[:, 0] < _LONGEST_S)]
    time_s, frequency_hz = np.nan_to_num(rows[np.lexsort(rows.T[::-1])], posinf=0).T
    reach_s = 1.5 * np.median(np.diff(np.unique(time_s))) if np.ptp(time_s) else HOP_S
    wanted_s = np.arange(int(time_s[-1] / HOP_S) + 1) * HOP_S
    before = np.searchsorted(time_s, wanted_s + 1e-9) - 1
    return np.where(
        (before >= 0) & (wanted_s - time_s[before] < reach_s), np.maximum(frequency_hz[before], 0), 0
    )
