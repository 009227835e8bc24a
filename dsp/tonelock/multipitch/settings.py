"""The settings of the trackers of several pitches."""

from dataclasses import replace

from tonelock.harmonic.settings import PITCH_TRACKER

MOST_VOICES = 6

_FMIN, _FMAX, _RESPONSE, _MIN_CONFIDENCE, _HARMONICS = PITCH_TRACKER

MULTI_PITCH_TRACKER = (
    _FMIN,
    _FMAX,
    _RESPONSE,
    replace(
        _MIN_CONFIDENCE, help="A new voice needs this confidence; less will do for it to go on.", default=0.6
    ),
    replace(_HARMONICS, default=10),
)
