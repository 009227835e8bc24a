"""What a user has corrected in a track and in its notes. Importing this module loads no Numba.

A correction holds values, not an operation, so it stays right whatever the tracker finds with other settings.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tonelock.arrays import Floats

_SHORTEST_NOTE_S = 0.03


class Span(NamedTuple):
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Patch:
    """The track within a span: `frequency_hz` is spread evenly over it, with 0 for no pitch."""

    span: Span
    frequency_hz: Floats


@dataclass(frozen=True)
class Division:
    """The only notes that there are within a span."""

    span: Span
    notes: tuple[Span, ...]


@dataclass(frozen=True)
class Corrections:
    """Later ones lie over earlier ones."""

    patches: tuple[Patch, ...] = ()
    divisions: tuple[Division, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.patches or self.divisions)

    def patched(self, time_s: Floats, frequency_hz: Floats, confidence: Floats) -> tuple[Floats, Floats]:
        """The frequency and the confidence of rows at rising times. The arrays given are not changed."""
        frequency_hz, confidence = frequency_hz.copy(), confidence.copy()
        for (start_s, end_s), values_hz in ((each.span, each.frequency_hz) for each in self.patches):
            rows = slice(*np.searchsorted(time_s, [start_s - 1e-9, end_s - 1e-9]))
            places = (time_s[rows] - start_s) / (end_s - start_s) * len(values_hz) + 1e-6
            frequency_hz[rows] = values_hz[np.clip(places.astype(np.int64), 0, len(values_hz) - 1)]
            confidence[rows] = frequency_hz[rows] > 0
        return frequency_hz, confidence

    def divided(self, notes: Iterable[Span]) -> list[Span]:
        """The notes that were found, with the user's in place of those that they cover."""
        kept = list(notes)
        for division in self.divisions:
            outside = (part for note in kept for part in _outside(note, division.span))
            kept = sorted([*outside, *division.notes])
        return kept

    def with_patch(self, patch: Patch) -> "Corrections":
        start_s, end_s = patch.span
        showing = (each for each in self.patches if each.span.start_s < start_s or each.span.end_s > end_s)
        return replace(self, patches=(*showing, patch))

    def with_split(self, note: Span, *times_s: float) -> "Corrections":
        """With `note` cut at those of `times_s` that lie well inside it."""
        inside = [at for at in sorted(times_s) if min(at - note.start_s, note.end_s - at) >= _SHORTEST_NOTE_S]
        pieces = tuple(Span(*ends) for ends in pairwise([note.start_s, *inside, note.end_s]))
        return self._with(Division(note, pieces)) if inside else self

    def with_join(self, notes: list[Span]) -> "Corrections":
        whole = Span(notes[0].start_s, notes[-1].end_s)
        return self._with(Division(whole, (whole,)))

    def without(self, notes: list[Span]) -> "Corrections":
        return self._with(Division(Span(notes[0].start_s, notes[-1].end_s), ()))

    def _with(self, division: Division) -> "Corrections":
        return replace(self, divisions=(*self.divisions, division))


def _outside(note: Span, span: Span) -> list[Span]:
    """What is left of a note. With other settings its ends move a little, and such slivers are no notes."""
    if note.end_s <= span.start_s or note.start_s >= span.end_s:
        return [note]
    parts = Span(note.start_s, span.start_s), Span(span.end_s, note.end_s)
    return [part for part in parts if part.end_s - part.start_s >= 3 * _SHORTEST_NOTE_S]
