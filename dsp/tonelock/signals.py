"""Signals whose frequency is known, for the generator, the demos and the tests."""

from collections.abc import Sequence

import numpy as np

from tonelock.arrays import Floats


def vibrato(
    centre_hz: float, seconds: float, rate_hz: float, *, depth_cents: float = 50.0, speed_hz: float = 5.5
) -> Floats:
    """A frequency for each sample that swings `depth_cents` to either side of `centre_hz`."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    return centre_hz * 2 ** (depth_cents / 1200 * np.sin(2 * np.pi * speed_hz * time_s))


def steps(notes_hz: Sequence[float], seconds_each: float, rate_hz: float) -> Floats:
    """A frequency for each sample that holds each of `notes_hz` in turn; 0 is a rest."""
    return np.repeat(np.asarray(notes_hz, dtype=np.float64), round(seconds_each * rate_hz))


def harmonic_tone(frequency_hz: Floats, rate_hz: float, amplitudes: Sequence[float] = (1.0,)) -> Floats:
    """Sines at multiples of `frequency_hz` (one value a sample), silent at 0 Hz and near Nyquist."""
    phase = 2 * np.pi * np.cumsum(frequency_hz) / rate_hz
    tone = np.zeros(len(phase))
    for number, amplitude in enumerate(amplitudes, 1):
        audible = (frequency_hz > 0) & (number * frequency_hz < 0.48 * rate_hz)
        tone += amplitude * np.sin(number * phase) * audible
    return tone


def add_noise(sound: Floats, snr_db: float, rng: np.random.Generator) -> Floats:
    """`sound` in white Gaussian noise that lies `snr_db` below its mean power."""
    return sound + rng.normal(size=sound.shape) * np.sqrt(np.mean(sound**2)) * 10 ** (-snr_db / 20)


def level_db(sound: Floats) -> float:
    """Mean power in dB, where a constant 1 is 0 dB and silence -300 dB."""
    return float(10 * np.log10(np.sum(np.square(sound)) / max(np.size(sound), 1) + 1e-30))
