"""The simulations of Anderson and Parker's section 4."""

from dataclasses import dataclass

import numpy as np

from tonelock import HarmonicEkf, PitchTracker

RATE_HZ = 8000
CYCLES = 0.08
OUTLIER_CYCLES = 0.0015  # 0.003 pi rad a sample
NUMBERS = np.arange(1, 6)


@dataclass(frozen=True)
class Row:
    """One row of Tables I-III: outliers in 100, and the deviations of the other runs."""

    outliers: float
    frequency_cycles: float
    amplitude: float
    phase_rad: float


# By (samples, SNR in dB). The paper prints an amplitude deviation of 0.009 at (500, 8); that lies far
# below the Cramer-Rao bound of sqrt(2 / 500) = 0.063, so it is read as 0.09.
PAPER = {
    (200, 0): Row(39, 40e-5, 0.19, 0.338),
    (200, 8): Row(4, 10e-5, 0.17, 0.055),
    (200, 16): Row(0, 10e-5, 0.11, 0.032),
    (500, 0): Row(34, 20e-5, 0.11, 0.149),
    (500, 8): Row(4, 10e-5, 0.09, 0.054),
    (500, 16): Row(0, 10e-5, 0.07, 0.033),
}


def amplitudes_at(snr_db):
    """(4.2) and (4.3)."""
    return np.sqrt(2 * 10 ** (snr_db / 10) / np.sum(1 / NUMBERS**2)) / NUMBERS


def steady_signal(samples, snr_db, rng):
    """(4.1)."""
    phases = 2 * np.pi * CYCLES * np.outer(np.arange(samples), NUMBERS)
    return np.sin(phases) @ amplitudes_at(snr_db) + rng.normal(size=samples)


def table_row(samples, snr_db, runs, model="polar"):
    rng = np.random.default_rng([samples, snr_db])
    ekf = HarmonicEkf(RATE_HZ, model=model, start_power=10 ** (snr_db / 10) + 1)
    errors = []
    for _ in range(runs):
        ekf.reset()
        found = ekf.process(steady_signal(samples, snr_db, rng))
        phase = np.angle(np.exp(1j * (found.phases[-1, 0] - 2 * np.pi * CYCLES * (samples - 1))))
        errors.append((found.frequency_hz[-1] / RATE_HZ - CYCLES, found.amplitudes[-1, 0], phase))
    errors = np.array(errors)
    outlier = np.abs(errors[:, 0]) > OUTLIER_CYCLES
    return Row(100 * outlier.mean(), *errors[~outlier].std(axis=0))


def outliers_by_acquisition(runs, rate_hz=RATE_HZ):
    """Outliers in 100 for Table I's 500 samples at 0 dB, when `PitchTracker` has to find the pitch."""
    rng = np.random.default_rng(500)
    found_hz = [
        PitchTracker(rate_hz).process(steady_signal(500, 0, rng)).frequency_hz[-1] for _ in range(runs)
    ]
    return 100 * np.mean(np.abs(np.array(found_hz) / rate_hz - CYCLES) > OUTLIER_CYCLES)


def tracking_run(rng, samples=200):
    """The true and the tracked frequency, in cycles a sample, of a signal whose state walks at random."""

    def walk(variance, *shape):
        steps = rng.normal(size=(samples, *shape)) * np.sqrt(variance)
        return np.cumsum(steps, axis=0) - steps

    omega = 2 * np.pi * CYCLES + walk(3e-7)
    phases = np.outer(np.cumsum(omega) - omega, NUMBERS) + walk(1e-3, 5)
    sound = np.sum((amplitudes_at(8) + walk(1e-3, 5)) * np.sin(phases), axis=1) + rng.normal(size=samples)
    ekf = HarmonicEkf(RATE_HZ, q_amplitude=1e-3, q_phase=1e-3, q_frequency=3e-7, start_power=10**0.8 + 1)
    return omega / (2 * np.pi), ekf.process(sound).frequency_hz / RATE_HZ


def tracking_error_percent(runs):
    """The median over runs of the rms error from sample 60 on, as in Figure 4.2."""
    rng = np.random.default_rng(42)
    pairs = (tracking_run(rng) for _ in range(runs))
    return 100 * np.median([np.sqrt(np.mean((found / true - 1)[60:] ** 2)) for true, found in pairs])
