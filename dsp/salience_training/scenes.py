"""A source in a room, in noise, through a microphone: one training example."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

from salience_training.instruments import bass, even_heavy, instrument, oscillator
from salience_training.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    TOP_HZ,
    Source,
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
from salience_training.voices import singing, speech
from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ

SAMPLES = 4 * RATE_HZ
_POINTS = SAMPLES // CONTROL_STEP
_FREQUENCIES_HZ = frequencies_of(SAMPLES)
_SOURCES = (speech, singing, instrument, oscillator, even_heavy, bass)
_SOURCE_SHARES = (0.41, 0.21, 0.19, 0.07, 0.05, 0.07)
_CROWD_VOICES = 150


class Scenes:
    """An endless seeded supply of scenes."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._voices = [unit_power(speech(rng, _POINTS).sound) for _ in range(_CROWD_VOICES)]

    def draw(self) -> Source:
        rng = self._rng
        make = _SOURCES[rng.choice(len(_SOURCES), p=_SOURCE_SHARES)]
        source = make(rng, _POINTS)
        if make is speech:
            self._voices[rng.integers(_CROWD_VOICES)] = unit_power(source.sound)
        sound = unit_power(source.sound)
        if make not in (oscillator, even_heavy, bass):
            sound = unit_power(
                filtered(sound, random_response(rng, _FREQUENCIES_HZ, rng.uniform(0, 4), rng.uniform(-2, 2)))
            )
        if make in (speech, singing) and rng.random() < 0.4:
            sound = unit_power(
                sosfilt(
                    butter(rng.integers(1, 4), log_uniform(rng, 50, 350), "high", fs=RATE_HZ, output="sos"),
                    sound,
                )
            )
        if rng.random() < 0.35:
            sound = in_room(rng, sound, rng.uniform(-1, 14))
        if rng.random() < 0.06:
            sound, source.pitch_hz = 0 * sound, np.zeros(_POINTS)
        snr_db = rng.uniform(-6, 10) if rng.random() < 0.6 else rng.uniform(10, 60)
        if make in (even_heavy, bass):
            snr_db += 10  # or nobody could tell them from a tone an octave up, or from a machine
        if rng.random() < 0.96:
            sound = sound + self._noise(snr_db)
        top_hz = rng.uniform(3300, 4000) if rng.random() < 0.3 else TOP_HZ + rng.uniform(-300, 300)
        if rng.random() < 0.04:  # a low sample rate
            top_hz = min(
                top_hz, max(source.pitch_hz[source.pitch_hz > 0], default=200) * log_uniform(rng, 1.3, 8)
            )
        return Source(
            _recorded(rng, sound, top_hz), np.where(source.pitch_hz > top_hz, np.nan, source.pitch_hz)
        )

    def _noise(self, snr_db: float) -> Floats:
        rng = self._rng
        kind = rng.choice(5, p=[0.17, 0.2, 0.25, 0.3, 0.08])
        noise = rng.normal(size=SAMPLES) if kind == 0 else coloured(rng)
        if kind == 2:
            noise = self._crowd() + noise * gain(rng.uniform(-25, 0))
            snr_db += 4  # or nobody could tell which voice is meant
        elif kind == 3:
            noise += machine(rng) * gain(rng.uniform(-12, 3))
            if rng.random() < 0.6:
                noise = unit_power(noise) + _whine(rng) * gain(rng.uniform(-16, -3))
        elif kind == 4:
            noise = clatter(rng) + noise * gain(rng.uniform(-30, 0))
        if kind != 0 and rng.random() < 0.4:
            noise *= at_audio_rate(gain(rng.uniform(0, 5) * wander(rng, _POINTS, log_uniform(rng, 15, 600))))
        if kind == 1 and rng.random() < 0.45:  # gusts and breaths, which rise out of nothing
            noise = sosfilt(butter(2, log_uniform(rng, 100, 5000), fs=RATE_HZ, output="sos"), noise)
            noise *= at_audio_rate(
                np.maximum(wander(rng, _POINTS, log_uniform(rng, 100, 600)) + 0.5, 0.03) ** 2
            )
        if rng.random() < 0.06:  # noise that starts or stops
            noise *= gain(
                -rng.uniform(10, 60) * ((np.arange(SAMPLES) > rng.integers(SAMPLES)) ^ (rng.random() < 0.7))
            )
        return unit_power(noise) * gain(-snr_db)

    def _crowd(self) -> Floats:
        rng = self._rng
        crowd = np.zeros(SAMPLES)
        for voice in rng.integers(_CROWD_VOICES, size=round(log_uniform(rng, 4, 24))):
            crowd += np.roll(self._voices[voice], rng.integers(SAMPLES)) * gain(rng.uniform(-8, 0))
        crowd = in_room(rng, crowd, rng.uniform(-10, 10))
        return unit_power(filtered(crowd, random_response(rng, _FREQUENCIES_HZ, 3, rng.uniform(-2, 2))))


