"""What a tracker of several frequencies returns."""

from dataclasses import dataclass, field
from typing import Any

from tonelock.arrays import Floats, Integers
from tonelock.processor import Track

SILENCE_DB = -200.0


@dataclass(frozen=True)
class MultiTrack(Track):
    """Several frequencies at each sample. A voice keeps its column for as long as it lasts.

    Attributes
    ----------
    frequency_hz : (samples, voices) ndarray
        0 marks an empty column.
    confidence : (samples, voices) ndarray
        From 0 to 1.
    level_db : (samples, voices) ndarray
        0 dB is the power of a full-scale sine. An empty column has -200.
    age_s : (samples, voices) ndarray
        The time since the note or the tone began.

    Examples
    --------
    >>> import numpy as np, tonelock
    >>> track = tonelock.MultiToneTracker(8000).process(0.1 * np.sin(0.3 * np.arange(8000)))
    >>> track.frequency_hz.shape, track.level_db[-1, :2].round()
    ((8000, 8), array([ -20., -200.]))
    """

    level_db: Floats
    age_s: Floats


@dataclass(frozen=True)
class Held:
    """Few `rows`, and the number of the one that holds at each sample."""

    rows: Floats
    numbers: Integers

    def __getitem__(self, which: Any) -> "Held":
        return Held(self.rows, self.numbers[which])


@dataclass(frozen=True)
class MultiPitchTrack(MultiTrack):
    """A `MultiTrack` of harmonic sounds, which also has their amplitudes.

    Attributes
    ----------
    frequency_hz, confidence, level_db, age_s : (samples, voices) ndarray
        As in `MultiTrack`.
    amplitudes : (samples, voices, harmonics) ndarray
        Each harmonic's peak.

    Examples
    --------
    >>> import numpy as np, tonelock
    >>> phase = 2 * np.pi * 220 * np.arange(8000) / 16000
    >>> track = tonelock.MultiPitchTracker(16000).process(sum(np.sin(k * phase) / k for k in (1, 2, 3)))
    >>> track.amplitudes[-1, 0, :3].round(1)
    array([1. , 0.5, 0.3])
    """

    _amplitudes: Held = field(repr=False)

    @property
    def amplitudes(self) -> Floats:
        """(samples, voices, harmonics). A partial that voices share may be split wrongly."""
        return self._amplitudes.rows[self._amplitudes.numbers]
