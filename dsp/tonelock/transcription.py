"""The notes in a pitch track.

Each stretch of pitch is cut into the pieces that explain it most cheaply, where a piece is a level
or a level with a vibrato on it. Pieces at one pitch then join up, and slides go to their neighbours.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tonelock.arrays import Floats
from tonelock.notes import hz_to_midi
from tonelock.onsets import is_hum, is_tail, onsets

HOP_S = 0.01

# Lengths are in rows, pitches in semitones, and costs in squared semitones summed over rows.
_LONGEST_BRIDGED_GAP = 2
LONGEST_TAIL_GAP = 500
_SHORTEST_NOTE = 6
_LONGEST_PIECE = 60
_PIECE_COST = 0.8
_VIBRATO_HZ = np.arange(3.5, 9.1, 0.25)
_SHORTEST_VIBRATO = 20
_VIBRATO_COST = 0.5
_FEWEST_CYCLES = 1.7  # a quick step up and back is one cycle too
_DEEPEST_VIBRATO = 2.2
_LONGEST_SLIDE = 16
_FAST_SLIDE = 0.06
_SLOW_SLIDE = 0.015
_WIDEST_SCOOP = 1.5
_SAME_PITCH = 0.7
_LOUD_PERCENT = 90
_ROWS_AT_ONCE = 3000


@dataclass(frozen=True)
class Note:
    """A note, with times counted from the track's first row."""

    start_s: float
    end_s: float
    midi: int


@dataclass
class _Piece:
    start: int
    stop: int
    pitch: float

    @property
    def length(self) -> int:
        return self.stop - self.start


def find_notes(
    frequency_hz: Floats,
    level_db: Floats | None = None,
    a4_hz: float = 440.0,
    *,
    memory: dict[bytes, list[_Piece]] | None = None,
) -> list[Note]:
    """The notes of a track with a row every `HOP_S`, where 0 Hz is a rest.

    With `level_db`, an onset parts two notes of one pitch, a note stays one while it fades, and faint
    mains hum is none. Calls that share a `memory` cut each unchanged stretch only once.

    Examples
    --------
    >>> find_notes(np.repeat([440.0, 466.2, 0.0], 50))
    [Note(start_s=0.0, end_s=0.5, midi=69), Note(start_s=0.5, end_s=1.0, midi=70)]
    """
    pitched = np.flatnonzero(frequency_hz > 0)
    notes: list[_Piece] = []
    remembered, memory = dict(memory or {}), {} if memory is None else memory
    memory.clear()
    for rows in np.split(pitched, 1 + np.flatnonzero(np.diff(pitched) > 1 + _LONGEST_BRIDGED_GAP)):
        if len(rows) < _SHORTEST_NOTE:
            continue
        first, every_row = int(rows[0]), np.arange(rows[0], rows[-1] + 1)
        pitch = np.interp(every_row, rows, hz_to_midi(frequency_hz[rows], a4_hz))
        cuts = [] if level_db is None else onsets(np.interp(every_row, rows, level_db[rows]), _SHORTEST_NOTE)
        for start, stop in pairwise([0, *cuts, len(pitch)]):
            part, at = pitch[start:stop], first + start
            key = part.tobytes()
            memory[key] = remembered.get(key) or _joined(_pieces(part, 0, len(part)), part)
            notes += [_Piece(at + each.start, at + each.stop, each.pitch) for each in memory[key]]
    if level_db is not None and notes:
        notes = _sounded(notes, frequency_hz, level_db)
    return [Note(round(n.start * HOP_S, 6), round(n.stop * HOP_S, 6), round(n.pitch)) for n in notes]


def _sounded(notes: list[_Piece], frequency_hz: Floats, level_db: Floats) -> list[_Piece]:
    """Without hum, and with a fading note's tail joined on."""

    def pitched(values: Floats, note: _Piece) -> Floats:
        return values[note.start : note.stop][frequency_hz[note.start : note.stop] > 0]

    loud_db = float(np.percentile(level_db[frequency_hz > 0], _LOUD_PERCENT))
    kept: list[_Piece] = []
    for note in notes:
        note_db = pitched(level_db, note)
        if not len(note_db) or is_hum(pitched(frequency_hz, note), note_db, loud_db):
            continue
        same_pitch = bool(kept) and round(note.pitch) == round(kept[-1].pitch)
        is_near = bool(kept) and note.start - kept[-1].stop < LONGEST_TAIL_GAP
        if not (is_near and is_tail(pitched(level_db, kept[-1]), note_db, same_pitch=same_pitch)):
            kept.append(note)
        elif same_pitch:
            kept[-1].stop = note.stop
    return kept


