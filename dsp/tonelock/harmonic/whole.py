"""The pitch of a whole sound, in one call."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.harmonic.smoother import PitchSmoother
from tonelock.processor import as_samples
from tonelock.rows import row_numbers
from tonelock.settings import Value

_BLOCK_SAMPLES = 1 << 15  # what a block gives for each sample then stays in the processor's cache


@dataclass(frozen=True)
class PitchRows:
    """A pitch track at a steady hop.

    Attributes
    ----------
    time_s : (rows,) ndarray
        From 0 to the end of the sound.
    frequency_hz : (rows,) ndarray
        The pitch, or 0 where there is none.
    confidence : (rows,) ndarray
        From 0 to 1.
    """

    time_s: Floats
    frequency_hz: Floats
    confidence: Floats


def track_pitch(x: ArrayLike, rate_hz: float, hop_ms: float = 10, **settings: Value) -> PitchRows:
    """Find the pitch of a whole sound of any length, lined up with it: the rows of ``tonelock track``.

    Parameters
    ----------
    x : (samples,) array
        One channel.
    rate_hz : float
        The sample rate.
    hop_ms : float
        The time from one row to the next.
    **settings
        Those of `PitchTracker`, such as `fmin_hz` and `fmax_hz`.

    Returns
    -------
    PitchRows
        `time_s`, `frequency_hz` and `confidence`, each (rows,).

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 220 / 16000 * np.arange(4000))
    >>> rows = track_pitch(tone, 16000)
    >>> len(rows.time_s), round(float(rows.frequency_hz[12]))
    (25, 220)
    """
    if not isinstance(hop_ms, Real) or not 0.01 <= hop_ms < math.inf:
        raise ValueError(f"hop_ms must be a number from 0.01 up, not {hop_ms!r}")
    smoother, sound, hop_s = PitchSmoother(rate_hz, cache=None, **settings), as_samples(x), hop_ms / 1000
    numbers, samples = row_numbers(0, len(sound), hop_s * smoother.rate_hz)
    due, end = samples + smoother.delay_samples, len(sound) + smoother.delay_samples
    frequency_hz, confidence = np.empty((2, len(due)))
    for start in range(0, end, _BLOCK_SAMPLES):
        stop = min(start + _BLOCK_SAMPLES, end)
        block = sound[start:stop]
        track = smoother.process(
            block if stop <= len(sound) else np.pad(block, (0, stop - start - len(block)))
        )
        rows = slice(*np.searchsorted(due, [start, stop]))
        frequency_hz[rows], confidence[rows] = (
            values[due[rows] - start] for values in (track.frequency_hz, track.confidence)
        )
    return PitchRows(numbers * hop_s, frequency_hz, confidence)
