"""Synthetic noises and rooms, each as long as a scene."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    at_audio_rate,
    filtered,
    frequencies_of,
    gain,
    log_uniform,
    partials,
    random_response,
    unit_power,
    wander,
)

SAMPLES = 4 * RATE_HZ
POINTS = SAMPLES // CONTROL_STEP
FREQUENCIES_HZ = frequencies_of(SAMPLES)


def coloured(rng: Generator) -> Floats:
    response = random_response(rng, FREQUENCIES_HZ, rng.uniform(0, 8), rng.uniform(-7, 1))
    for _ in range(rng.choice(4, p=[0.55, 0.25, 0.1, 0.1])):  # rumble, and the resonances of ducts and cabins
        detuning = (FREQUENCIES_HZ / log_uniform(rng, 30, 1500) - 1) * rng.uniform(3, 12)
        response *= 1 + rng.uniform(1, 6) / (1 + detuning**2)
    response /= np.sqrt(1 + (log_uniform(rng, 15, 250) / (FREQUENCIES_HZ + 1)) ** 4)
    return unit_power(filtered(rng.normal(size=SAMPLES), response))


def machine(rng: Generator) -> Floats:
    """The lines of engines, fans and the mains: steady, of uneven strength, and only partly harmonic."""
    base_hz = log_uniform(rng, 12, 130)
    ratios = np.r_[np.arange(1.0, rng.integers(2, 24)), np.exp(rng.uniform(0, 4.5, rng.integers(0, 6)))]
    strengths = gain(rng.normal(size=len(ratios)) * 8) * ratios ** -rng.uniform(0, 1)
    beats = np.sin(np.outer(np.arange(POINTS) / CONTROL_HZ, rng.uniform(1, 40, len(ratios))))
    speed_hz = base_hz * (1 + log_uniform(rng, 3e-4, 0.015) * wander(rng, POINTS, log_uniform(rng, 20, 1000)))
    cycles = np.cumsum(at_audio_rate(speed_hz)) / RATE_HZ
    return unit_power(
        partials(cycles, ratios, rng.random(len(ratios)), strengths * (1 + rng.uniform(0, 0.7) * beats))
    )


def whine(rng: Generator) -> Floats:
    """The one line that stands out of a machine's noise, as that of a gear or a fan does."""
    line_hz = log_uniform(rng, 50, 1500) * (1 + log_uniform(rng, 3e-4, 0.01) * wander(rng, POINTS, 300))
    flutter = gain(rng.uniform(0, 3) * wander(rng, POINTS, log_uniform(rng, 50, 500)))
    return unit_power(
        np.sin(2 * np.pi * np.cumsum(at_audio_rate(line_hz)) / RATE_HZ) * at_audio_rate(flutter)
    )


def clatter(rng: Generator) -> Floats:
    """Knocks, clicks and rustles."""
    hits = (rng.random(POINTS) < log_uniform(rng, 1, 15) / CONTROL_HZ) * gain(8 * rng.normal(size=POINTS))
    envelope = lfilter([1], [1, -np.exp(-1 / log_uniform(rng, 1, 50))], hits)
    return unit_power(coloured(rng) * at_audio_rate(envelope))


def in_room(rng: Generator, sound: Floats, direct_db: float) -> Floats:
    reverberation_s = log_uniform(rng, 0.15, 0.9)
    time_s = np.arange(round(reverberation_s * RATE_HZ)) / RATE_HZ
    response = (
        rng.normal(size=len(time_s))
        * gain(-60 * time_s / reverberation_s)
        * (time_s > rng.uniform(0.001, 0.015))
    )
    response[rng.integers(10, 400, 4)] *= rng.uniform(1, 6)  # early reflections
    damping = rng.uniform(0, 0.6)
    response = lfilter([1], [1, -damping], response)
    response *= gain(-direct_db) / np.linalg.norm(response)
    response[0] = 1
    return unit_power(fftconvolve(sound, response)[:SAMPLES])


def gusts(rng: Generator) -> Floats:
    """Wind, breaths and handling, which rise out of nothing."""
    noise = coloured(rng) if rng.random() < 0.6 else rng.normal(size=SAMPLES)
    noise = sosfilt(butter(2, log_uniform(rng, 50, 5000), fs=RATE_HZ, output="sos"), noise)
    swell = np.maximum(wander(rng, POINTS, log_uniform(rng, 100, 600)) + 0.5, rng.choice([0.001, 0.03])) ** 2
    return unit_power(noise * at_audio_rate(swell))


def hum(rng: Generator) -> Floats:
    """The mains, from a bare hum to a buzz."""
    numbers = np.arange(1.0, log_uniform(rng, 3, 40))
    strengths = gain(rng.uniform(2, 7) * rng.normal(size=len(numbers))) * numbers ** -rng.uniform(0, 1.5)
    strengths[rng.integers(2) :: 2] *= gain(-rng.uniform(0, 25) * (rng.random() < 0.4))
    cycles = np.arange(SAMPLES) * rng.choice([50, 60]) * rng.normal(1, 0.002) / RATE_HZ
    return unit_power(partials(cycles, numbers, rng.random(len(numbers)), np.tile(strengths, (POINTS, 1))))


def in_measured_room(sound: Floats, response: Floats, direct_db: float) -> Floats:
    """With the reflections of a room's impulse `response`, `direct_db` under the sound itself."""
    reflections = response[np.argmax(np.abs(response)) :].copy()
    reflections[: round(0.002 * RATE_HZ)] = 0
    return unit_power(
        unit_power(sound) + unit_power(fftconvolve(sound, reflections)[: len(sound)]) * gain(-direct_db)
    )
