"""How far the EKF's pitch is trusted over the guide's."""

from typing import NamedTuple

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.grid import HZ_PER_OMEGA
from tonelock.harmonic.guided_ekf import Estimates
from tonelock.jit import inlined, kernel


class TrustLimits(NamedTuple):
    """For two of the `Estimates`: under which value the EKF is trusted in full, and over which not at all.

    Either will do, since steady noise and unmodelled harmonics swell the innovations and do no harm.
    """

    innovation_ratio: tuple[float, float]
    frequency_deviation: tuple[float, float]


@kernel
def trust_in(estimates: Estimates, limits: TrustLimits) -> Floats:
    """From 0 to 1, at each sample."""
    trust = np.empty(len(estimates.omega))
    for n in range(len(trust)):
        by_innovations = _share_left(estimates.innovation_ratio[n], limits.innovation_ratio)
        by_deviation = _share_left(estimates.frequency_deviation[n], limits.frequency_deviation)
        trust[n] = min(max(by_innovations, by_deviation, 0.0), 1.0)
    return trust


@kernel
def blend(guide_omega: Floats, estimates: Estimates, limits: TrustLimits) -> Floats:
    """The pitch in Hz: the EKF's as far as it is trusted, and the guide's for the rest."""
    pitch_hz = trust_in(estimates, limits)
    for n, guide in enumerate(guide_omega):
        pitch_hz[n] = HZ_PER_OMEGA * (guide + pitch_hz[n] * (estimates.omega[n] - guide))
    return pitch_hz


@inlined
def _share_left(value: float, limits: tuple[float, float]) -> float:
    return (limits[1] - value) / (limits[1] - limits[0])
