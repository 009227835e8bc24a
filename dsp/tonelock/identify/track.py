"""Smooths a frequency track with the bank of `smoothers`, which keeps vibrato and changes of note."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d, median_filter

from tonelock.arrays import Floats, Integers
from tonelock.identify.fusion import BOTH, FUTURE, PAST
from tonelock.identify.smoothers import MOST_FUNCTIONS, Smoother, blend, judge

# Rows further away than this have no noticeable effect, so a long track can be smoothed in pieces.
REACH_S = 1.5

# A tracker's errors are about independent at this spacing. On finer rows a smoother that merely
# followed them would seem to predict best.
_JUDGING_HOP_S = 0.01
_DECISION_ROWS = 9  # to either side
_EXPONENT = 2.5

# (side, basis functions, memory in seconds, Hz of the sinusoid among them or 0)
_BANK = (
    *((BOTH, 3, memory_s, 0.0) for memory_s in (0.02, 0.04, 0.06)),
    *((BOTH, 1, memory_s, 0.0) for memory_s in (0.06, 0.15)),
    *((side, 1, 0.06, 0.0) for side in (PAST, FUTURE)),
    # A polynomial can span only half a cycle of vibrato, and so averages little noise away.
    *((BOTH, 3, memory_s, speed_hz) for memory_s in (0.1, 0.18) for speed_hz in (4.5, 5.2, 5.9, 6.7)),
    *((side, 3, 0.07, speed_hz) for side in (PAST, FUTURE) for speed_hz in (4.7, 5.6, 6.5)),
    *((BOTH, 3, 0.06, speed_hz) for speed_hz in (8.0, 10.0, 12.5)),  # trills
)
_FEWEST_ROWS_PER_CYCLE = 4

_SMALLEST_JUMP_OCTAVES = 0.5 / 12
_JUMP_RISES = 6.0  # times the median change from row to row: 4 standard deviations of noise
_USUAL_RISE_ROWS = 61


def smooth_track(frequency_hz: ArrayLike, hop_s: float) -> Floats:
    """Take the jitter out of a frequency track, and keep its vibrato, its changes of note and its gaps.

    Each stretch between two gaps goes through the smoother bank of Niedzwiecki and Gancza, on a
    logarithmic scale, with a sinusoid at the speed of vibrato among its basis functions.

    Parameters
    ----------
    frequency_hz : (rows,) array
        The track; a row that is 0 or NaN is a gap, and is returned as it is.
    hop_s : float
        The time from one row to the next.

    Returns
    -------
    (rows,) ndarray
        The smoothed track, in Hz.

    References
    ----------
    M. Niedzwiecki and A. Gancza, "Fast algorithms for identification of time-varying systems with both smooth
    and discontinuous parameter changes".

    Examples
    --------
    >>> jittery = np.repeat([440.0, 494.0], 50) + np.resize([2, -2], 100)
    >>> smooth_track(np.r_[0, jittery], 0.01)[[0, 50, 51]].round()
    array([  0., 440., 494.])
    """
    track = np.array(frequency_hz, dtype=np.float64)
    if track.ndim != 1:
        raise ValueError(f"a track has the shape (rows,), not {track.shape}")
    if not 1e-6 <= hop_s < np.inf:
        raise ValueError(f"hop_s must be a microsecond or more, not {hop_s!r}")
    stride = max(1, round(_JUDGING_HOP_S / hop_s))
    members = [each for each in _BANK if each[-1] * stride * hop_s * _FEWEST_ROWS_PER_CYCLE <= 1]
    coarse_bank, bank = _smoothers(members, stride * hop_s), _smoothers(members, hop_s)
    pitched = np.isfinite(track) & (track > 0)
    for start, stop in np.flatnonzero(np.diff(pitched, prepend=False, append=False)).reshape(-1, 2):
        pitch = np.log2(track[start:stop])
        for note in np.split(pitch, _plain_jumps(pitch, stride)):
            coarse = note[::stride, np.newaxis].copy()
            if len(coarse) > MOST_FUNCTIONS:
                weights = judge(
                    coarse_bank, coarse, np.ones(len(coarse)), coarse[:, 0], _DECISION_ROWS, _EXPONENT
                )
                weights = np.repeat(weights, stride, axis=1)[:, : len(note)].copy()
                note[:] = blend(bank, note.reshape(-1, 1), weights)[:, 0]
        track[start:stop] = np.exp2(pitch)
    return track


def _plain_jumps(pitch: Floats, stride: int) -> Integers:
    """The rows that start a new note beyond doubt.

    The bank keeps a jump only if a whole decision window fits on either side, which in a fast
    passage it does not.
    """
    padded = np.pad(pitch, ((stride + 1) // 2, stride // 2), "edge")
    rise = abs(padded[stride:] - padded[:-stride])
    usual = np.repeat(median_filter(rise[::stride], _USUAL_RISE_ROWS), stride)[: len(rise)]
    slope = abs(np.diff(pitch, prepend=pitch[0]))
    steepest = slope == maximum_filter1d(slope, 2 * stride - 1)
    return np.flatnonzero(steepest & (rise > np.maximum(_SMALLEST_JUMP_OCTAVES, _JUMP_RISES * usual)))


def _smoothers(members: list[tuple[int, int, float, float]], hop_s: float) -> list[Smoother]:
    return [
        Smoother(side, m, 1 - 1 / (max(memory_s / hop_s, 2) + 1e-6), 2 * np.pi * speed_hz * hop_s)
        for side, m, memory_s, speed_hz in members
    ]
