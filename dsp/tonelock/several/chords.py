"""The notes in a track of several voices."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tonelock.arrays import Floats
from tonelock.onsets import is_tail
from tonelock.transcription import HOP_S, LONGEST_TAIL_GAP, Note, find_notes

_LONGEST_TAIL_GAP_S = LONGEST_TAIL_GAP * HOP_S
_SPIKE_ROWS = 11


@dataclass
class _Sounded:
    note: Note
    level_db: Floats


def find_chords(frequency_hz: Floats, level_db: Floats, a4_hz: float = 440.0) -> list[Note]:
    """`find_notes` for arrays of (rows, voices). Notes may overlap, but never two of one key.

    A fading note stays one if it comes back in another column, and what shows under it then is no note.

    Examples
    --------
    >>> third_hz = np.tile([440.0, 554.4], (50, 1))
    >>> [note.midi for note in find_chords(third_hz, np.zeros((50, 2)))]
    [69, 73]
    """
    found = []
    for voice_hz, voice_db in zip(frequency_hz.T, level_db.T, strict=True):
        for note in find_notes(voice_hz, _without_spikes(voice_db), a4_hz):
            rows = slice(round(note.start_s / HOP_S), round(note.end_s / HOP_S))
            found.append(_Sounded(note, voice_db[rows][voice_hz[rows] > 0]))
    kept: list[_Sounded] = []
    recent: list[_Sounded] = []
    for new in sorted(found, key=lambda each: (each.note.start_s, each.note.midi)):
        recent = [each for each in recent if new.note.start_s - each.note.end_s < _LONGEST_TAIL_GAP_S]
        same = next((each for each in reversed(recent) if each.note.midi == new.note.midi), None)
        if same and (
            new.note.start_s < same.note.end_s or is_tail(same.level_db, new.level_db, same_pitch=True)
        ):
            same.note = replace(same.note, end_s=max(same.note.end_s, new.note.end_s))
            same.level_db = np.concatenate([same.level_db, new.level_db])
        elif not any(is_tail(each.level_db, new.level_db, same_pitch=False) for each in recent):
            kept.append(new)
            recent.append(new)
    return [each.note for each in kept]


def _without_spikes(level_db: Floats) -> Floats:
    """Until the filters have sorted an attack out, it shakes the levels of the other voices too."""
    for extreme in (np.min, np.max, np.max, np.min) if len(level_db) else ():
        padded = np.pad(level_db, _SPIKE_ROWS // 2, "edge")
        level_db = extreme(sliding_window_view(padded, _SPIKE_ROWS), axis=1)
    return level_db
