"""The pitch of a whole sound, in one call."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats, Integers
from tonelock.harmonic.smoother import PitchSmoother
from tonelock.processor import as_samples
from tonelock.rows import row_numbers
from tonelock.settings import Value

_BLOCK_SAMPLES = 1 << 16  # a block's work then stays in the processor's cache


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


class _RowSmoother(PitchSmoother):
    """Spares the harmonics, and all output between the rows."""

    _WITH_STATES = False

    def reset(self) -> None:
        super().reset()
        self._newest = np.zeros((2, 1))

    def rows(self, samples: Floats, wanted: Integers) -> Floats:
        """Take a block; return the pitch and the confidence that `process` has at these samples."""
        first = self._resampler.made
        made = np.hstack([self._newest, self._track(self._resampled(samples))[:2]])
        self._newest = made[:, -1:]
        made_at = np.arange(first, self._resampler.made) * self._resampler.step
        rows = made[:, np.searchsorted(made_at, wanted + 1)]
        rows[0] = np.clip(rows[0], *self._range_hz) * (rows[0] > 0)
        return rows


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
    smoother, sound, hop_s = _RowSmoother(rate_hz, cache=None, **settings), as_samples(x), hop_ms / 1000
    numbers, samples = row_numbers(0, len(sound), hop_s * smoother.rate_hz)
    due = samples + smoother.delay_samples
    end, rows = int(due.max(initial=-1)) + 1, np.empty((2, len(due)))
    for start in range(0, end, _BLOCK_SAMPLES):
        stop = min(start + _BLOCK_SAMPLES, end)
        block, inside = sound[start:stop], slice(*np.searchsorted(due, [start, stop]))
        rows[:, inside] = smoother.rows(np.pad(block, (0, stop - start - len(block))), due[inside])
    return PitchRows(numbers * hop_s, *rows)
