"""The columns of a table of notes, as the command and the window show and save it."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tonelock.notes import note_name
from tonelock_app.files.atomic import atomic_file

if TYPE_CHECKING:
    from tonelock_app.engine.timeline.note_table import NoteRow

HEADINGS = ("Start s", "Length s", "Note", "Cents", "Vibrato")


def cells(row: "NoteRow", written_above: int = 0) -> tuple[str, ...]:
    """One under each of `HEADINGS`, for an instrument that is written so many semitones above its sound."""
    cents = "not sung" if row.cents is None else f"{round(row.cents):+d}"
    vibrato = "{:.1f} Hz, {:.0f} cents".format(*row.vibrato) if row.vibrato else ""
    return (
        f"{row.start_s:.2f}",
        f"{row.end_s - row.start_s:.2f}",
        note_name(round(row.midi) + written_above),
        cents,
        vibrato,
    )


def save_table(path: Path, table: Iterable["NoteRow"]) -> None:
    """As CSV, in which what was not measured is empty."""
    with atomic_file(path) as file:
        file.write(b"start,length,note,cents,vibrato_hz,vibrato_cents\n")
        for row in table:
            cents = "" if row.cents is None else f"{row.cents:.1f}"
            vibrato = "{:.2f},{:.1f}".format(*row.vibrato) if row.vibrato else ","
            times = f"{row.start_s:.3f},{row.end_s - row.start_s:.3f}"
            file.write(f"{times},{note_name(round(row.midi))},{cents},{vibrato}\n".encode())
