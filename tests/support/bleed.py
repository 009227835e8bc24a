"""A voice recorded over a loudspeaker in a room, with the truth known."""

import numpy as np
from scipy.signal import fftconvolve

from tonelock.signals import harmonic_tone, level_db, steps

_SCALE_HZ = 220 * 2 ** (np.array([0, 2, 4, 5, 7, 9, 11, 12]) / 12)


def room(rate_hz, seed, decay_s=0.2):
    """An impulse response of unit energy: the direct sound, and a tail that falls 60 dB in `decay_s`."""
    count = round(decay_s * rate_hz)
    tail = np.random.default_rng(seed).normal(size=count) * np.geomspace(1, 1e-3, count)
    response = np.r_[1.0, tail / np.linalg.norm(tail)]
    return response / np.linalg.norm(response)


def through(response, played, delay_samples=0):
    """What a microphone hears of `played`, for as long as that lasts."""
    heard = np.pad(fftconvolve(played, response), abs(delay_samples))
    return heard[abs(delay_samples) - delay_samples :][: len(played)]


def tune(seconds, rate_hz, seed, note_s=0.5):
    """One frequency a sample, from one major scale."""
    notes_hz = np.random.default_rng(seed).choice(_SCALE_HZ, int(seconds / note_s) + 1)
    return steps(notes_hz, note_s, rate_hz)[: round(seconds * rate_hz)]


def band(seconds, rate_hz, seed):
    """Plucked notes, a bass and a drum, at a root mean square of 0.05."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    partials = 1 / np.arange(1, 9)
    lead = harmonic_tone(tune(seconds, rate_hz, seed), rate_hz, partials) * np.exp(-3 * (time_s % 0.5))
    bass = harmonic_tone(tune(seconds, rate_hz, seed + 1, 1.0) / 4, rate_hz, partials)
    drum = np.random.default_rng(seed).normal(size=len(time_s)) * np.exp(-25 * (time_s % 0.25))
    sound = lead + 0.5 * bass + 0.5 * drum
    return 0.05 * sound / sound.std()


def singer(seconds, rate_hz, seed):
    """Doubles the lead of `band` with the same seed, with vibrato and never a breath: the hardest voice."""
    pitch_hz = tune(seconds, rate_hz, seed)
    pitch_hz *= 2 ** (np.sin(2 * np.pi * 5.5 * np.arange(len(pitch_hz)) / rate_hz) / 40)
    return 0.06 * harmonic_tone(pitch_hz, rate_hz, (1, 0.5, 0.3, 0.2, 0.1))


def limited(played, rate_hz):
    """`played` through a limiter that turns its louder half down."""
    window = np.hanning(round(0.1 * rate_hz))
    envelope = np.sqrt(abs(fftconvolve(played**2, window / window.sum(), "same")))
    return played / np.maximum(envelope / played.std(), 1)


def fall_db(echo, voice, residual):
    """How far the echo fell, with any harm to the voice counted as echo."""
    return level_db(echo) - level_db(residual - voice)
