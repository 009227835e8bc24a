"""Struck and plucked strings. Sampled ones are few, and fade more evenly than real ones do."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.noises import POINTS, SAMPLES
from training.sound.sampler import Note, key_hz
from training.sound.score import Score
from training.sound.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    TOP_HZ,
    Source,
    at_audio_rate,
    gain,
    log_uniform,
    partials,
)

_SECONDS = POINTS / CONTROL_HZ
_MOST_PARTIALS = 32


def string_chords(rng: Generator) -> list[Source]:
    """One instrument's chords, or any few keys of a piano that are left to ring, perhaps since long ago."""
    count = int(rng.choice([1, 2, 3, 4, 5], p=[0.2, 0.2, 0.42, 0.13, 0.05]))
    if rng.random() < 0.4:
        lowest = int(rng.integers(30, 76))
        parts = Score(rng, _SECONDS).chords(rng, count, lowest, lowest + 30)
    else:
        keys = rng.choice(
            np.arange(24, 106) if rng.random() < 0.4 else rng.integers(45, 76) + np.arange(26), count, False
        )
        start_s = rng.choice([0, rng.uniform(0, 0.6), -rng.uniform(0, 6)], p=[0.5, 0.25, 0.25])
        gap_s = rng.uniform(0, 0.6) * (rng.random() < 0.2)
        parts = [[Note(start_s + number * gap_s, 2 * _SECONDS, key, 0)] for number, key in enumerate(keys)]
    instrument = _Instrument(rng)
    return [instrument.play(notes) for notes in parts]


def far_keys(rng: Generator) -> list[Source]:
    """A piano's key from the very bottom or top, and perhaps others, struck at once."""
    keys = [rng.integers(23, 44) if rng.random() < 0.55 else rng.integers(90, 106), *rng.integers(55, 86, 2)]
    instrument = _Instrument(rng)
    return [instrument.play([Note(0, 2 * _SECONDS, int(key), 0)]) for key in keys[: rng.choice([1, 2, 3, 3])]]


class _Instrument:
    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._tuning = rng.uniform(-0.5, 0.5)
        self._stiffness = (
            log_uniform(rng, 1e-4, 7e-4) if rng.random() < 0.75 else log_uniform(rng, 1e-5, 1e-4)
        )
        self._corner_hz, self._slope = log_uniform(rng, 400, 3000), rng.uniform(0, 1.1)
        self._scatter_db, self._detuning = rng.uniform(2, 6), log_uniform(rng, 2e-4, 2e-3)
        self._quickness, self._thump_db = log_uniform(rng, 0.4, 1.6), rng.uniform(-45, -12)

    def play(self, notes: list[Note]) -> Source:
        sound, pitch_hz = np.zeros(SAMPLES), np.zeros(POINTS)
        for note in notes:
            first, last = round(note.start_s * CONTROL_HZ), round(note.end_s * CONTROL_HZ)
            span = slice(max(first, 0), min(last + 75, POINTS))
            time_s = (np.arange(span.start, span.stop) - first) / CONTROL_HZ
            damping = gain(-400 * np.maximum(time_s - (last - first) / CONTROL_HZ, 0))
            note_hz = key_hz(note.key + self._tuning + 0.05 * self._rng.normal())
            sound[span.start * CONTROL_STEP : span.stop * CONTROL_STEP] += self._string(
                note_hz, time_s, damping
            )
            pitch_hz[span] = np.where(damping > 0.3, note_hz, np.where(damping > 0.05, np.nan, 0.0))
        return Source(sound, pitch_hz)

    def _string(self, pitch_hz: float, time_s: Floats, damping: Floats) -> Floats:
        """Each partial falls quickly, lingers and beats, all in its own way."""
        rng, height = self._rng, pitch_hz / 262
        numbers = np.arange(1.0, np.clip(TOP_HZ // pitch_hz, 1, _MOST_PARTIALS) + 1)
        stiffness = self._stiffness * max(height, 0.5) ** 1.4
        ratios, count = numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness)), len(numbers)
        partial_hz = ratios * pitch_hz
        levels = numbers**-self._slope / (1 + (partial_hz / max(self._corner_hz, pitch_hz)) ** 2)
        levels *= gain(self._scatter_db * rng.normal(size=count)) / (
            1 + (rng.uniform(40, 120) / partial_hz) ** 3
        )
        fall_db = self._quickness * (partial_hz / 262) ** 0.45 * max(height, 0.1) ** 0.25
        quick_db, slow_db = (scale * fall_db * gain(3 * rng.normal(size=count)) for scale in (20, 2.5))
        envelopes = gain(-np.outer(time_s, quick_db)) + gain(
            -np.outer(time_s, slow_db) - rng.uniform(8, 30, count)
        )
        amplitudes = envelopes * damping[:, None] * levels / np.linalg.norm(levels)
        cycles = np.arange(len(time_s) * CONTROL_STEP) * pitch_hz / RATE_HZ
        unison = ratios * (1 + self._detuning * rng.normal(size=count))
        sound = partials(cycles, ratios, rng.random(count), amplitudes)
        sound += partials(cycles, unison, rng.random(count), amplitudes * rng.uniform(0, 0.9, count))
        body = sosfilt(
            butter(1, log_uniform(rng, 100, 1500), fs=RATE_HZ, output="sos"), rng.normal(size=len(sound))
        )
        thump = gain(self._thump_db + 5 * np.log2(height) - log_uniform(rng, 25, 150) * time_s) * damping
        return sound + body / body.std() * at_audio_rate(thump)
