"""Scenes of cases that are too rare in the usual mix to be learned from it."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.salience.scenes import recorded, until_it_sinks
from training.sound import instruments, noises, voices
from training.sound.noises import POINTS, SAMPLES
from training.sound.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    TOP_HZ,
    Source,
    at_audio_rate,
    gain,
    log_uniform,
    partials,
    unit_power,
    wander,
)

UNDER_WAY = "under way"  # the kind of which only the start is wanted


def drill(rng: Generator) -> tuple[str, Source]:
    """What kind of drill it is, and its scene."""
    makers = {UNDER_WAY: _under_way, "rumble": _rumble, "low string": _low_string}
    kind = str(rng.choice(list(makers), p=[0.35, 0.25, 0.4]))
    return kind, _recorded(rng, makers[kind](rng))


def top_key(rng: Generator) -> Source:
    """A short, high string. The hammer's thump, and the strings that it stirs, may outlast it."""
    pitch_hz = log_uniform(rng, 900, 4250)
    start_s = rng.uniform(0, 0.4) * (rng.random() < 0.3)
    time_s = np.maximum(np.arange(POINTS) / CONTROL_HZ - start_s, 0)
    is_struck = time_s > 0
    quick_db, slow_db = log_uniform(rng, 25, 120), log_uniform(rng, 8, 30)
    envelope = is_struck * (gain(-quick_db * time_s) + gain(-rng.uniform(12, 35) - slow_db * time_s))
    cycles = np.arange(SAMPLES) * pitch_hz / RATE_HZ
    unison = 1 + log_uniform(rng, 5e-4, 6e-3) * rng.uniform(-1, 1, 3)
    ratios, levels = (
        np.r_[unison, 2.01 * unison[0]],
        np.r_[rng.uniform(0.3, 1, 3), gain(-rng.uniform(10, 35))],
    )
    string = partials(cycles, ratios, rng.random(4), np.outer(envelope, levels / np.linalg.norm(levels)))

    body = sosfilt(
        butter(rng.integers(1, 3), log_uniform(rng, 80, 1500), fs=RATE_HZ, output="sos"), _hiss(rng)
    )
    rest = unit_power(body) * at_audio_rate(
        is_struck * gain(-rng.uniform(0, 25) - log_uniform(rng, 15, 90) * time_s)
    )
    stirred = gain(-rng.uniform(15, 50, 12) - np.outer(time_s, rng.uniform(10, 60, 12))) * is_struck[:, None]
    rest += partials(cycles, 2 ** rng.uniform(-4, 0.4, 12), rng.random(12), stirred)
    hiss = _hiss(rng) * gain(-rng.uniform(45, 110))
    labels = until_it_sinks(np.where(is_struck, pitch_hz, 0.0), string, hiss + 0.1 * rest)
    return _recorded(rng, Source(string + rest + hiss, labels))


def _recorded(rng: Generator, source: Source) -> Source:
    top_hz = rng.uniform(3300, 4000) if rng.random() < 0.3 else TOP_HZ
    pitch_hz = np.where(source.pitch_hz > top_hz, np.nan, source.pitch_hz)
    return Source(recorded(rng, source.sound, top_hz), pitch_hz)


def _hiss(rng: Generator) -> Floats:
    return rng.normal(size=SAMPLES) if rng.random() < 0.6 else noises.coloured(rng)


def _under_way(rng: Generator) -> Source:
    """A note in loud noise from the first sample on, before which the noise could not be learned."""
    make = (instruments.oscillator, instruments.oscillator, instruments.instrument, voices.singing)[
        rng.integers(4)
    ]
    source = make(rng, POINTS)
    cut = int(np.argmax(source.pitch_hz > 0)) + rng.integers(30)
    sound = np.roll(unit_power(source.sound), -cut * CONTROL_STEP)
    return Source(sound + _hiss(rng) * gain(-rng.uniform(-4, 8)), np.roll(source.pitch_hz, -cut))


def _rumble(rng: Generator) -> Source:
    """Wind and handling, whose few cycles in a window look like a low pitch."""
    band_hz = rng.uniform(10, 50), log_uniform(rng, 70, 600)
    noise = sosfilt(butter(rng.integers(1, 4), band_hz, "band", fs=RATE_HZ, output="sos"), _hiss(rng))
    swell = np.abs(wander(rng, POINTS, log_uniform(rng, 150, 800))) ** rng.uniform(0, 2)
    noise = unit_power(noise * at_audio_rate(swell)) + _hiss(rng) * gain(-rng.uniform(20, 80))
    return Source(noise, np.zeros(POINTS))


def _low_string(rng: Generator) -> Source:
    string = instruments.low_string(rng, POINTS)
    sound, noise = unit_power(string.sound), _hiss(rng) * gain(-rng.uniform(20, 70))
    if rng.random() < 0.3:
        sound = noises.in_room(rng, sound, rng.uniform(3, 14))
    return Source(sound + noise, until_it_sinks(string.pitch_hz, sound, noise))
