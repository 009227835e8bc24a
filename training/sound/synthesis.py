"""The oscillators, filters and random curves that the training sounds are made of."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from tonelock.jit import kernel

CONTROL_STEP = 24  # samples between the points of a control curve
CONTROL_HZ = RATE_HZ / CONTROL_STEP
TOP_HZ = 5600.0

_SINE_SIZE = 4096
_SINE = np.sin(2 * np.pi * np.arange(_SINE_SIZE) / _SINE_SIZE)


@dataclass
class Source:
    """A sound, and its pitch at each control point: 0 for none, NaN where no answer would be fair."""

    sound: Floats
    pitch_hz: Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def gain(level_db: float | np.ndarray) -> Floats:
    return np.power(10.0, level_db / 20)


def unit_power(sound: Floats) -> Floats:
    return sound / math.sqrt(np.mean(sound**2) + 1e-20)


def wander(rng: Generator, points: int, spacing: float) -> Floats:
    """A smooth random curve of about unit variance that turns every `spacing` points."""
    position = np.arange(points) / spacing + rng.random()
    knots = rng.normal(size=int(position[-1]) + 2)
    index = position.astype(np.int64)
    share = position - index
    return knots[index] + (knots[index + 1] - knots[index]) * share * share * (3 - 2 * share)


def blur(curve: Floats, seconds: float) -> Floats:
    """Round a control curve's corners, without delay."""
    half = round(seconds * CONTROL_HZ / 2)
    window = np.hanning(2 * half + 3)[1:-1]
    return np.convolve(np.pad(curve, half, mode="edge"), window / window.sum(), "valid")


def power_curve(sound: Floats) -> Floats:
    """The power at each control point, over about 20 ms."""
    return blur(np.mean(sound.reshape(-1, CONTROL_STEP) ** 2, axis=1), 0.04)


def at_audio_rate(curve: Floats) -> Floats:
    steps = np.diff(curve, append=curve[-1])
    return (curve[:, None] + steps[:, None] * (np.arange(CONTROL_STEP) / CONTROL_STEP)).ravel()


def random_response(rng: Generator, frequency_hz: Floats, ripple_db: float, tilt_db: float = 0.0) -> Floats:
    """Gains at these frequencies: a tilt for each octave, and bumps half an octave to two wide."""
    octaves = np.log2(np.maximum(frequency_hz, 20.0) / 20)
    bumps = wander(rng, 200, rng.uniform(10, 40))
    return gain(ripple_db * np.interp(octaves * 20, np.arange(200), bumps) + tilt_db * octaves)


def frequencies_of(length: int) -> Floats:
    return fft.rfftfreq(length, 1 / RATE_HZ)


def filtered(sound: Floats, response: Floats) -> Floats:
    """Filter with no delay, by gains at `frequencies_of(len(sound))`."""
    return fft.irfft(fft.rfft(sound) * response, len(sound))


@kernel
def partials(cycles: Floats, ratios: Floats, phases: Floats, amplitudes: Floats) -> Floats:
    """Sines at `ratios` of the running phase `cycles`, with a row of amplitudes for each control point."""
    sound = np.zeros(len(cycles))
    last = len(amplitudes) - 1
    for point in range(len(amplitudes)):
        start = point * CONTROL_STEP
        pitch_hz = (cycles[start + CONTROL_STEP - 1] - cycles[start]) * RATE_HZ / (CONTROL_STEP - 1)
        for k in range(len(ratios)):
            fade = min((TOP_HZ - ratios[k] * pitch_hz) / 300, 1.0)
            first, step = amplitudes[point, k], amplitudes[min(point + 1, last), k] - amplitudes[point, k]
            if fade > 0 and (first != 0 or step != 0):
                for n in range(CONTROL_STEP):
                    index = int((ratios[k] * cycles[start + n] + phases[k]) * _SINE_SIZE) & (_SINE_SIZE - 1)
                    sound[start + n] += fade * (first + step * (n / CONTROL_STEP)) * _SINE[index]
    return sound


@kernel
def resonate(sound: Floats, centres_hz: Floats, widths_hz: Floats) -> Floats:
    """A cascade of two-pole resonators, of unit gain at 0 Hz, set anew at each control point."""
    output = sound.copy()
    memory = np.zeros((centres_hz.shape[1], 2))
    for point in range(len(centres_hz)):
        for k in range(len(memory)):
            radius = math.exp(-math.pi * widths_hz[point, k] / RATE_HZ)
            a_1, a_2 = 2 * radius * math.cos(2 * math.pi * centres_hz[point, k] / RATE_HZ), -radius * radius
            y_1, y_2 = memory[k, 0], memory[k, 1]
            for n in range(point * CONTROL_STEP, (point + 1) * CONTROL_STEP):
                y_1, y_2 = (1 - a_1 - a_2) * output[n] + 1e-20 + a_1 * y_1 + a_2 * y_2, y_1
                output[n] = y_1
            memory[k, 0], memory[k, 1] = y_1, y_2
    return output
