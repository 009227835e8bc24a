"""The simulations of Ali and van Waterschoot (2023), section 4.1.

The paper gives its results as curves. The expected values here are from a separate implementation of
its Algorithms 1 and 2, with 100 runs each.
"""

import numpy as np

from tonelock import KalmanNotch, LmsNotch
from tonelock.signals import add_noise

RATE_HZ = 8000
SAMPLES = 4 * RATE_HZ
MU, R = 1e-3, 10

SNRS_DB = (-5, 0, 5, 10, 15)
Q_BY_RHO = {0.95: (10e-5, 4.5e-5, 2.5e-5, 1.9e-5, 1.7e-5), 0.6: (4e-5, 2.5e-5, 2e-5, 2e-5, 2e-5)}
STEADY_DB = {
    ("kalman", 0.95): (-46.5, -55.7, -63.6, -70.1, -75.6),
    ("lms", 0.95): (-36.1, -41.5, -46.5, -51.5, -56.5),
    ("kalman", 0.6): (-13.3, -22.5, -32.0, -41.8, -51.8),
    ("lms", 0.6): (-13.3, -22.5, -32.0, -41.8, -51.8),
}
AFTER_JUMP_DB = {"kalman": -46.7, "lms": -30.1}


def misalignment_db(update, rho, q, truth_hz, snr_db, runs):
    """Equation (24) at each sample, averaged over the runs."""
    rng = np.random.default_rng(0)
    sine = 0.5 * np.sin(2 * np.pi * truth_hz * np.arange(SAMPLES) / RATE_HZ)
    total = np.zeros(SAMPLES)
    for _ in range(runs):
        notch = (
            KalmanNotch(RATE_HZ, rho=rho, q=q, r=R)
            if update == "kalman"
            else LmsNotch(RATE_HZ, rho=rho, mu=MU)
        )
        found_hz = notch.process(add_noise(sine, snr_db, rng)).frequency_hz
        total += 20 * np.log10(abs(truth_hz - found_hz) / truth_hz)
    return total / runs


def steady_state_db(update, rho, runs):
    """Figure 4: the mean over the last 2 s of a tone at 868 Hz, for each of `SNRS_DB`."""
    return [
        misalignment_db(update, rho, q, 868.0, snr_db, runs)[SAMPLES // 2 :].mean()
        for snr_db, q in zip(SNRS_DB, Q_BY_RHO[rho], strict=True)
    ]


def jump_db(update, rho, runs):
    """Figure 3: the curve for a jump from 1500 to 500 Hz after 2 s, at an SNR of 2 dB."""
    return misalignment_db(update, rho, 8e-5, np.repeat([1500.0, 500.0], SAMPLES // 2), 2, runs)


def settled_db(curve_db):
    """The mean of a curve's last second."""
    return curve_db[-RATE_HZ:].mean()
