"""The self-tuning notch tracker."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.notch.recursion import coefficients_to_hz
from tonelock.notch.settings import TONE_TRACKER
from tonelock.notch.steered import LiveNotch, SteeredProcessor
from tonelock.notch.steering import COEFFICIENT, CONFIDENCE
from tonelock.processor import Track

_TYPICAL_LAG_S = 0.004


class ToneTracker(SteeredProcessor[Track]):
    """Follows the strongest sinusoid, with no tuning, at any rate and level.

    The adaptive notch of Ali and van Waterschoot (2023) gives the frequency at every sample. A search
    of the spectrum puts it on the tone, sets its width and says when there is no tone. Nothing looks
    ahead.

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

    Returns
    -------
    Track
        From `process`: `frequency_hz` and `confidence`, each (samples,).

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> sine = 0.001 * np.sin(2 * np.pi * 440 * np.arange(48000) / 48000)
    >>> track = ToneTracker(48000).process(np.r_[np.zeros(100), sine])
    >>> track.frequency_hz[[0, -1]].round()
    array([  0., 440.])
    """

    SETTINGS = TONE_TRACKER

    @property
    def delay_samples(self) -> int:
        """The typical lag behind a moving tone. It is less for high, clear tones and more for low ones."""
        return round(_TYPICAL_LAG_S * self.rate_hz)

    def reset(self) -> None:
        """Forget all sound so far, and keep the settings."""
        self._notch = LiveNotch(self.rate_hz)
        self._retune()

    def _process(self, samples: Floats) -> Track:
        frequency_hz, confidence = np.empty(len(samples)), np.empty(len(samples))
        for where, out in self._notch.run(samples, self._tuning):
            frequency_hz[where] = coefficients_to_hz(out[COEFFICIENT], self.rate_hz)
            confidence[where] = out[CONFIDENCE]
        return Track(frequency_hz, confidence)
