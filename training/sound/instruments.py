"""Notes of any range and timbre: blown, bowed, plucked, whistled or electronic."""

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    TOP_HZ,
    Source,
    at_audio_rate,
    blur,
    filtered,
    frequencies_of,
    gain,
    log_uniform,
    partials,
    random_response,
    unit_power,
    wander,
)
from training.sound.voices import vibrato

_LOWEST_HZ, _HIGHEST_HZ = 28.0, 4250.0
_RESPONSE_HZ = np.linspace(0, RATE_HZ / 2, 1201)


class Timbre:
    """The harmonic amplitudes that an instrument gives each pitch."""

    def __init__(self, rng: Generator, base_hz: float, odd_db: float) -> None:
        self._rng = rng
        self._count = int(rng.choice([1, 2, 3, 5, 8, 60], p=[0.1, 0.05, 0.05, 0.12, 0.08, 0.6]))
        self._slope = rng.uniform(0.2, 2.2)
        self._scatter_db = rng.uniform(0, 7)
        self._even_db = -rng.uniform(8, 30) * (rng.random() < 0.2)
        self._fundamental_db = -rng.uniform(5, 45) * (rng.random() < 0.3 and self._count > 3)
        self._body = random_response(rng, _RESPONSE_HZ, rng.uniform(0, 7))
        self._odd_db = odd_db
        if odd_db:  # nothing else may bury the odd harmonics, or the octave would be anyone's guess
            self._count, self._scatter_db, self._fundamental_db = (
                max(self._count, 4),
                self._scatter_db / 3,
                0.0,
            )
            self._even_db, self._body = 0.0, self._body**0.3
        if rng.random() < 0.3 and self._count > 8:  # a formant far above the pitch, as in reeds and brass
            self._body *= 1 + rng.uniform(3, 20) / (
                1 + (_RESPONSE_HZ / (base_hz * rng.uniform(2, 8)) - 1) ** 2 * 16
            )

    def amplitudes(self, pitch_hz: float) -> Floats:
        numbers = np.arange(1, max(min(self._count, int(TOP_HZ / pitch_hz)), 1) + 1)
        level_db = self._scatter_db * self._rng.normal(size=len(numbers))
        level_db[1:6:2] += self._even_db
        level_db[::2] += self._odd_db
        level_db[0] += self._fundamental_db * (len(numbers) > 3)
        amplitudes = (
            gain(level_db) * numbers**-self._slope * np.interp(numbers * pitch_hz, _RESPONSE_HZ, self._body)
        )
        return amplitudes / np.linalg.norm(amplitudes)


def _base_pitch(rng: Generator) -> float:
    return log_uniform(rng, 55, 1100) if rng.random() < 0.6 else log_uniform(rng, _LOWEST_HZ, _HIGHEST_HZ)


def _next_pitch(rng: Generator, pitch_hz: float, base_hz: float) -> float:
    leap = rng.choice(
        [1, 2, 3, 4, 5, 7, 9, 11, 12, 19], p=[0.2, 0.25, 0.1, 0.08, 0.08, 0.08, 0.03, 0.03, 0.13, 0.02]
    )
    upward = rng.random() < 0.5 - 0.5 * np.log2(pitch_hz / base_hz)
    moved_hz = pitch_hz * 2 ** ((leap if upward else -leap) / 12 + 0.01 * rng.normal())
    return moved_hz if _LOWEST_HZ < moved_hz < _HIGHEST_HZ else pitch_hz


