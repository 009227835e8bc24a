"""The table of a take's notes, or of a reference's notes and how they were sung."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tonelock import intonation
from tonelock.arrays import Floats
from tonelock.transcription import HOP_S
from tonelock_app.corrections import Span
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.engine.timeline.vibrato import Vibrato, vibrato_of
from tonelock_app.files.notes import as_midi, rows_in, sung_notes
from tonelock_app.reference import Reference, Target

_VIBRATO_ROWS = (90, 50)  # toward the end of a note, where a vibrato has had time to start
_RELEASE_ROWS = 5
_RIGHT_CENTS = 50.0


class NoteRow(NamedTuple):
    """A note, and how far above it it was sung; `cents` is None if it was not."""

    start_s: float
    end_s: float
    midi: float
    cents: float | None
    vibrato: Vibrato | None = None


@dataclass(frozen=True)
class Sung:
    """A track with a row every `HOP_S` from `first_s` on."""

    frequency_hz: Floats
    level_db: Floats
    first_s: float = 0.0

    @classmethod
    def on(cls, timeline: Timeline, method: str, start_s: float, stop_s: float) -> "Sung":
        rows = np.arange(np.ceil(start_s / HOP_S - 1e-6), np.ceil(stop_s / HOP_S - 1e-6))
        positions = (rows * HOP_S * timeline.rate_hz + 1e-6).astype(np.int64)
        frequency_hz = timeline.track_at(method, positions).frequency_hz
        return cls(frequency_hz, timeline.levels_db(method, positions), float(rows[:1].sum()) * HOP_S)

    def own_rows(self, notes: Iterable[Target]) -> list[NoteRow]:
        """Its own notes, each against the nearest key."""
        return [
            NoteRow(
                each.start_s,
                each.end_s,
                round(each.midi),
                100 * (each.midi - round(each.midi)),
                self._vibrato(each),
            )
            for each in notes
        ]

    def against(self, targets: Iterable[Target], a4_hz: float, *, any_octave: bool) -> list[NoteRow]:
        """A row for each of a reference's notes."""
        midi, table = as_midi(self.frequency_hz, a4_hz), []
        for target in targets:
            error = intonation.error_semitones(
                midi[rows_in(target, self.first_s)], target.midi, any_octave=any_octave
            )
            table.append(
                NoteRow(*target, None)
                if error is None
                else NoteRow(*target, 100 * error, self._vibrato(target))
            )
        return table

    def lag_s(self, targets: list[Target], a4_hz: float, *, at_any_gain: bool = False) -> float:
        """How much later the targets should lie to match, as by `intonation.best_lag`."""
        first_s = min(self.first_s, targets[0].start_s)
        melody = np.full(rows_in(targets[-1], first_s).stop, np.nan)
        for target in targets:
            melody[rows_in(target, first_s)] = target.midi
        sung = np.r_[
            np.full(round((self.first_s - first_s) / HOP_S), np.nan), as_midi(self.frequency_hz, a4_hz)
        ]
        return intonation.best_lag(sung, melody, at_any_gain=at_any_gain) * HOP_S

    def _vibrato(self, note: Target) -> Vibrato | None:
        rows_hz = self.frequency_hz[rows_in(note, self.first_s)][_RELEASE_ROWS:-_RELEASE_ROWS]
        return next(filter(None, (vibrato_of(rows_hz[-count:], HOP_S) for count in _VIBRATO_ROWS)), None)


def tables(
    timeline: Timeline,
    method: str,
    span: Span,
    a4_hz: float,
    reference: Reference | None,
    earlier: tuple[list[NoteRow], list[NoteRow]],
    memory: dict[bytes, Any],
    *,
    with_own: bool,
) -> tuple[list[NoteRow], list[NoteRow]]:
    """A timeline's own notes, and the reference's. Before `span`, both are taken from `earlier` tables."""
    sung, oldest_s = Sung.on(timeline, method, *span), timeline.start / timeline.rate_hz
    own: list[NoteRow] = []
    if with_own:
        corrections = timeline.corrections_of(method)
        notes = sung_notes(sung.frequency_hz, sung.level_db, a4_hz, corrections, sung.first_s, memory)
        own = [row for row in earlier[0] if oldest_s < row.end_s <= span.start_s + HOP_S / 2]
        own += sung.own_rows(notes)
    if reference is None:
        return own, []
    scored = [row for row in earlier[1] if row.end_s <= span.start_s]
    targets = reference.targets(a4_hz)[len(scored) :]
    begun = [each for each in targets if each.start_s < span.end_s]
    if earlier[1] and begun:
        sung = Sung.on(timeline, method, min(begun[0].start_s, span.start_s), span.end_s)
    scored += sung.against(begun, a4_hz, any_octave=reference.any_octave)
    return own, scored + [NoteRow(*each, None) for each in targets[len(begun) :]]


def verdict(table: list[NoteRow]) -> str:
    """The whole take in a line."""
    cents = np.array([row.cents for row in table if row.cents is not None])
    if not len(cents):
        return f"None of {len(table)} notes sung" if table else "No notes"
    near = cents[abs(cents) < _RIGHT_CENTS]
    parts = [f"{len(cents)} of {len(table)} notes sung" if len(cents) < len(table) else f"{len(table)} notes"]
    parts += [f"{len(near)} within {_RIGHT_CENTS:.0f} cents"] * (len(near) < len(cents))
    return ", ".join(
        [*parts, f"mean error {abs(cents).mean():.0f} cents", f"on the whole {round(cents.mean()):+d}"]
    )
