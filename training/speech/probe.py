"""A fixed sound on which the tests compare the speech denoiser with the trained model, without PyTorch."""

from pathlib import Path

import numpy as np

from tonelock.arrays import Floats
from tonelock.signals import add_noise, harmonic_tone, vibrato

ANSWER_PATH = Path(__file__).with_name("speech_probe_answer.npy")
PROBE_RATE_HZ = 48000


def probe_sound() -> Floats:
    """A vowel that swells out of noise, so that the network is seldom sure."""
    vowel = harmonic_tone(vibrato(170, 0.3, PROBE_RATE_HZ), PROBE_RATE_HZ, (0.6, 1, 0.9, 0.4, 0.2, 0.3, 0.1))
    return add_noise(vowel * np.hanning(len(vowel)), 0, np.random.default_rng(0))
