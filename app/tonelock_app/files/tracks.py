"""A track as rows in time, which is how it is stored, drawn and exported."""

from dataclasses import dataclass

from tonelock.arrays import Floats


@dataclass(frozen=True)
class TrackRows:
    """A stretch of a track, at evenly spaced times.

    Attributes
    ----------
    time_s, frequency_hz, confidence : (rows,) ndarray
        The frequency is 0 where there is no pitch.
    amplitudes, phases : (rows, harmonics) ndarray or None
        Phases are in radians.
    """

    time_s: Floats
    frequency_hz: Floats
    confidence: Floats
    amplitudes: Floats | None = None
    phases: Floats | None = None
