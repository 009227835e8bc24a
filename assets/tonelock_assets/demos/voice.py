"""A source-and-filter voice: harmonics and breath, shaped by formants that move from vowel to vowel."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, signal

from tonelock.arrays import Floats
from tonelock.notes import midi_to_hz

RATE_HZ = 48_000

_FORMANTS_HZ = {
    "a": (800, 1200, 2850, 3900, 4950),
    "e": (480, 2050, 2800, 3800, 4950),
    "i": (330, 2400, 3000, 3900, 4950),
    "o": (480, 850, 2830, 3800, 4950),
    "u": (350, 750, 2700, 3800, 4950),
    "l": (350, 1300, 2900, 3800, 4950),
}
_BANDWIDTHS_HZ = (90, 110, 150, 220, 300)
_HIGHEST_HARMONIC_HZ = 8000
_CONTROL_HOP = 48


def smooth(control: Floats, seconds: float) -> Floats:
    """A control signal with each step turned into an S-curve about `seconds` long."""
    size = round(seconds * RATE_HZ / 2)
    once = ndimage.uniform_filter1d(control, size, axis=0, mode="nearest")
    return ndimage.uniform_filter1d(once, size, axis=0, mode="nearest")


def wander(frames: int, speed_hz: float, rng: np.random.Generator) -> Floats:
    """A random control signal of about unit size, which changes course `speed_hz` times a second."""
    knots = rng.normal(size=int(frames / RATE_HZ * speed_hz) + 2)
    return smooth(
        np.interp(np.arange(frames) * speed_hz / RATE_HZ, np.arange(len(knots)), knots), 0.5 / speed_hz
    )


def band_noise(
    frames: int, low_hz: float, high_hz: float, rng: np.random.Generator, order: int = 2
) -> Floats:
    """Noise of unit power between two frequencies."""
    band = signal.butter(order, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(band, rng.normal(size=frames))
    return noise / noise.std()


def sing(score: Sequence[tuple[int, float, str]], rng: np.random.Generator) -> Floats:
    """A phrase from (MIDI note or 0 for a rest, seconds, vowel), each note begun with an "l"."""
    lengths = [round(seconds * RATE_HZ) for _, seconds, _ in score]
    notes = np.array([note for note, _, _ in score], dtype=float)
    sounding = np.flatnonzero(notes)
    next_note = notes[sounding[np.searchsorted(sounding, np.arange(len(notes))).clip(max=len(sounding) - 1)]]
    age_s = np.concatenate([np.arange(length) for length in lengths]) / RATE_HZ
    frames = len(age_s)
    # A singer slides into a note, and lets the vibrato grow once it is there.
    depth = smooth(0.55 * np.clip((age_s - 0.15) / 0.45, 0.1, 1), 0.08)
    swing = np.sin(2 * np.pi * np.cumsum(5.6 + 0.25 * wander(frames, 1.5, rng)) / RATE_HZ)
    after_rest = np.repeat(np.roll(notes, 1) == 0, lengths)
    scoop = -0.7 * np.exp(-age_s / 0.06) * after_rest
    midi = smooth(np.repeat(next_note, lengths), 0.09) + depth * swing + scoop + 0.04 * wander(frames, 4, rng)
    consonant = age_s < 0.06
    loudness = smooth(np.repeat(np.sign(notes), lengths) * np.where(consonant, 0.5, 1.0), 0.1)
    formants_hz = np.repeat([_FORMANTS_HZ[vowel] for _, _, vowel in score], lengths, axis=0).astype(float)
    formants_hz[consonant] = _FORMANTS_HZ["l"]
    loudness *= 1 + 0.12 * depth * swing + 0.1 * wander(frames, 2, rng)
    return _voice(midi_to_hz(midi), loudness, smooth(formants_hz, 0.08), rng)


def speak(sentences: Sequence[int], pitch_hz: float, rng: np.random.Generator) -> Floats:
    """Wordless talk with so many syllables in each sentence, each of which falls in pitch."""
    parts = [np.zeros(round(0.7 * RATE_HZ))]
    for syllables in sentences:
        parts += [_sentence(syllables, pitch_hz, rng), np.zeros(round(rng.uniform(0.4, 0.7) * RATE_HZ))]
    return np.concatenate(parts)


def _sentence(syllables: int, pitch_hz: float, rng: np.random.Generator) -> Floats:
    segments = []  # seconds, voicing, hiss, accent in semitones, formants
    for number in range(syllables):
        stressed = number % 3 == 0 or number == syllables - 1
        voicing, hiss = [(0.0, 1.0), (0.0, 0.0), (0.35, 0.0)][rng.integers(3)]  # fricative, stop, liquid
        vowel = _FORMANTS_HZ[str(rng.choice(list("aaeiou")))]
        segments.append((rng.uniform(0.05, 0.1), voicing, hiss, 0.0, *_FORMANTS_HZ["l"]))
        segments.append(
            (rng.uniform(0.09, 0.14) + 0.08 * stressed, 0.7 + 0.3 * stressed, 0, 3 * stressed, *vowel)
        )
    segments.append((0.08, 0, 0, 0, *vowel))
    table = np.array(segments, dtype=float)
    controls = np.repeat(table[:, 1:], np.round(table[:, 0] * RATE_HZ).astype(int), axis=0)
    frames = len(controls)
    controls[: RATE_HZ // 50, :2] = 0
    semitones = smooth(controls[:, 2], 0.2) + np.linspace(2, -4, frames) + 0.3 * wander(frames, 6, rng)
    formants_hz = 0.88 * smooth(controls[:, 3:], 0.08)
    voiced = _voice(pitch_hz * 2 ** (semitones / 12), smooth(controls[:, 0], 0.04), formants_hz, rng)
    return voiced + 0.25 * smooth(controls[:, 1], 0.03) * band_noise(frames, 4000, 9000, rng)


def _voice(pitch_hz: Floats, loudness: Floats, formants_hz: Floats, rng: np.random.Generator) -> Floats:
    frames = len(pitch_hz)
    pitch_hz = pitch_hz * (1 + 0.002 * wander(frames, 60, rng))  # jitter
    phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ
    knots = np.arange(0, frames, _CONTROL_HOP)
    sound, power = np.zeros(frames), np.zeros(frames)
    for number in range(1, int(_HIGHEST_HARMONIC_HZ / pitch_hz.min())):
        s = 1j * number * pitch_hz[knots, None]
        resonances = formants_hz[knots] ** 2 / (s**2 + s * _BANDWIDTHS_HZ + formants_hz[knots] ** 2)
        # A bright voice falls about 4 dB an octave. The last factor stands for higher formants.
        tract = resonances.prod(axis=1) / number**0.6 * (1 + np.abs(s[:, 0] / 4500) ** 4)
        gain = np.interp(np.arange(frames), knots, tract)
        sound += (gain * np.exp(1j * number * phase)).imag
        power += np.abs(gain) ** 2 / 2
    breath = 0.015 * band_noise(frames, 1200, 6000, rng) * (1 + 0.8 * np.cos(phase))
    return loudness * (sound / np.sqrt(smooth(power, 0.3)) + breath)
