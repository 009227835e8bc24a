"""Parts that are made afresh for each scene, and the life that sampled ones lack."""

import numpy as np
import soxr
from numpy.random import Generator

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.instruments import Timbre
from training.sound.noises import POINTS, SAMPLES
from training.sound.sampler import Note, key_hz
from training.sound.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    TOP_HZ,
    Source,
    at_audio_rate,
    blur,
    gain,
    log_uniform,
    partials,
    unit_power,
    wander,
)
from training.sound.voices import vibrato

_OVERSAMPLING = 3
_JUST_CHORDS = (
    (4, 5, 6),
    (10, 12, 15),
    (4, 5, 6, 7),
    (3, 4, 5),
    (5, 6, 8),
    (2, 3),
    (4, 5),
    (8, 10, 12, 15, 18),
)
_CHORDS = (
    (0, 4, 7),
    (0, 3, 7),
    (0, 4, 7, 10),
    (0, 4, 7, 11),
    (0, 3, 7, 10, 14),
    (0, 7, 16),
    (0, 5, 9),
    (0, 3, 8),
)


def enlivened(rng: Generator, source: Source) -> Source:
    """A little out of tune, wavering, and perhaps with vibrato."""
    bends = rng.uniform(0, 0.1) * (rng.normal() + wander(rng, POINTS, rng.uniform(30, 300)))
    speed = 2 ** ((bends + vibrato(rng, POINTS, 0.35) * (rng.random() < 0.5)) / 12)
    places = np.cumsum(at_audio_rate(speed))
    fine = soxr.resample(source.sound, 1, _OVERSAMPLING, "MQ")
    sound = np.interp(places * _OVERSAMPLING, np.arange(len(fine)), fine)
    points = np.minimum(places[::CONTROL_STEP] / CONTROL_STEP, POINTS - 1).astype(np.int64)
    swell = gain(rng.uniform(0, 3) * wander(rng, POINTS, rng.uniform(100, 500)))
    return Source(sound * at_audio_rate(swell), source.pitch_hz[points] * speed)


def synthesised(rng: Generator, notes: list[Note], start_s: float, speed: float) -> Source:
    """A part in any timbre, in step with tracks that are played from `start_s` at `speed`."""
    timbre = Timbre(rng, key_hz(notes[0].key), 0.0)
    attack_s, release_s = log_uniform(rng, 0.005, 0.06), log_uniform(rng, 0.008, 0.06)
    bends = vibrato(rng, POINTS, 0.45) + log_uniform(rng, 0.01, 0.1) * wander(
        rng, POINTS, rng.uniform(15, 90)
    )
    sound, pitch_hz, flutter = np.zeros(SAMPLES), np.zeros(POINTS), rng.uniform(0, 0.3)
    for note in notes:
        first, last = (round((each - start_s) / speed * CONTROL_HZ) for each in note[:2])
        span = slice(max(first, 0), min(last + round(6 * release_s * CONTROL_HZ), POINTS))
        if span.stop - span.start < 2:
            continue
        time_s = (np.arange(span.start, span.stop) - first) / CONTROL_HZ
        scoop = 0.2 * rng.normal() * np.exp(-time_s / 0.04)
        contour_hz = speed * key_hz(note.key + 0.1 * rng.normal() + bends[span] + scoop)
        spectrum = timbre.amplitudes(contour_hz[0])[:30]
        numbers = np.arange(1.0, len(spectrum) + 1)
        after_s = np.maximum(time_s - (last - first) / CONTROL_HZ, 0)
        rise = 1 - np.exp(-np.outer(time_s, rng.uniform(0.5, 2, len(numbers))) / attack_s)
        fall = np.exp(-np.outer(after_s / release_s, numbers**0.3))
        ripple = np.sin(np.outer(time_s, rng.uniform(2, 30, len(numbers))) + rng.uniform(0, 7, len(numbers)))
        swell = gain(2 * rng.normal() + 1.5 * wander(rng, len(time_s), 150))
        amplitudes = spectrum * rise * fall * (1 + flutter * ripple) * swell[:, None]
        cycles = np.cumsum(at_audio_rate(contour_hz)) / RATE_HZ
        tone = partials(cycles, numbers, rng.random(len(numbers)), amplitudes)
        sound[span.start * CONTROL_STEP : span.stop * CONTROL_STEP] += tone
        pitch_hz[span] = np.where(
            (after_s < release_s) & (time_s >= 0.25 * attack_s), contour_hz, pitch_hz[span]
        )
    return Source(unit_power(sound), pitch_hz)


