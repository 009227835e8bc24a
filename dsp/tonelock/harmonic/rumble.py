"""Tells a very low note from wind and handling noise, which look like one for a period or two."""

import numpy as np

from tonelock.arrays import Flags, Floats
from tonelock.harmonic.grid import HOP, RATE_HZ
from tonelock.jit import inlined, kernel

_RUMBLE_HZ = 50.0
_LIVE_PERIODS, _FILE_PERIODS = 2.5, 4.0  # that a lower pitch must last; live, the wait is felt


@kernel
def await_low_pitch(pitch_hz: Floats, sure: Flags, sure_before: int) -> int:
    """Blank a very low pitch until it has lasted. Take and return the number of sure frames in a row."""
    for t in range(len(pitch_hz)):
        sure_before = sure_before + 1 if sure[t] else 0
        if sure[t] and _is_rumble(pitch_hz[t], sure_before, _LIVE_PERIODS):
            pitch_hz[t] = 0.0
    return sure_before


@kernel
def keep_notes(pitch_hz: Floats, sure: Flags, sure_before: int, finished: int) -> int:
    """Blank unsure frames, and very low notes that do not last.

    Take the number of sure frames that lead up to the first, and return those up to frame `finished`.
    """
    lasted = np.zeros(len(pitch_hz), np.int64)
    for t in range(len(pitch_hz)):
        lasted[t] = sure_before = sure_before + 1 if sure[t] else 0
    length = 0
    for t in range(len(pitch_hz) - 1, -1, -1):
        length = max(length, lasted[t]) if sure[t] else 0
        if not sure[t] or _is_rumble(pitch_hz[t], length, _FILE_PERIODS):
            pitch_hz[t] = 0.0
    return lasted[finished - 1]


@inlined
def _is_rumble(pitch_hz: float, frames: int, periods: float) -> bool:
    return pitch_hz < _RUMBLE_HZ and pitch_hz * frames * HOP < periods * RATE_HZ
