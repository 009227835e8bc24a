"""The self-tuning notch tracker."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.notch.finder import ToneFinder
from tonelock.notch.peaks import PEAK_COLUMNS
from tonelock.notch.recursion import coefficients_to_hz
from tonelock.notch.settings import TONE_TRACKER
from tonelock.notch.steering import COEFFICIENT, CONFIDENCE, NOTCH_STATE, follow, tuning_of
from tonelock.processor import Processor, Track

# Long blocks are worked through in pieces whose spectra stay in the processor's cache.
_PIECE_HOPS = 64


class ToneTracker(Processor[Track]):
    """Follows the strongest sinusoid, with no tuning, at any rate and level.

    The adaptive notch of Ali and van Waterschoot (2023) gives the frequency at every sample. A search
    of the spectrum puts it on the tone, sets its width and says when there is no tone. Nothing looks
    ahead. `process` returns a `Track`.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    fmin_hz, fmax_hz : float, default 30 and 20000
        The range in which to look.
    response : float, default 0.5
        From 0 (steady) to 1 (quick).
    update : {"kalman", "lms"}
        The paper's Algorithm 2 or Algorithm 1.
    rho, q, r, mu : float
        The paper's settings, relative to the tone's frequency and power.

    Examples
    --------
    >>> sine = 0.001 * np.sin(2 * np.pi * 440 * np.arange(48000) / 48000)
    >>> track = ToneTracker(48000).process(np.r_[np.zeros(100), sine])
    >>> track.frequency_hz[[0, -1]].round()
    array([  0., 440.])
    """

    SETTINGS = TONE_TRACKER

    def reset(self) -> None:
        """Forget all sound so far, and keep the settings."""
        self._finder = ToneFinder(self.rate_hz)
        self._notch = np.zeros(1, NOTCH_STATE)
        self._guide = np.zeros((1, PEAK_COLUMNS))
        self._phase = 0
        self._retune()

    def _retune(self) -> None:
        self._tuning = tuning_of(self._settings, self.rate_hz)

    def _check_together(self, settings: Mapping[str, Any]) -> None:
        if settings["fmin_hz"] >= settings["fmax_hz"]:
            raise ValueError(f"fmin_hz ({settings['fmin_hz']:g}) must be below fmax_hz ({settings['fmax_hz']:g})")

    def _process(self, samples: Floats) -> Track:
        hop, tuning = self._finder.hop, self._tuning
        frequency_hz, confidence = np.empty(len(samples)), np.empty(len(samples))
        for start in range(0, len(samples), _PIECE_HOPS * hop):
            where = slice(start, start + _PIECE_HOPS * hop)
            piece = samples[where]
            guides = np.concatenate([self._guide, self._finder.find(piece, tuning.low, tuning.high)])
            out = np.empty((3, len(piece)))
            follow(piece, guides, hop, self._phase, tuning, self._notch, out)
            self._guide, self._phase = guides[-1:], (self._phase + len(piece)) % hop
            frequency_hz[where] = coefficients_to_hz(out[COEFFICIENT], self.rate_hz)
            confidence[where] = out[CONFIDENCE]
        return Track(frequency_hz, confidence)
