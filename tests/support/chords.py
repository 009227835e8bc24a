"""Chords whose every voice is known, and the comparison of several lines with them."""

import numpy as np

from tonelock.signals import add_noise, harmonic_tone, vibrato

REED = tuple(1 / np.arange(1, 9))
TRIAD_HZ = (261.63, 329.63, 392.0)


def shaken_hz(centres_hz, seconds, rate_hz):
    """(samples, voices), each with its own vibrato of 30 cents either way, at 5 to 6.5 Hz."""
    speeds_hz = np.linspace(5, 6.5, len(centres_hz))
    return np.column_stack(
        [
            vibrato(hz, seconds, rate_hz, depth_cents=30, speed_hz=speed)
            for hz, speed in zip(centres_hz, speeds_hz, strict=True)
        ]
    )


def held_hz(centres_hz, seconds, rate_hz):
    return np.tile(np.array(centres_hz, float), (round(seconds * rate_hz), 1))


def chord(truth_hz, rate_hz, amplitudes=REED, levels=0.1, snr_db=35):
    voices = np.column_stack([harmonic_tone(each, rate_hz, amplitudes) for each in truth_hz.T.copy()])
    return add_noise((voices * levels).sum(axis=1), snr_db, np.random.default_rng(0))


def nearest(found_hz, truth_hz):
    """For each row and true voice, the distance in cents of the nearest line, and that line's column."""
    distance = np.abs(1200 * np.log2(np.maximum(found_hz, 1e-3)[:, None] / truth_hz[:, :, None]))
    return distance.min(axis=2), distance.argmin(axis=2)


def share_exact(found_hz, truth_hz, tolerance_cents):
    """Of the rows, those that have every voice and no other."""
    has_all = (nearest(found_hz, truth_hz)[0] < tolerance_cents).all(axis=1)
    return np.mean(has_all & (np.count_nonzero(found_hz, axis=1) == truth_hz.shape[1]))


def lined_up(kind, sound, rate_hz, **settings):
    """The track at every sample of the sound, with the stated delay taken off."""
    from tonelock_app.engine.pipeline.rows import pick

    tracker = kind(rate_hz, **settings)
    return pick(
        tracker.process(np.pad(sound, (0, tracker.delay_samples))), slice(tracker.delay_samples, None)
    )
