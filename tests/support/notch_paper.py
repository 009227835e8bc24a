"""What the simulations of Ali and van Waterschoot (2023) should give.

The paper gives its results as curves. These values are from a separate implementation of its
Algorithms 1 and 2, with 100 runs each.
"""

from tonelock_app.engine.laboratory.experiments import EXPERIMENTS
from tonelock_app.engine.laboratory.notch import Q_BY_RHO

STEADY_DB = {
    0.95: {"KalmANF": (-46.5, -55.7, -63.6, -70.1, -75.6), "LMS-ANF": (-36.1, -41.5, -46.5, -51.5, -56.5)},
    0.6: {"KalmANF": (-13.3, -22.5, -32.0, -41.8, -51.8), "LMS-ANF": (-13.3, -22.5, -32.0, -41.8, -51.8)},
}
AFTER_JUMP_DB = {"KalmANF": -46.7, "LMS-ANF": -30.1}


def figure_3(rho, runs):
    return _study("jump", rho, runs).error()


def figure_4(rho, runs):
    return _study("snr-sweep", rho, runs, q=Q_BY_RHO[rho][1]).sweep()


def _study(name, rho, runs, **kalman):
    config = EXPERIMENTS[name].config.with_settings("kalmanf", rho=rho, **kalman)
    return EXPERIMENTS[name].begin(config.with_settings("lms-anf", rho=rho), runs=runs).work()
