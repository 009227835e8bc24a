"""Synthetic and sampled everyday sounds, which the recordings have too few kinds of."""

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.signal import oaconvolve

from tonelock.arrays import Floats
from training.sound.sampler import Note, Sampler
from training.sound.synthesis import gain, log_uniform, random_response, wander

EVENT_RATE_HZ, EVENT_SECONDS = 32000, 5
_SAMPLES = EVENT_RATE_HZ * EVENT_SECONDS
# General MIDI's bells, mallets, percussion and effects: a telephone, birds, applause and so on.
_EFFECTS = (*range(8, 16), *range(112, 121), *range(122, 128))
_DRUM_KITS = (0, 8, 16, 24, 25, 32, 40, 48)


def sampled(rng: Generator, sampler: Sampler) -> Floats:
    """A few drums, or one of the sound font's effects, at random times."""
    drums = rng.random() < 0.5
    keys = rng.integers(*((27, 88) if drums else (45, 96)), rng.integers(1, 5))
    notes = [
        Note(start_s, start_s + log_uniform(rng, 0.1, 2), int(rng.choice(keys)), int(rng.integers(50, 128)))
        for start_s in _times_s(rng, log_uniform(rng, 1, 10))
    ]
    program = int(rng.choice(_DRUM_KITS if drums else _EFFECTS))
    return sampler.play(notes, EVENT_SECONDS, int(rng.integers(sampler.font_count)), program, drums)


def impacts(rng: Generator) -> Floats:
    """Things struck: from a key or a footstep to a ringing plate, and from single knocks to applause."""
    sound, each_second = np.zeros(_SAMPLES), log_uniform(rng, 0.5, 8 if rng.random() < 0.8 else 100)
    length_s, ringing, low_hz = log_uniform(rng, 0.002, 0.1), rng.random() < 0.5, log_uniform(rng, 50, 2500)
    for _ in range(rng.integers(1, 6)):
        time_s = np.arange(fft.next_fast_len(round(8 * length_s * EVENT_RATE_HZ))) / EVENT_RATE_HZ
        response = random_response(rng, fft.rfftfreq(len(time_s), 1 / EVENT_RATE_HZ), 7, rng.uniform(-6, 2))
        burst = rng.normal(size=len(time_s)) * np.exp(-time_s / (length_s * rng.uniform(0.05, 1)))
        hit = fft.irfft(fft.rfft(np.roll(burst, len(burst) // 16)) * response, len(burst))
        hit /= np.linalg.norm(hit)
        for _ in range(ringing * rng.integers(1, 9)):
            mode = np.sin(2 * np.pi * log_uniform(rng, low_hz, min(10 * low_hz, 14000)) * time_s)
            mode *= np.exp(-time_s / (length_s * rng.uniform(0.3, 1.5)))
            hit += np.roll(mode, len(mode) // 16) / np.linalg.norm(mode) * gain(rng.uniform(-10, 10))
        strikes, times_s = np.zeros(_SAMPLES), _times_s(rng, each_second)
        strikes[(times_s * EVENT_RATE_HZ).astype(np.int64)] = gain(5 * rng.normal(size=len(times_s)))
        sound += oaconvolve(strikes, hit)[:_SAMPLES]
    return sound


def calls(rng: Generator) -> Floats:
    """Birds, squeaks, beeps and sirens: tones that glide, trill or stand, with few overtones."""
    sound = np.zeros(2 * _SAMPLES)
    for _ in range(rng.integers(1, 4)):
        centre_hz, length_s = log_uniform(rng, 600, 7000), log_uniform(rng, 0.03, 1)
        range_octaves, overtone = rng.uniform(0, 0.4) * (rng.random() < 0.8), gain(rng.uniform(-40, -6))
        for start_s in _times_s(rng, min(rng.uniform(0.2, 0.8) / length_s, 12)):
            length = round(length_s * rng.uniform(0.6, 1.4) * EVENT_RATE_HZ)
            hz = centre_hz * 2 ** (range_octaves * wander(rng, length, length / log_uniform(rng, 0.7, 8)))
            phase = (2 * np.pi * np.cumsum(hz) / EVENT_RATE_HZ).astype(np.float32)
            swell = np.sin(np.pi * np.arange(length) / length) ** rng.uniform(0.1, 2) * gain(4 * rng.normal())
            start = round(start_s * EVENT_RATE_HZ)
            sound[start : start + length] += swell * (
                np.sin(phase) + overtone * np.sin(2 * phase) * (hz < 7500)
            )
    return sound[:_SAMPLES]


def _times_s(rng: Generator, each_second: float) -> Floats:
    """At random, or nearly regular."""
    count = max(round(each_second * EVENT_SECONDS), 1)
    places = (
        rng.random(count) if rng.random() < 0.6 else (np.arange(count) + rng.uniform(0, 0.2, count)) / count
    )
    return np.sort(places) * (EVENT_SECONDS - 0.05)