def instrument(rng: Generator, points: int, odd_db: float = 0.0) -> Source:
    """Separate notes, each of which may ring on into the next."""
    pitch_hz = base_hz = _base_pitch(rng)
    timbre = Timbre(rng, base_hz, odd_db)
    sound, truth, loudness = np.zeros(points * CONTROL_STEP), np.zeros(points), np.zeros(points)
    plucked = rng.random() < 0.25
    note_s, rests = log_uniform(rng, 0.15, 1.5), rng.uniform(0, 0.5)
    attack_s, release_s = (0.002 if plucked else log_uniform(rng, 0.005, 0.08)), log_uniform(rng, 0.004, 0.06)
    stiffness = log_uniform(rng, 1e-5, 4e-4) * plucked
    dynamics_db = rng.uniform(3, 20)
    flutter_db, unsteadiness = rng.uniform(0, 3), log_uniform(rng, 0.005, 0.12)
    bends = vibrato(rng, points, 0.5) * (not plucked) + unsteadiness * wander(
        rng, points, rng.uniform(10, 60)
    )
    now = round(rng.uniform(0, 0.8) * CONTROL_HZ) * (rng.random() < 0.7)
    while now < points - 4:
        held = max(round(note_s * log_uniform(rng, 0.4, 2.5) * CONTROL_HZ), 35)
        span = slice(now, min(now + held + round(6 * release_s * CONTROL_HZ), points))
        time_s = np.arange(span.stop - now) / CONTROL_HZ
        contour_hz = pitch_hz * 2 ** (
            (bends[span] + 3 * unsteadiness * rng.normal() * np.exp(-time_s / 0.04)) / 12
        )
        spectrum = timbre.amplitudes(pitch_hz)
        numbers = np.arange(1.0, len(spectrum) + 1)
        after_s = np.maximum(time_s - held / CONTROL_HZ, 0)
        rise = 1 - np.exp(-np.outer(time_s, rng.uniform(0.5, 2, len(numbers))) / attack_s)
        decay_s = log_uniform(rng, 0.15, 2) if plucked else np.inf
        fall = np.exp(-np.outer(time_s / decay_s + after_s / release_s, numbers**0.3))
        ripple = np.sin(np.outer(time_s, rng.uniform(2, 30, len(numbers))) + rng.uniform(0, 7, len(numbers)))
        swell = gain(-rng.uniform(0, dynamics_db) + flutter_db * wander(rng, len(time_s), 120))
        amplitudes = spectrum * rise * fall * (1 + 0.12 * flutter_db * ripple) * swell[:, None]
        ratios = numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
        cycles = np.cumsum(at_audio_rate(contour_hz)) / RATE_HZ
        sound[now * CONTROL_STEP : span.stop * CONTROL_STEP] += partials(
            cycles, ratios, rng.random(len(ratios)), amplitudes
        )
        loudness[span] += swell * fall[:, 0] * (1 + rng.uniform(0, 6) * np.exp(-time_s / 0.02))
        sounding = (after_s < 1.5 * release_s) & (time_s >= 0.25 * attack_s)
        truth[span] = np.where(sounding, np.where(time_s < 3.5 * decay_s, contour_hz, np.nan), truth[span])
        now += held + round(log_uniform(rng, 0.02, 1.0) * CONTROL_HZ) * (rng.random() < rests)
        pitch_hz = _next_pitch(rng, pitch_hz, base_hz)
    breath = filtered(rng.normal(size=len(sound)), random_response(rng, frequencies_of(len(sound)), 6, -2))
    return Source(sound + unit_power(breath) * at_audio_rate(loudness) * gain(rng.uniform(-55, -17)), truth)


def oscillator(
    rng: Generator, points: int, odd_db: float = 0.0, base_hz: float = 0.0, spectrum: Floats | None = None
) -> Source:
    """One unbroken waveform that holds, steps or slides, as a synthesiser or a whistler does."""
    pitch_hz = base_hz = base_hz or _base_pitch(rng)
    octaves, gate = np.zeros(points), np.zeros(points)
    now = round(rng.uniform(0, 1) * CONTROL_HZ) * (rng.random() < 0.5)
    note_s = log_uniform(rng, 0.15, 6)
    while now < points:
        octaves[now:], gate[now:] = np.log2(pitch_hz), rng.random() < 0.88
        now += round(note_s * log_uniform(rng, 0.5, 2) * CONTROL_HZ)
        pitch_hz = _next_pitch(rng, pitch_hz, base_hz)
    octaves[octaves == 0] = np.log2(base_hz)
    if rng.random() < 0.3:
        octaves = blur(octaves, log_uniform(rng, 0.02, 0.5))
        octaves += rng.uniform(0, 0.3) * wander(rng, points, rng.uniform(50, 300))
    contour_hz = np.clip(2 ** (octaves + vibrato(rng, points, 1.0) / 12), _LOWEST_HZ, _HIGHEST_HZ)
    if spectrum is None:
        spectrum = Timbre(rng, base_hz, odd_db).amplitudes(float(contour_hz.max()))
    spectrum = spectrum[: max(int(TOP_HZ / contour_hz.max()), 1)]
    cycles = np.cumsum(at_audio_rate(contour_hz)) / RATE_HZ
    numbers = np.arange(1.0, len(spectrum) + 1)
    sound = partials(cycles, numbers, rng.random(len(numbers)), np.outer(gate, spectrum))
    if rng.random() < 0.04:  # a whistle above the range is no pitch
        cycles = np.arange(len(cycles)) * rng.uniform(4550, 5500) / RATE_HZ
        return Source(np.sin(2 * np.pi * cycles) * at_audio_rate(gate), np.zeros(points))
    return Source(sound, contour_hz * gate)


