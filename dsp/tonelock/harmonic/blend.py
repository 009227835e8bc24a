"""How far the EKF's pitch is trusted over the guide's."""

from typing import NamedTuple

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.grid import HZ_PER_OMEGA
from tonelock.harmonic.guided_ekf import Estimates
from tonelock.jit import kernel

_NO_TRUST = 1.3  # gates from the guide


class Gate(NamedTuple):
    """The EKF is trusted within `width` of the guide, as a share of the pitch.

    The gate widens as either of two `Estimates` falls below its value here. Either will do, since steady
    noise and unmodelled harmonics swell the innovations and do no harm.
    """

    width: float
    innovation_ratio: float
    frequency_deviation: float


@kernel
def trust_in(guide_omega: Floats, estimates: Estimates, gate: Gate) -> Floats:
    """From 0 to 1, at each sample."""
    trust = np.empty(len(guide_omega))
    for n, guide in enumerate(guide_omega):
        by_innovations = estimates.innovation_ratio[n] / gate.innovation_ratio
        by_deviation = (estimates.frequency_deviation[n] / gate.frequency_deviation) ** 2
        gates = (
            abs(estimates.omega[n] - guide) * min(by_innovations, by_deviation, 1.0) / (gate.width * guide)
        )
        trust[n] = min((_NO_TRUST - gates) / (_NO_TRUST - 1), 1.0) if gates < _NO_TRUST else 0.0
    return trust


@kernel
def blend(guide_omega: Floats, estimates: Estimates, gate: Gate) -> Floats:
    """The pitch in Hz: the EKF's as far as it is trusted, and the guide's for the rest."""
    pitch_hz = trust_in(guide_omega, estimates, gate)
    for n, guide in enumerate(guide_omega):
        pitch_hz[n] = HZ_PER_OMEGA * (guide + pitch_hz[n] * (estimates.omega[n] - guide))
    return pitch_hz
