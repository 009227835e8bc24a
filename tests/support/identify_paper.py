"""The simulations of Niedzwiecki and Gancza, section VII.

The paper draws its trajectories and does not give them, so these are our own, of the same kinds.
"""

from typing import NamedTuple

import numpy as np

from tonelock import identify_fir
from tonelock.identify.fir import TABLE_I
from tonelock.identify.smoothers import output_of
from tonelock.signals import add_noise

SIDES = ("causal", "anticausal", "centred")
EDGE = 100  # the paper leaves this many samples at each end out of its averages


class Experiment(NamedTuple):
    u: np.ndarray
    y: np.ndarray
    theta: np.ndarray

    def mse(self, coefficients):
        return np.mean(np.sum(abs(coefficients - self.theta)[EDGE:-EDGE] ** 2, axis=1))

    def mse_of(self, **options):
        return self.mse(identify_fir(self.u, self.y, taps=self.theta.shape[1], **options).coefficients)


def observe(theta, snr_db, rng):
    """The system driven by a random binary input."""
    u = rng.choice([-1.0, 1.0], len(theta))
    return Experiment(u, add_noise(output_of(theta, u), snr_db, rng), theta)


def lowpass_noise(samples, count, bandwidth, rng):
    """`count` columns of Gaussian noise of unit power, up to `bandwidth` cycles a sample."""
    spectrum = np.fft.rfft(rng.normal(size=(2 * samples, count)), axis=0)
    spectrum[np.fft.rfftfreq(2 * samples) > bandwidth] = 0
    noise = np.fft.irfft(spectrum, axis=0)[:samples]
    return noise / noise.std(axis=0)


def two_taps(snr_db, seed):
    """System (9): one tap is piecewise lowpass and one piecewise constant, with the paper's power."""
    smooth = lowpass_noise(3000, 1, 0.004, np.random.default_rng(0))[:, 0]
    first = smooth + np.repeat([1.0, -1.0, 0.5, -0.7], [600, 900, 700, 800])
    second = np.repeat([1.0, -0.5, 1.5, 0.2, -1.2, 0.8], [350, 650, 300, 600, 650, 450])
    theta = np.column_stack([first, second])
    return observe(theta * np.sqrt(1.4 / np.mean(theta**2, axis=0)), snr_db, np.random.default_rng(seed))


def underwater(seed, taps=20, samples=5000):
    """Table IV: taps that fade at up to 3 Hz of 1 kHz, a scatterer that comes and goes, and 50 dB SNR."""
    rng = np.random.default_rng(seed)
    theta = lowpass_noise(samples, taps, 0.003, rng) * 0.7 ** (np.arange(taps) * 10 / taps)
    theta[samples * 3 // 10 : samples * 7 // 10, taps // 4] += 0.7
    return observe(theta, 50, rng)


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
