"""Model-made pitch labels for recordings, which come without any."""

import numpy as np
import parselmouth
import pyworld

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.synthesis import CONTROL_HZ, CONTROL_STEP

_STEP_S = 0.008
_AGREEMENT = 0.03
_LARGEST_GLIDE = 0.12  # between two steps; more is a leap


def praat_pitch(sound: Floats, low_hz: float, high_hz: float) -> Floats:
    """Praat's pitch at each control point, or 0."""
    found = parselmouth.Sound(sound, RATE_HZ).to_pitch_ac(_STEP_S, low_hz, pitch_ceiling=high_hz)
    return _at_control_rate(found.xs(), found.selected_array["frequency"], len(sound))


def agreed_pitch(sound: Floats, low_hz: float, high_hz: float) -> Floats:
    """The pitch at each control point where Praat and DIO agree on it or on its absence; else NaN."""
    dio_hz, time_s = pyworld.dio(sound, RATE_HZ, low_hz, high_hz, frame_period=1000 * _STEP_S, speed=2)
    dio_hz = _at_control_rate(time_s, dio_hz, len(sound))
    pitch_hz = praat_pitch(sound, low_hz, high_hz)
    return np.where(np.abs(pitch_hz - dio_hz) <= _AGREEMENT * pitch_hz, pitch_hz, np.nan)


def _at_control_rate(time_s: Floats, pitch_hz: Floats, samples: int) -> Floats:
    wanted_s = np.arange(samples // CONTROL_STEP) / CONTROL_HZ
    nearest_hz = pitch_hz[np.round(np.interp(wanted_s, time_s, np.arange(len(time_s)))).astype(np.int64)]
    between_hz = np.interp(wanted_s, time_s, pitch_hz)
    before = np.clip(np.searchsorted(time_s, wanted_s) - 1, 0, len(time_s) - 2)
    joined = np.abs(np.diff(pitch_hz)) < _LARGEST_GLIDE * pitch_hz[1:]
    return np.where(joined[before], between_hz, nearest_hz)
