"""The notes of a track that the user may have corrected."""

from typing import Any

import numpy as np

from tonelock import intonation
from tonelock.arrays import Floats
from tonelock.notes import hz_to_midi
from tonelock.transcription import HOP_S, find_notes
from tonelock_app.corrections import Corrections, Span
from tonelock_app.reference import Target

_NO_LEVEL_DB = -190.0


def as_midi(frequency_hz: Floats, a4_hz: float) -> Floats:
    """A track in fractional MIDI numbers, with NaN where it has no pitch."""
    return hz_to_midi(np.where(frequency_hz > 0, frequency_hz, np.nan), a4_hz)


def rows_in(span: Span | Target, first_s: float = 0.0) -> slice:
    """Of a track that has a row every `HOP_S` from `first_s` on."""
    return slice(*(max(round((time_s - first_s) / HOP_S), 0) for time_s in span[:2]))


def sung_notes(
    frequency_hz: Floats,
    level_db: Floats,
    a4_hz: float,
    corrections: Corrections,
    first_s: float = 0.0,
    memory: dict[bytes, Any] | None = None,
) -> list[Target]:
    """The notes of a track that has been patched already, each with its mean pitch.

    Its rows are as for `rows_in`, and `memory` is as for `find_notes`.
    """
    has_level = level_db > _NO_LEVEL_DB  # where the user put a pitch, the tracker may have had none
    if has_level.any():
        level_db = np.interp(np.arange(len(level_db)), np.flatnonzero(has_level), level_db[has_level])
    found = {
        Span(round(first_s + each.start_s, 6), round(first_s + each.end_s, 6)): each.midi
        for each in find_notes(frequency_hz, level_db, a4_hz, memory=memory)
    }
    midi, notes = as_midi(frequency_hz, a4_hz), []
    for span in corrections.divided(found):
        pitch = intonation.centre(midi[rows_in(span, first_s)])
        if span in found and (pitch is None or abs(pitch - found[span]) > 1):
            pitch = found[span]  # a note that fades in and out of the track
        if pitch is not None:
            notes.append(
                Target(max(span.start_s, first_s), min(span.end_s, first_s + len(midi) * HOP_S), pitch)
            )
    return notes
