"""Makes the trackers' confidence the chance of being right."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from tonelock.arrays import Floats, Singles
from tonelock.harmonic.hmm import PitchHmm
from tonelock.harmonic.settings import PITCH_TRACKER

Decode = Callable[[PitchHmm, Floats], tuple[Floats, Floats]]

_DEFAULTS = {setting.name: setting.default for setting in PITCH_TRACKER}
_QUARTER_TONE = 2 ** (1 / 24)


def as_live(hmm: PitchHmm, salience: Floats) -> tuple[Floats, Floats]:
    return hmm.follow(salience)


def as_file(hmm: PitchHmm, salience: Floats) -> tuple[Floats, Floats]:
    likelihoods = hmm.likelihoods(salience)
    return hmm.smooth(hmm.filter(likelihoods), likelihoods)


def calibrate(decode: Decode, saliences: Sequence[Floats], pitches_hz: Sequence[Singles]) -> Floats:
    """The `calibration` of a `PitchHmm`, by logistic regression over the frames that have a label."""
    # A calibration that is one row of the identity gives away one term of the regression.
    decoded = np.array(
        [np.hstack([decode(PitchHmm(_DEFAULTS, row), each) for each in saliences]) for row in np.eye(3)]
    )
    true_hz = np.concatenate(pitches_hz)
    labelled, found_hz = np.isfinite(true_hz), decoded[0, 0]
    is_right = ((found_hz / _QUARTER_TONE < true_hz) & (true_hz < found_hz * _QUARTER_TONE))[labelled]
    terms = (logit(decoded[:, 1, labelled]) * np.where(is_right, 1, -1)).T

    def loss(weights: Floats) -> tuple[float, Floats]:
        margins = terms @ weights
        return -log_expit(margins).mean(), -expit(-margins) @ terms / len(terms)

    return minimize(loss, np.zeros(3), jac=True).x
