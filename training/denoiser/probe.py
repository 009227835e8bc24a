"""A fixed sound on which the tests compare the denoiser with the trained model, without PyTorch."""

from pathlib import Path

import numpy as np

from tonelock.arrays import Floats
from tonelock.signals import add_noise, harmonic_tone, steps

ANSWER_PATH = Path(__file__).with_name("probe_answer.npy")
PROBE_RATE_HZ = 16000


def probe_sound() -> Floats:
    """Notes and rests in so much noise that the network is seldom sure."""
    tone = harmonic_tone(steps([0, 130, 0, 900], 0.12, PROBE_RATE_HZ), PROBE_RATE_HZ, (1, 0.7, 0.5))
    return add_noise(tone, -5, np.random.default_rng(0))
