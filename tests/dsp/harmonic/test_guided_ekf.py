"""The guided EKF where it cannot hold on."""

import numpy as np

from tonelock.harmonic import guided_ekf
from tonelock.harmonic.grid import HOP, RATE_HZ


def test_a_filter_that_keeps_running_off_is_seeded_once_a_frame():
    """A seed at every sample would cost several times real time."""
    frames, guide_omega = 40, np.full(1, 2 * np.pi * 60 / RATE_HZ)
    wild = guided_ekf.GuidedEkf(harmonics=31, response=1.0, guide_lag=0, top_omega=2.8)
    seeded_at = set()
    for sample in np.random.default_rng(0).normal(size=(frames * HOP, 1)):
        assert np.isfinite(wild.process(sample, guide_omega).omega).all()
        seeded_at.add(wild._state["seeded_at"][0])
    assert frames / 2 < len(seeded_at) <= frames + 1