def _pieces(pitch: Floats, start: int, stop: int) -> list[_Piece]:
    """The cheapest way to cut `pitch[start:stop]`, by dynamic programming."""
    if stop - start > _ROWS_AT_ONCE:
        middle = (start + stop) // 2
        return _pieces(pitch, start, middle) + _pieces(pitch, middle, stop)
    costs, levels = _fits(pitch[start:stop])
    best = np.zeros(stop - start + 1)
    lengths = np.zeros(len(best), dtype=np.int64)
    for end in range(1, len(best)):
        totals = best[end - 1 :: -1][:_LONGEST_PIECE] + costs[end, 1 : end + 1]
        lengths[end] = 1 + totals.argmin()
        best[end] = totals.min()
    pieces = []
    while stop > start:
        length = int(lengths[stop - start])
        pieces.append(_Piece(stop - length, stop, float(levels[stop - start, length])))
        stop -= length
    return pieces[::-1]


def _fits(pitch: Floats) -> tuple[Floats, Floats]:
    """The cost and the level of every possible piece, indexed by its end and its length."""
    costs = np.full((len(pitch) + 1, _LONGEST_PIECE + 1), np.inf)
    levels = np.zeros(costs.shape)
    for length in range(1, min(len(pitch), _LONGEST_PIECE) + 1):
        windows = sliding_window_view(pitch, length)
        level = windows.mean(axis=1)
        swing = windows - level[:, None]
        cost = np.sum(swing**2, axis=1)
        if length >= _SHORTEST_VIBRATO:
            waves, solvers, means = _vibrato_models(length)
            weights = swing @ solvers  # (speeds, windows, cosine and sine)
            gains = np.sum(weights * (swing @ waves), axis=2) - _VIBRATO_COST
            gains[np.sum(weights**2, axis=2) > _DEEPEST_VIBRATO**2] = 0
            speed, window = gains.argmax(axis=0), np.arange(len(windows))
            gain = np.maximum(gains[speed, window], 0)
            cost -= gain
            level -= (gain > 0) * np.sum(weights[speed, window] * means[speed], axis=1)
        costs[length:, length], levels[length:, length] = cost + _PIECE_COST, level
    return costs, levels


@cache
def _vibrato_models(length: int) -> tuple[Floats, Floats, Floats]:
    """For each speed that fits: cosine and sine less their means, their solver, and the means."""
    cycles = _VIBRATO_HZ * length * HOP_S
    phase = 2 * np.pi * np.outer(cycles[cycles >= _FEWEST_CYCLES], np.arange(length) / length)
    waves = np.stack((np.cos(phase), np.sin(phase)), axis=2)
    means = waves.mean(axis=1)
    waves -= means[:, None]
    return waves, np.linalg.pinv(waves).transpose(0, 2, 1), means


def _joined(pieces: list[_Piece], pitch: Floats) -> list[_Piece]:
    """Join the held pieces of one pitch, and share out the rest."""
    start, stop = pieces[0].start, pieces[-1].stop
    notes = _merged([each for each in pieces if not _is_slide(pitch[each.start : each.stop], _FAST_SLIDE)])
    notes = _merged(
        [
            note
            for before, note, after in zip([None, *notes], notes, [*notes[1:], None], strict=False)
            if not (_leads_to(before, note, after) and _is_slide(pitch[note.start : note.stop], _SLOW_SLIDE))
        ]
    )
    if not notes:
        return [_Piece(start, stop, float(np.median(pitch[start:stop])))]
    for before, after in pairwise(notes):
        before.stop = after.start = (before.stop + after.start) // 2
    notes[0].start, notes[-1].stop = start, stop
    return notes


def _merged(pieces: list[_Piece]) -> list[_Piece]:
    notes = pieces[:1]
    for piece in pieces[1:]:
        last = notes[-1]
        if abs(piece.pitch - last.pitch) < _SAME_PITCH or round(piece.pitch) == round(last.pitch):
            last.stop = piece.stop
            last.pitch += (piece.pitch - last.pitch) * piece.length / last.length
        else:
            notes.append(piece)
    return notes


def _is_slide(pitch: Floats, semitones_a_row: float) -> bool:
    """Whether a piece is too short for a note, or short and on its way somewhere."""
    if not _SHORTEST_NOTE <= len(pitch) <= _LONGEST_SLIDE:
        return len(pitch) < _SHORTEST_NOTE
    half = len(pitch) // 2
    return bool(abs(np.median(pitch[-half:]) - np.median(pitch[:half])) > semitones_a_row * half)


def _leads_to(before: _Piece | None, piece: _Piece, after: _Piece | None) -> bool:
    """Whether a piece lies just beside a much longer neighbour, or on the way to or from one."""
    on_the_way = before and after and (before.pitch < piece.pitch) == (piece.pitch < after.pitch)
    return any(
        other.length > 2 * piece.length and (on_the_way or abs(other.pitch - piece.pitch) < _WIDEST_SCOOP)
        for other in (before, after)
        if other
    )
