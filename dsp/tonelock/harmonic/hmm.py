"""A hidden Markov model over the pitch candidates and "no pitch", which is the last state."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.grid import BINS_PER_OCTAVE, CANDIDATE_HZ, CANDIDATES, LOWEST_BIN_HZ
from tonelock.jit import kernel

# The salience gives posteriors that have already weighed the recent past, so transitions are weights
# relative to staying put. As probabilities that sum to 1 they would count the evidence for a pitch anew
# in every frame, and hold on to any faint tone.
_REACH_BINS = 6
_GLIDE = 1 / (1 + (np.arange(-_REACH_BINS, _REACH_BINS + 1) / 2.5) ** 4)

_START = np.r_[np.zeros(CANDIDATES), 1.0]


class PitchHmm:
    """Decode the salience's probabilities into a pitch and a confidence for each frame.

    Neighbouring frames share their sound, so the chain is too sure of itself. The confidence is a logistic
    regression on its log odds and on the frame's own; `calibration` holds their two weights and the bias.
    """

    def __init__(self, settings: Mapping[str, Any], calibration: Floats) -> None:
        self._calibration = calibration
        self._belief = _START.copy()
        self.tune(settings)

    def tune(self, settings: Mapping[str, Any]) -> None:
        """Take the range and the response from a tracker's settings."""
        low_hz, high_hz = settings["fmin_hz"], settings["fmax_hz"]
        self._leap = 1000 ** (settings["response"] - 1)
        margin = 2 ** (1 / BINS_PER_OCTAVE)
        allowed = (low_hz / margin <= CANDIDATE_HZ) & (high_hz * margin >= CANDIDATE_HZ)
        self._weights = np.r_[allowed, 1.0]

    def likelihoods(self, salience: Floats) -> Floats:
        """Each state's likelihood, (frames, CANDIDATES + 1), up to a factor for each frame."""
        return _likelihoods(salience, self._weights)

    def filter(self, likelihoods: Floats) -> Floats:
        """Advance by these frames; return each state's probability, given all frames up to its own."""
        predictions = np.empty_like(likelihoods)
        _sweep(likelihoods, self._belief, self._leap, predictions)
        return predictions * likelihoods

    def smooth(self, filtered: Floats, likelihoods: Floats) -> tuple[Floats, Floats]:
        """Each frame's pitch in Hz and confidence, from what `filter` gave and from the later frames."""
        hindsight = np.empty_like(likelihoods)
        _sweep(likelihoods[::-1].copy(), _START.copy(), self._leap, hindsight)  # the chain is reversible
        return _read_frames(filtered * hindsight[::-1], likelihoods, self._calibration)

    def follow(self, salience: Floats) -> tuple[Floats, Floats]:
        """Advance by these frames; return each one's pitch in Hz and confidence, given none after it."""
        return _follow(salience, self._weights, self._belief, self._leap, self._calibration)


@kernel
def _follow(
    salience: Floats, weights: Floats, belief: Floats, leap: float, calibration: Floats
) -> tuple[Floats, Floats]:
    """In one call, since live the calls are most of the cost."""
    likelihoods, posteriors = _likelihoods(salience, weights), np.empty(salience.shape)
    _sweep(likelihoods, belief, leap, posteriors)
    for t in range(len(salience)):
        for c in range(CANDIDATES + 1):
            posteriors[t, c] *= likelihoods[t, c]
    return _read_frames(posteriors, likelihoods, calibration)


@kernel
def _likelihoods(salience: Floats, weights: Floats) -> Floats:
    likelihoods = np.empty(salience.shape)
    for t in range(len(salience)):
        for c in range(CANDIDATES + 1):
            likelihoods[t, c] = (salience[t, c] + 1e-12) * weights[c]
    return likelihoods


@kernel
def _sweep(likelihoods: Floats, belief: Floats, leap: float, predictions: Floats) -> None:
    """The forward algorithm. A leap weighs `leap`, the same as a stop and a start together."""
    switch = math.sqrt(leap)
    padded = np.zeros(CANDIDATES + 2 * _REACH_BINS)
    for t in range(len(likelihoods)):
        prediction = predictions[t]
        for c in range(CANDIDATES):
            padded[c + _REACH_BINS] = (1 - leap) * belief[c]
            prediction[c] = switch * belief[CANDIDATES] + leap * (1 - belief[CANDIDATES])
        for step in range(len(_GLIDE)):
            for c in range(CANDIDATES):
                prediction[c] += _GLIDE[step] * padded[c + step]
        prediction[CANDIDATES] = switch + (1 - switch) * belief[CANDIDATES]
        evidence = 0.0
        for c in range(CANDIDATES + 1):
            belief[c] = prediction[c] * likelihoods[t, c]
            evidence += belief[c]
        for c in range(CANDIDATES + 1):
            belief[c] /= evidence


@kernel
def _read_frames(posteriors: Floats, likelihoods: Floats, calibration: Floats) -> tuple[Floats, Floats]:
    """Each frame's likeliest pitch in Hz, and the chance that it is right."""
    pitch_hz, confidence = np.empty(len(posteriors)), np.empty(len(posteriors))
    for t in range(len(posteriors)):
        posterior, likelihood = posteriors[t], likelihoods[t]
        best = 0
        for c in range(CANDIDATES):
            if posterior[c] > posterior[best]:
                best = c
        # The chain picks the peak, but would drag its place toward the past.
        mass = moment = 0.0
        for c in range(max(best - 2, 0), min(best + 3, CANDIDATES)):
            mass += likelihood[c]
            moment += likelihood[c] * c
        centre = moment / mass if mass > 0 else float(best)
        by_chain, by_frame = _log_odds_near(posterior, centre), _log_odds_near(likelihood, centre)
        log_odds = calibration[0] * by_chain + calibration[1] * by_frame + calibration[2]
        confidence[t] = 1 / (1 + math.exp(-log_odds))
        pitch_hz[t] = LOWEST_BIN_HZ * math.pow(2.0, centre / BINS_PER_OCTAVE)
    return pitch_hz, confidence


@kernel
def _log_odds_near(weights: Floats, centre: float) -> float:
    """The log odds of the states around the candidate `centre`, against all others."""
    near = whole = 0.0
    for c in range(CANDIDATES + 1):
        whole += weights[c]
    for c in range(max(int(centre) - 2, 0), min(int(centre) + 4, CANDIDATES)):
        near += weights[c] * min(max(2.2 - abs(c - centre), 0.0), 1.0)
    share = min(max(near / whole, 1e-5), 1 - 1e-5)
    return math.log(share / (1 - share))
