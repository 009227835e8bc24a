"""Noisy tones, and how far a tracker is from them."""

import numpy as np

from tonelock import ToneTracker
from tonelock.notes import cents
from tonelock.signals import add_noise, harmonic_tone

RATE = 48000


def sound(truth_hz, snr_db=20, rate_hz=RATE, amplitudes=(1,)):
    return add_noise(harmonic_tone(truth_hz, rate_hz, amplitudes), snr_db, np.random.default_rng(0))


def struck(pitch_hz, seconds, rate_hz, partials, fall_db_a_second=20):
    """A string that dies away from its first sample, its high partials soonest."""
    time_s, k = np.arange(round(seconds * rate_hz))[:, np.newaxis] / rate_hz, np.arange(1, partials + 1)
    amplitudes = 0.2 / k * 10 ** (-fall_db_a_second / 20 * time_s * k**0.3)
    return np.sum(amplitudes * np.sin(2 * np.pi * pitch_hz * k * time_s), axis=1)


def calls(rate_hz, call_ms, first_hz, last_hz, snr_db=30):
    """Four sweeps that swell and fade, as a bird's or a bat's do, and their frequency at each sample."""
    call = np.linspace(first_hz, last_hz, round(call_ms / 1000 * rate_hz))
    rest = np.zeros(round(0.0503 * rate_hz))
    truth_hz = np.r_[np.tile(np.r_[rest, call], 4), rest]
    swell = np.r_[np.tile(np.r_[rest, np.sin(np.linspace(0, np.pi, len(call))) ** 0.5], 4), rest]
    noise = 10 ** (-snr_db / 20) * np.random.default_rng(0).normal(size=len(swell))
    return 0.3 * (swell * harmonic_tone(truth_hz, rate_hz) + noise), truth_hz


def track_hz(samples, tracker=ToneTracker, rate_hz=RATE, **settings):
    processor = tracker(rate_hz, **settings)
    delay = 0 if tracker is ToneTracker else processor.delay_samples  # live, lag counts as error
    return processor.process(np.r_[samples, np.zeros(delay)]).frequency_hz[delay:]


def rms_cents(found_hz, truth_hz):
    """The error over the second half, short of the very end; infinite if there is a gap."""
    return np.sqrt(np.mean(cents(found_hz, truth_hz)[len(found_hz) // 2 : -len(found_hz) // 10] ** 2))
