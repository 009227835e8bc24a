"""A wanted sound and a noise, kept apart, through one microphone at one sample rate."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft

from tonelock.arrays import Complexes, Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.instruments import instrument, oscillator
from training.sound.noises import FREQUENCIES_HZ, POINTS, SAMPLES, clatter, coloured, in_room, machine
from training.sound.synthesis import (
    at_audio_rate,
    filtered,
    gain,
    log_uniform,
    random_response,
    unit_power,
    wander,
)
from training.sound.voices import singing, speech

SECONDS = SAMPLES // RATE_HZ

_CROWD_VOICES = 80
_FOLD_HZ = 5200  # the synthesised sounds end a little above this


class Mixture(NamedTuple):
    """Two sounds to be added. The wanted one has unit power, or is silent."""

    wanted: Floats
    noise: Floats
    noise_is_known: bool  # as after `Denoiser.learn_noise`


class Mixtures:
    """An endless seeded supply of mixtures."""

    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._voices = [unit_power(speech(rng, POINTS).sound) for _ in range(_CROWD_VOICES)]

    def draw(self, rate_hz: int) -> Mixture:
        rng = self._rng
        is_speech, is_known = rng.random() < 0.76, rng.random() < 0.18
        frequency_hz = fft.rfftfreq(SECONDS * rate_hz, 1 / rate_hz)
        wanted = _widened(
            rng, self._speech() if is_speech else _music(rng), frequency_hz, rng.uniform(-6, 10)
        )
        if not is_speech and rng.random() < 0.2:  # birds, bells and whistles reach any frequency
            wanted = np.roll(wanted, rng.integers(len(wanted) * 2 // 3))
        noise = _widened(rng, self._noise(is_known), frequency_hz, rng.uniform(-3, 3))
        channel = _channel(rng, frequency_hz)
        wanted_sound, noise_sound = (unit_power(fft.irfft(each * channel)) for each in (wanted, noise))
        if rng.random() < 0.4:
            noise_sound += _rumble(rng, frequency_hz) * gain(rng.uniform(-12, 10))
        if rng.random() < 0.04:
            return Mixture(0 * wanted_sound, noise_sound, is_known)
        snr_db = rng.uniform(-2, 18) if rng.random() < 0.85 else rng.uniform(18, 60)
        return Mixture(wanted_sound, noise_sound * gain(-snr_db), is_known)

    def _speech(self) -> Floats:
        rng = self._rng
        sound = self._voices[rng.integers(_CROWD_VOICES)] = unit_power(speech(rng, POINTS).sound)
        response = random_response(rng, FREQUENCIES_HZ, rng.uniform(0, 4), rng.uniform(-2.5, 1.5))
        sound = filtered(sound, response)
        return in_room(rng, sound, rng.uniform(6, 25)) if rng.random() < 0.35 else sound

    def _noise(self, is_known: bool) -> Floats:
        rng = self._rng
        noise = rng.normal(size=SAMPLES) if rng.random() < 0.08 else coloured(rng)
        if rng.random() < 0.4:
            noise *= at_audio_rate(gain(rng.uniform(0, 4) * wander(rng, POINTS, log_uniform(rng, 30, 800))))
        if rng.random() < 0.4:
            noise = self._crowd() + noise * gain(rng.uniform(-20, 3))
        if rng.random() < 0.2:
            noise += in_room(rng, clatter(rng), rng.uniform(-5, 15)) * gain(rng.uniform(-15, 3))
        if rng.random() < (0.35 if is_known else 0.12):
            # Unless they have been pointed out, strong lines must count as held notes.
            noise += machine(rng) * gain(rng.uniform(-12, 12 if is_known else -2))
        if is_known and rng.random() < 0.6:
            noise += _whine(rng) * gain(rng.uniform(-5, 25))
        if not is_known and rng.random() < 0.1:  # noise that starts or stops
            is_quiet = (np.arange(SAMPLES) > rng.integers(SAMPLES)) ^ (rng.random() < 0.7)
            noise *= np.where(is_quiet, gain(-rng.uniform(6, 45)), 1.0)
        return noise

    def _crowd(self) -> Floats:
        rng = self._rng
        chosen = rng.integers(_CROWD_VOICES, size=round(log_uniform(rng, 5, 50)))
        voices = [np.roll(self._voices[each], rng.integers(SAMPLES)) for each in chosen]
        crowd = in_room(rng, gain(rng.uniform(-10, 0, len(voices))) @ voices, rng.uniform(-12, 6))
        return unit_power(filtered(crowd, random_response(rng, FREQUENCIES_HZ, 3, rng.uniform(-2, 2))))


def _music(rng: Generator) -> Floats:
    """One to three parts."""
    parts = rng.choice(3, size=rng.choice([1, 2, 3], p=[0.7, 0.2, 0.1]), p=[0.3, 0.3, 0.4])
    sounds = [unit_power((singing, instrument, oscillator)[part](rng, POINTS).sound) for part in parts]
    sound = gain(rng.uniform(-10, 0, len(sounds))) @ sounds
    return in_room(rng, sound, rng.uniform(0, 15)) if rng.random() < 0.3 else sound


def _whine(rng: Generator) -> Floats:
    """A few steady lines, as from a motor or a power supply."""
    lines_hz = rng.uniform(8, _FOLD_HZ**0.5, rng.integers(1, 6)) ** 2
    speed = 1 + log_uniform(rng, 1e-5, 2e-3) * at_audio_rate(wander(rng, POINTS, 300))
    lines = np.sin(2 * np.pi * np.outer(lines_hz, np.cumsum(speed)) / RATE_HZ)
    return unit_power(gain(rng.uniform(-15, 0, len(lines))) @ lines)


def _rumble(rng: Generator, frequency_hz: Floats) -> Floats:
    """Wind, traffic and handling: gusts that reach down to 0 Hz."""
    response = (1 + (frequency_hz / log_uniform(rng, 3, 70)) ** 2) ** -rng.uniform(0.7, 2)
    rumble = filtered(rng.normal(size=2 * len(frequency_hz) - 2), response)
    gusts_db = rng.uniform(0, 6) * wander(rng, len(rumble), len(rumble) / log_uniform(rng, 2, 20))
    return unit_power(rumble * gain(gusts_db))


def _widened(rng: Generator, sound: Floats, frequency_hz: Floats, treble_db: float) -> Complexes:
    """The spectrum of `sound` at another rate, with its top folded back and forth to fill any more room."""
    spectrum, top = fft.rfft(sound), _FOLD_HZ * SECONDS
    strip = spectrum[round(rng.uniform(0.7, 0.87) * top) : top]
    folds = np.resize(np.r_[strip[::-1].conj(), strip], len(frequency_hz))
    octaves = np.log2(np.maximum(frequency_hz / _FOLD_HZ, 1))
    shape = gain(treble_db * np.minimum(4 * octaves, 1) + rng.uniform(-14, 1) * octaves)
    return np.r_[spectrum[:top], folds][: len(frequency_hz)] * shape


def _channel(rng: Generator, frequency_hz: Floats) -> Floats:
    """The gains of a microphone, or of a telephone line."""
    nyquist_hz = frequency_hz[-1]
    low_hz, high_hz = log_uniform(rng, 10, 120), nyquist_hz * 2
    if rng.random() < (0.5 if nyquist_hz <= 4000 else 0.04):
        low_hz, high_hz = rng.uniform(150, 400), rng.uniform(3200, 3800)
    elif rng.random() < 0.4:
        high_hz = nyquist_hz * rng.uniform(0.7 if nyquist_hz <= 8000 else 0.3, 1)
    steepness = rng.uniform(2, 10)
    return (1 + (low_hz / (frequency_hz + 1)) ** steepness + (frequency_hz / high_hz) ** 60) ** -0.5