def bass(rng: Generator, points: int) -> Source:
    """A very low tone, or one that has lost its lowest harmonics to a telephone or a small loudspeaker."""
    very_low = rng.random() < 0.45
    missing = 0 if very_low else rng.choice([1, 2, 3], p=[0.25, 0.6, 0.15])
    numbers = np.arange(1.0, rng.integers(5, 11))
    kept = gain(2.5 * rng.normal(size=len(numbers))) * numbers ** -rng.uniform(0, 1)
    base_hz = log_uniform(rng, _LOWEST_HZ, 45) if very_low else log_uniform(rng, 60, 300)
    return oscillator(rng, points, base_hz=base_hz, spectrum=np.r_[np.zeros(missing), kept])


def even_heavy(rng: Generator, points: int) -> Source:
    """A tone that nearly sounds an octave up, like an organ with a loud octave stop."""
    return (instrument if rng.random() < 0.5 else oscillator)(rng, points, -rng.uniform(9, 25))


def fading(rng: Generator, points: int) -> Source:
    """One long note of a few partials that dies away, and may beat, like a tuning fork or a high string."""
    pitch_hz = log_uniform(rng, 80, _HIGHEST_HZ)
    time_s = np.arange(points) / CONTROL_HZ - rng.uniform(0, 1) * (rng.random() < 0.5)
    numbers = np.arange(1.0, rng.choice([2, 2, 3, 4]))
    level_db = -np.outer(log_uniform(rng, 4, 45) * np.maximum(time_s, 0), numbers**0.5)
    amplitudes = gain(level_db - rng.uniform(3, 25) * (numbers - 1)) * (time_s >= 0)[:, None]
    # A second string, slightly out of tune.
    amplitudes = np.hstack([amplitudes, amplitudes * rng.uniform(0, 0.95) * (rng.random() < 0.5)])
    ratios = np.r_[numbers, numbers * (1 + log_uniform(rng, 3e-4, 4e-3))]
    cycles = np.arange(points * CONTROL_STEP) * pitch_hz / RATE_HZ
    return Source(
        partials(cycles, ratios, rng.random(len(ratios)), amplitudes), np.where(time_s >= 0, pitch_hz, 0.0)
    )


def low_string(rng: Generator, points: int) -> Source:
    """One long note on a stiff bass string. Its partials fade unevenly, until one may drown out the rest."""
    pitch_hz = log_uniform(rng, 27.2, 90)
    time_s = np.arange(points) / CONTROL_HZ - rng.uniform(0, 0.6) * (rng.random() < 0.5)
    numbers = np.arange(1.0, log_uniform(rng, 7, 45))
    level_db = rng.uniform(0, 6) * rng.normal(size=len(numbers)) - rng.uniform(0, 7) * np.log2(numbers)
    level_db -= rng.uniform(0, 25) * (rng.random() < 0.6) * np.maximum(np.log2(80 / (pitch_hz * numbers)), 0)
    fall_db = (
        log_uniform(rng, 2, 22)
        * numbers ** rng.uniform(0, 0.5)
        * gain(rng.uniform(0, 3) * rng.normal(size=len(numbers)))
    )
    fall_db[rng.integers(1, 5)] *= rng.uniform(0.3, 1)
    amplitudes = gain(level_db - np.outer(np.maximum(time_s, 0), fall_db)) * (time_s >= 0)[:, None]
    ratios = numbers * np.sqrt(1 + log_uniform(rng, 1e-6, 3e-4) * numbers**2)
    phases = rng.random(len(numbers)) * rng.choice([0.05, 1.0])
    cycles = np.arange(points * CONTROL_STEP) * pitch_hz / RATE_HZ
    return Source(partials(cycles, ratios, phases, amplitudes), np.where(time_s >= 0, pitch_hz, 0.0))
