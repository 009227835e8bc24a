"""The notch tracker for recordings, which looks ahead so that its track lines up with the sound."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.notch.finder import ToneFinder
from tonelock.notch.peaks import OMEGA, PEAK_COLUMNS, SLOPE
from tonelock.notch.recursion import coefficients_to_hz
from tonelock.notch.settings import TONE_TRACKER
from tonelock.notch.steered import PIECE_HOPS, SteeredProcessor
from tonelock.notch.steering import COEFFICIENT, CONFIDENCE, NOTCH_STATE, OUTPUT_ROWS, follow
from tonelock.processor import Track

_RUN_UP_HOPS = 48  # how long the backward notch has to settle before its output is used
_SAME_TONE = 0.045  # more than the two lags make of a deep vibrato, less than a semitone


class ToneSmoother(SteeredProcessor[Track]):
    """`ToneTracker` for recordings: the same settings, no lag, and a delay of about 0.6 s.

    The search's windows are centred on each instant, and one notch runs forward in time and another
    backward. Each lags by as much as the other leads, so their mean does neither.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    **settings
        Those of `ToneTracker`.

    Returns
    -------
    Track
        From `process`: arrays of shape (samples,), which describe the sound `delay_samples` earlier.

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> smoother = ToneSmoother(8000)
    >>> sine = np.sin(2 * np.pi * 440 * np.arange(8000) / 8000)
    >>> track = smoother.process(np.r_[sine, np.zeros(smoother.delay_samples)])
    >>> round(track.frequency_hz[smoother.delay_samples :][4000])
    440
    """

    SETTINGS = TONE_TRACKER

    @property
    def delay_samples(self) -> int:
        """How far the output lags behind the input."""
        return self._finder.delay_samples + (PIECE_HOPS + _RUN_UP_HOPS) * self._finder.usual_hop

    def reset(self) -> None:
        """Forget all sound so far, and keep the settings."""
        self._finder = ToneFinder(self.rate_hz, centred=True)
        self._forward = np.zeros(1, NOTCH_STATE)
        # The sound waits for its guides, both wait for a whole piece, and the results wait their turn.
        self._sound = np.zeros(self._finder.delay_samples)
        self._guides = np.zeros((1, PEAK_COLUMNS))
        self._results = np.zeros((2, self.delay_samples - self._finder.delay_samples))
        self._retune()

    def _process(self, samples: Floats) -> Track:
        piece_samples = PIECE_HOPS * self._finder.usual_hop
        results = [self._results]
        for start in range(0, len(samples), piece_samples):
            piece = samples[start : start + piece_samples]
            guides = self._finder.find(piece, self._tuning.low, self._tuning.high)
            self._sound = np.concatenate([self._sound, piece])
            self._guides = np.concatenate([self._guides, guides])
            if len(self._sound) >= self.delay_samples:
                results.append(self._next_piece())
        ready = np.concatenate(results, axis=1) if len(results) > 1 else self._results
        self._results = ready[:, len(samples) :].copy()
        frequency_hz, confidence = ready[:, : len(samples)]
        return Track(frequency_hz, confidence)

    def _next_piece(self) -> Floats:
        """Frequency and confidence, as two rows, for the oldest piece that is waiting."""
        hop, usual_hop = self._finder.hop, self._finder.usual_hop
        length, ahead = PIECE_HOPS * usual_hop, (PIECE_HOPS + _RUN_UP_HOPS) * usual_hop
        sound, guides = self._sound[:ahead], self._guides[: length // hop]
        backward_guides = self._guides[: ahead // hop][::-1].copy()
        backward_guides[:, SLOPE] *= -1
        self._sound, self._guides = self._sound[length:], self._guides[len(guides) :]

        forward, backward = np.empty((OUTPUT_ROWS, length)), np.empty((OUTPUT_ROWS, len(sound)))
        follow(sound[:length], guides, hop, 0, self._tuning, self._forward, forward)
        state = np.zeros(1, NOTCH_STATE)
        state["offset"] = sound.mean()
        follow(sound[::-1].copy(), backward_guides, hop, 0, self._tuning, state, backward)

        late = coefficients_to_hz(forward[COEFFICIENT], self.rate_hz)
        early = coefficients_to_hz(backward[COEFFICIENT, -length:], self.rate_hz)[::-1]
        guide = np.repeat(guides[:, OMEGA] * self.rate_hz / (2 * np.pi), hop)
        # Around a jump each notch still holds the note that it came from: the guide decides.
        nearer = np.where(abs(late - guide) <= abs(early - guide), late, early)
        frequency_hz = np.where(abs(late - early) < _SAME_TONE * late, (late + early) / 2, nearer)
        return np.stack([frequency_hz, forward[CONFIDENCE]]) * ((late > 0) & (early > 0))