def plain_chord(rng: Generator) -> list[Source]:
    """Long, bare tones, in just or equal tuning or in none, as from a synthesiser.

    None is a harmonic of another, since nothing would then tell the two from one.
    """
    kind = rng.random()
    if kind < 0.3:
        steps = 12 * np.log2(_JUST_CHORDS[rng.integers(len(_JUST_CHORDS))])
    elif kind < 0.65:
        steps = np.array(_CHORDS[rng.integers(len(_CHORDS))], np.float64)
    else:
        steps = np.cumsum(rng.uniform(1.5, 9, rng.integers(2, 7)))
    keys = rng.uniform(*((48, 72) if rng.random() < 0.7 else (36, 88))) + steps - steps[0]
    ratios = 2 ** ((keys[:, None] - keys) / 12)
    is_harmonic = (np.abs(ratios / np.maximum(np.round(ratios), 2) - 1) < 0.02).any(axis=1)
    spectrum = _plain_spectrum(rng) if rng.random() < 0.7 else None
    depth, start = (
        rng.uniform(0.1, 0.6) * (rng.random() < 0.55),
        int(rng.integers(400)) * (rng.random() < 0.5),
    )
    return [
        _plain_tone(rng, key, _plain_spectrum(rng) if spectrum is None else spectrum, depth, start)
        for key in keys[~is_harmonic & (keys < 105)]
    ]


def plain_triad(rng: Generator) -> list[Source]:
    """Three like tones, whose shared partials can pass for the root's octave."""
    steps = rng.choice([(0, 4, 7), (0, 4, 7), (0, 3.86, 7.02), (0, 3, 7), (0, 5, 9), (0, 3, 8)])
    keys = rng.uniform(45, 74) + steps + rng.choice([0, 0.06]) * rng.normal(size=3)
    spectrum = np.arange(1.0, rng.integers(4, 15)) ** -rng.uniform(0.5, 1.4)
    depth = rng.uniform(0.15, 0.5) * (rng.random() < 0.5)
    return [_plain_tone(rng, key, spectrum, depth, 0) for key in keys]


def bare_tone(rng: Generator) -> Source:
    """One tone that is easily taken for several: a low sine, or one with only its odd harmonics."""
    spectrum, key = _plain_spectrum(rng), rng.uniform(28, 72) if rng.random() < 0.7 else rng.uniform(72, 100)
    spectrum[1::2] *= gain(-rng.uniform(10, 80)) if rng.random() < 0.55 else 1.0
    depth = rng.uniform(0.1, 0.8) * (rng.random() < 0.3)
    return _plain_tone(rng, key, spectrum, depth, 0)


def _plain_spectrum(rng: Generator) -> Floats:
    numbers = np.arange(1.0, rng.choice([1, 2, 3, 4, 5, 6, 8, 10, 15, 30]) + 1)
    spectrum = numbers ** -rng.uniform(0.3, 2) if rng.random() < 0.7 else rng.uniform(0.4, 0.85) ** numbers
    spectrum[1::2] *= rng.random() > 0.1
    return spectrum * gain(rng.choice([0, 3]) * rng.normal(size=len(numbers)))


def _plain_tone(rng: Generator, key: float, spectrum: Floats, depth: float, start: int) -> Source:
    time_s = np.arange(POINTS) / CONTROL_HZ
    keys = key + depth * np.sin(2 * np.pi * (rng.uniform(4, 7.5) * time_s + rng.random()))
    if rng.random() < 0.2:
        keys += blur(np.where(time_s > rng.uniform(0, 4), rng.uniform(-1, 1), 0.0), log_uniform(rng, 0.02, 2))
    gate = np.zeros(POINTS)
    start += int(rng.integers(POINTS // 2)) * (rng.random() < 0.25)
    gate[start : start + rng.integers(POINTS // 8, 3 * POINTS)] = 1
    contour_hz = key_hz(keys)
    spectrum = spectrum[: max(int(TOP_HZ / contour_hz.max()), 1)]
    cycles, numbers = np.cumsum(at_audio_rate(contour_hz)) / RATE_HZ, np.arange(1.0, len(spectrum) + 1)
    phases = rng.random(len(numbers)) * rng.integers(2)
    sound = partials(cycles, numbers, phases, np.outer(gate, spectrum / np.linalg.norm(spectrum)))
    return Source(sound, contour_hz * gate)
