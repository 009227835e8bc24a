"""A fixed sound on which the tests compare the shipped network with the trained one, without PyTorch."""

from pathlib import Path

import numpy as np

from tonelock.arrays import Singles
from tonelock.harmonic.features import Features
from tonelock.harmonic.grid import RATE_HZ
from tonelock.signals import add_noise, harmonic_tone, steps

ANSWERS_PATH = Path(__file__).with_name("probe_answers.npz")
SEVERAL_ANSWERS_PATH = ANSWERS_PATH.parents[1] / "multipitch" / "probe_answers.npz"


def probe_features() -> Singles:
    """Notes and rests in so much noise that the network is seldom sure."""
    tone = harmonic_tone(steps([0, 40, 180, 0, 2500], 0.12, RATE_HZ), RATE_HZ, (1, 0.7, 0.5))
    return Features().process(add_noise(tone, -8, np.random.default_rng(0)))
