"""Noisy tones, and how far a notch tracker is from them."""

import numpy as np

from tonelock import ToneTracker
from tonelock.notes import cents
from tonelock.signals import add_noise, harmonic_tone

RATE = 48000


def sound(truth_hz, snr_db=20, rate_hz=RATE, amplitudes=(1,)):
    return add_noise(harmonic_tone(truth_hz, rate_hz, amplitudes), snr_db, np.random.default_rng(0))


def track_hz(samples, tracker=ToneTracker, rate_hz=RATE, **settings):
    processor = tracker(rate_hz, **settings)
    delay = 0 if tracker is ToneTracker else processor.delay_samples  # live, lag counts as error
    return processor.process(np.r_[samples, np.zeros(delay)]).frequency_hz[delay:]


def rms_cents(found_hz, truth_hz):
    """The error over the second half, short of the very end; infinite if there is a gap."""
    return np.sqrt(np.mean(cents(found_hz, truth_hz)[len(found_hz) // 2 : -len(found_hz) // 10] ** 2))
