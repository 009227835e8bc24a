"""Test sounds, and measures of them, for the engine's tests."""

import numpy as np

from tonelock import signals
from tonelock.notes import cents

RATE_HZ = 48_000


def melody(notes_hz, seconds_each, *, snr_db=15.0, rate_hz=RATE_HZ):
    """Harmonic notes in white noise; a note of 0 Hz is noise alone."""
    tone = 0.2 * signals.harmonic_tone(signals.steps(notes_hz, seconds_each, rate_hz), rate_hz, (1, 0.5, 0.3))
    return signals.add_noise(tone, snr_db, np.random.default_rng(0))


def counting():
    """Two minutes in which every sample tells its own position, also at 24 bits."""
    return np.arange(1, 120 * RATE_HZ, dtype=np.float32) / 2**23


def share_on_pitch(frequency_hz, truth_hz, within_cents=20):
    """The share of a track that lies near a pitch."""
    return np.mean(np.abs(cents(frequency_hz, truth_hz)) < within_cents) if len(frequency_hz) else 0.0


def roughest_step(sound):
    """The largest second difference, which a click raises far above that of a low tone."""
    return np.abs(np.diff(sound, 2, axis=0)).max()
