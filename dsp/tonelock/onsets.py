"""What a track's level says about its notes: where one is sounded again, and what is no new note.

Lengths are in rows of 10 ms.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tonelock.arrays import Floats

_REACH, _ATTACK, _RECENT = 12, 5, 50
_PARTING_DB = 10.0  # the dip between two sung or blown notes
_BEAT_LOSS_DB, _BEAT_LAG_DB = (
    1.0,
    3.0,
)  # strings that beat come back weaker, and are this far short after `_ATTACK`
_STRIKE_DB, _STRIKE_GAIN_DB = 3.0, 1.5  # a strike's rise in `_ATTACK`, and its height over all just before
_LEAST_DECAY_DB = 1.5  # before a strike; without it, the note is still swelling

_FADED_DB, _FRESH_DB, _INAUDIBLE_DB = 12.0, 6.0, 32.0

_MAINS_HZ = np.array([50.0, 60.0, 100.0, 120.0])
_MAINS_TOLERANCE, _HUM_DB = 0.008, 9.0


def onsets(level_db: Floats, shortest: int) -> list[int]:
    """The rows of an unbroken sound at which it starts again, at least `shortest` from both ends."""
    near = sliding_window_view(np.pad(level_db, _ATTACK, mode="edge"), 2 * _ATTACK + 1)
    found, last = [], 0
    is_steep = np.diff(level_db, append=level_db[-1]) > _STRIKE_DB
    is_foot = (near.argmin(axis=1) == _ATTACK) | (is_steep & ~np.roll(is_steep, 1))
    for row in np.flatnonzero(is_foot).tolist():
        if last + shortest <= row <= len(level_db) - shortest:
            before_db, after_db = level_db[last:row][::-1], level_db[row:]
            if _is_parted(before_db, after_db) or _is_struck(before_db, after_db):
                found.append(last := row)
    return found


def _is_parted(before_db: Floats, after_db: Floats) -> bool:
    """Both run away from a dip: `before_db` backward to the note's start, and `after_db` from the dip on."""
    around_db = np.r_[before_db[:_REACH], after_db[:_REACH]]
    shoulder_db, next_db = min(before_db[:_REACH].max(), after_db[:_REACH].max()), after_db[:_RECENT].max()
    is_weaker = next_db < before_db[:_RECENT].max() - _BEAT_LOSS_DB
    is_beat = is_weaker and after_db[: _ATTACK + 1].max() < next_db - _BEAT_LAG_DB
    return bool(around_db.min() == after_db[0] < shoulder_db - _PARTING_DB and not is_beat)


def _is_struck(before_db: Floats, after_db: Floats) -> bool:
    return bool(
        after_db[: _ATTACK + 1].max() > after_db[0] + _STRIKE_DB
        and after_db[:_REACH].max() > before_db[:_REACH].max() + _STRIKE_GAIN_DB
        and before_db[:_ATTACK].max() < before_db.max() - _LEAST_DECAY_DB
    )


def is_tail(note_db: Floats, next_db: Floats, *, same_pitch: bool) -> bool:
    """Whether what follows a note that has faded is only more of its dying away, or the noise under it."""
    top_db, peak_db = note_db.max(), next_db.max()
    recent_db = note_db[-min(_RECENT, len(note_db) // 3 + 1) :].max()
    if recent_db < top_db - _FADED_DB and peak_db < top_db - _INAUDIBLE_DB:
        return True
    is_fading = recent_db < top_db - _FADED_DB / 2 and min(recent_db, peak_db) < top_db - _FADED_DB
    return bool(same_pitch and is_fading and peak_db < recent_db + _FRESH_DB)


def is_hum(frequency_hz: Floats, level_db: Floats, loud_db: float) -> bool:
    """Whether a note sits on the mains' frequency, well under the loud notes of its recording."""
    off = np.abs(np.percentile(frequency_hz, [25, 75])[:, np.newaxis] / _MAINS_HZ - 1).max(axis=0)
    return bool(off.min() < _MAINS_TOLERANCE and np.median(level_db) < loud_db - _HUM_DB)
