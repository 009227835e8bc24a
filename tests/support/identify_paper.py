"""The simulations of Niedzwiecki and Gancza, section VII.

The paper draws its trajectories and does not give them, so these are our own, of the same kinds.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from tonelock import identify_fir
from tonelock.identify.fir import TABLE_I
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS
from tonelock_app.engine.laboratory.identify import EDGE, lowpass_noise, observe

SIDES = ("causal", "anticausal", "centred")


class Experiment(NamedTuple):
    u: np.ndarray
    y: np.ndarray
    theta: np.ndarray

    def mse(self, coefficients):
        return np.mean(np.sum(abs(coefficients - self.theta)[EDGE:-EDGE] ** 2, axis=1))

    def mse_of(self, **options):
        return self.mse(identify_fir(self.u, self.y, taps=self.theta.shape[1], **options).coefficients)


def two_taps(snr_db, seed):
    """One run of the laboratory's system (9)."""
    study = EXPERIMENTS["two-taps"].begin(snr_db=snr_db)
    y, u = next(islice(study.trials(), seed, None))
    return Experiment(u, y, study.theta)


def underwater(seed, taps=20, samples=5000):
    """Table IV: taps that fade at up to 3 Hz of 1 kHz, a scatterer that comes and goes, and 50 dB SNR."""
    rng = np.random.default_rng(seed)
    theta = lowpass_noise(samples, taps, 0.003, rng) * 0.7 ** (np.arange(taps) * 10 / taps)
    theta[samples * 3 // 10 : samples * 7 // 10, taps // 4] += 0.7
    return Experiment(*observe(theta, 50, rng), theta)


def single_smoothers(experiment):
    """The MSE of each of the 27 alone, by (m, column of Table I, side)."""
    return {
        (m, column, side): experiment.mse_of(
            bank=[(m, forgetting)], sides=[side], smoothings=1, refinements=0
        )
        for column, (m, forgetting) in enumerate(TABLE_I)
        for side in SIDES
    }


def rls(u, y, taps, forgetting):
    """The textbook filter, whose coefficients at t have seen y(t)."""
    padded = np.pad(u, (taps - 1, 0))
    inverse, theta, path = 100 * np.eye(taps), np.zeros(taps), np.empty((len(y), taps))
    for t in range(len(y)):
        phi = padded[t : t + taps][::-1]
        direction = inverse @ phi
        gain = direction / (forgetting + phi @ direction)
        path[t] = theta = theta + gain * (y[t] - theta @ phi)
        inverse = (inverse - np.outer(gain, direction)) / forgetting
        inverse = (inverse + inverse.T) / 2
    return path


def best_rls_mse(experiment):
    taps = experiment.theta.shape[1]
    return min(
        experiment.mse(rls(experiment.u, experiment.y, taps, each)) for each in (0.75, 0.8, 0.85, 0.9, 0.95)
    )
