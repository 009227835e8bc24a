"""A quick stand-in for speech: syllables of gliding pitch and changing formants, hisses and pauses."""

import numpy as np
from scipy.signal import lfilter


def talk(seconds, rate_hz, seed):
    """At a root mean square of 0.05."""
    rng, pieces, length = np.random.default_rng(seed), [], round(seconds * rate_hz)
    usual_hz = rng.uniform(100, 220)
    while sum(map(len, pieces)) < length:
        count = round(rng.uniform(0.1, 0.3) * rate_hz)
        cycles = np.cumsum(usual_hz * np.geomspace(*rng.uniform(0.8, 1.3, 2), count)) / rate_hz
        vowel = np.diff(np.floor(cycles), prepend=0) + 0.005 * rng.normal(size=count)
        for formant_hz in rng.uniform([300, 1000, 2300], [800, 2200, 3300]):
            radius = np.exp(-np.pi * 120 / rate_hz)
            poles = [1, -2 * radius * np.cos(2 * np.pi * formant_hz / rate_hz), radius**2]
            vowel = lfilter([1], poles, vowel)
        vowel = (vowel - vowel.mean()) / vowel.std() * np.hanning(count) ** 0.5 * rng.uniform(0.4, 1)
        hiss = 0.1 * rng.normal(size=round(rng.uniform(0, 0.06) * rate_hz))
        pieces += [hiss, vowel, np.zeros(round(rng.exponential(0.08) * rate_hz))]
    sound = np.concatenate(pieces)[:length]
    return 0.05 * sound / sound.std()