def coloured(rng: Generator) -> Floats:
    response = random_response(rng, _FREQUENCIES_HZ, rng.uniform(0, 8), rng.uniform(-7, 1))
    for _ in range(rng.choice(4, p=[0.55, 0.25, 0.1, 0.1])):  # rumble, and the resonances of ducts and cabins
        detuning = (_FREQUENCIES_HZ / log_uniform(rng, 30, 1500) - 1) * rng.uniform(3, 12)
        response *= 1 + rng.uniform(1, 6) / (1 + detuning**2)
    response /= np.sqrt(1 + (log_uniform(rng, 15, 250) / (_FREQUENCIES_HZ + 1)) ** 4)
    return unit_power(filtered(rng.normal(size=SAMPLES), response))


def machine(rng: Generator) -> Floats:
    """The lines of engines, fans and the mains: steady, of uneven strength, and only partly harmonic."""
    base_hz = log_uniform(rng, 12, 130)
    ratios = np.r_[np.arange(1.0, rng.integers(2, 24)), np.exp(rng.uniform(0, 4.5, rng.integers(0, 6)))]
    strengths = gain(rng.normal(size=len(ratios)) * 8) * ratios ** -rng.uniform(0, 1)
    beats = np.sin(np.outer(np.arange(_POINTS) / CONTROL_HZ, rng.uniform(1, 40, len(ratios))))
    speed_hz = base_hz * (
        1 + log_uniform(rng, 3e-4, 0.015) * wander(rng, _POINTS, log_uniform(rng, 20, 1000))
    )
    cycles = np.cumsum(at_audio_rate(speed_hz)) / RATE_HZ
    return unit_power(
        partials(cycles, ratios, rng.random(len(ratios)), strengths * (1 + rng.uniform(0, 0.7) * beats))
    )


def _whine(rng: Generator) -> Floats:
    """The one line that stands out of a machine's noise, as that of a gear or a fan does."""
    line_hz = log_uniform(rng, 50, 1500) * (1 + log_uniform(rng, 3e-4, 0.01) * wander(rng, _POINTS, 300))
    flutter = gain(rng.uniform(0, 3) * wander(rng, _POINTS, log_uniform(rng, 50, 500)))
    return unit_power(
        np.sin(2 * np.pi * np.cumsum(at_audio_rate(line_hz)) / RATE_HZ) * at_audio_rate(flutter)
    )


def clatter(rng: Generator) -> Floats:
    """Knocks, clicks and rustles."""
    hits = (rng.random(_POINTS) < log_uniform(rng, 1, 15) / CONTROL_HZ) * gain(8 * rng.normal(size=_POINTS))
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


def _recorded(rng: Generator, sound: Floats, top_hz: float) -> Floats:
    """Overload, coarse samples, and the band that a sample rate leaves."""
    peak = np.abs(sound).max() + 1e-9
    if rng.random() < 0.05:
        sound = np.tanh(sound / peak * rng.uniform(1, 4)) * peak
    if rng.random() < 0.08:
        step = peak / log_uniform(rng, 20, 500)
        sound = np.round(sound / step) * step
    sound = sosfilt(butter(12, top_hz, fs=RATE_HZ, output="sos"), sound)
    return sosfilt(butter(1, 8, "high", fs=RATE_HZ, output="sos"), sound)
