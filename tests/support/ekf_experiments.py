"""Figures from the laboratory's simulations of Anderson and Parker's section 4."""

from functools import cache
from itertools import islice

import numpy as np

from tonelock import HarmonicEkf, PitchTracker
from tonelock_app.engine.laboratory.ekf import CYCLES, LOCKED_FROM, OUTLIER_CYCLES, steady_signal
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS, RATE_HZ


@cache
def table_rows(samples, runs, model="polar"):
    """By SNR."""
    config = EXPERIMENTS["table"].config.with_settings("ekf", model=model)
    return EXPERIMENTS["table"].begin(config, samples=samples, runs=runs).work().rows()


def outliers_by_acquisition(runs, rate_hz=RATE_HZ):
    """Outliers in 100 for Table I's 500 samples at 0 dB, when `PitchTracker` has to find the pitch."""
    rng = np.random.default_rng(500)
    found_hz = [
        PitchTracker(rate_hz).process(steady_signal(500, 0, rng)).frequency_hz[-1] for _ in range(runs)
    ]
    return 100 * np.mean(np.abs(np.array(found_hz) / rate_hz - CYCLES) > OUTLIER_CYCLES)


def tracking_error_percent(runs):
    """The median over runs of the rms error after lock, as in Figure 4.2."""
    experiment, errors = EXPERIMENTS["tracking"], []
    for sound, true_hz in islice(experiment.begin().trials(), runs):
        found_hz = HarmonicEkf(RATE_HZ, **experiment.config.settings["ekf"]).process(sound).frequency_hz
        errors.append(np.sqrt(np.mean((found_hz / true_hz - 1)[LOCKED_FROM:] ** 2)))
    return 100 * np.median(errors)
