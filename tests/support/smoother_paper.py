"""The claims of Doblinger's paper, and a textbook Kalman smoother to hold ours against.

The paper does not give its poles, so these are our own.
"""

from functools import cache

import numpy as np

from tonelock import ArSmoother
from tonelock.signals import add_noise, level_db
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS
from tonelock_app.engine.laboratory.smoother import ar_signal

ORDER, LAG, SNR_DB = 8, 30, 5.0

# (radius, angle in radians a sample) of each pair of poles.
ONE_SHARP_PAIR = [(0.998, 0.6)]
TWO_PAIRS = [(0.98, 0.5), (0.98, 1.2)]

# As the paper warns, its floor has to suit the signal: (poles, estimator, memory, floor).
STATIONARY_CASES = [
    (ONE_SHARP_PAIR, "levinson", 1024, 0.003),
    (ONE_SHARP_PAIR, "lattice", 512, 0.0012),
    (TWO_PAIRS, "levinson", 1024, 0.04),
    (TWO_PAIRS, "lattice", 1024, 0.02),
]


def dense_smoother(y, a, var_u, var_v, lag):
    """The Kalman filter of any textbook on the model (3, 4), with full matrices; real or complex."""
    size = max(lag, len(a)) + 1
    A = np.eye(size, k=-1, dtype=y.dtype)
    A[0, : len(a)] = a
    Q = np.diag(np.r_[var_u, np.zeros(size - 1)])
    x, P = np.zeros(size, y.dtype), np.zeros((size, size), y.dtype)
    smoothed = np.empty_like(y)
    for n, sample in enumerate(y):
        x, P = A @ x, A @ P @ A.conj().T + Q
        k = P[:, 0] / (P[0, 0] + var_v)
        x, P = x + k * (sample - x[0]), P - np.outer(k, P[0])
        smoothed[n] = x[lag]
    return smoothed


def gain_db(clean, noisy, smoothed, skip=0):
    """The rise in SNR after the first `skip` samples, for an output that is `LAG` late."""
    return level_db((noisy - clean)[skip:-LAG]) - level_db(smoothed[skip + LAG :] - clean[skip:-LAG])


def adaptive(noisy, **settings):
    return ArSmoother(8000, noise_variance=10 ** (-SNR_DB / 10), order=ORDER, lag=LAG, **settings).process(
        noisy
    )


@cache
def _stationary_run(pairs, seed):
    rng = np.random.default_rng(seed)
    clean, a, var_u = ar_signal(pairs, 24000, rng)
    noisy = add_noise(clean, SNR_DB, rng)
    known = dense_smoother(noisy, a, var_u, 10 ** (-SNR_DB / 10), LAG)
    return clean, noisy, known


def stationary_gains_db(pairs, runs, **settings):
    """The mean gain of the adaptive smoother once settled, and that of one that knows the model."""
    gains = []
    for seed in range(runs):
        clean, noisy, known = _stationary_run(tuple(pairs), seed)
        gains.append([gain_db(clean, noisy, output, 4000) for output in (adaptive(noisy, **settings), known)])
    return np.mean(gains, axis=0)


def switching(runs, angles=None, **settings):
    """The study of the paper's Fig. 2, with other poles or settings."""
    experiment = EXPERIMENTS["switching"]
    study = experiment.begin(experiment.config.with_settings("ar", **settings), runs=runs)
    study.angles = angles or study.angles
    return study.work()
