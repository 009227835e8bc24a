"""Sounds as whole spectra, in which a change of speed or rate, an equaliser and a room are each one step."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from tonelock.arrays import Complexes, Floats, Singles
from training.sound.synthesis import gain, random_response

_CURVE_HZ = np.geomspace(10, 24000, 226)


class Canvas:
    """The spectra of sounds that are `samples` long at `rate_hz`."""

    def __init__(self, samples: int, rate_hz: int) -> None:
        self.samples, self.rate_hz, self.seconds = samples, rate_hz, samples / rate_hz
        self.frequency_hz = fft.rfftfreq(samples, 1 / rate_hz).astype(np.float32)
        self._octaves = np.log2(np.maximum(self.frequency_hz, 1))
        self._curve_index = np.searchsorted(_CURVE_HZ, self.frequency_hz).clip(max=len(_CURVE_HZ) - 1)

    def needed(self, rate_hz: float, speed: float) -> int:
        """How many samples at `rate_hz` fill the canvas when played about `speed` times as fast."""
        return fft.next_fast_len(round(self.seconds * rate_hz * speed))

    def spectrum(self, sound: Floats | Singles) -> Complexes:
        """Of `sound`, played at whatever speed makes it fill the canvas."""
        spectrum = fft.rfft(sound.astype(np.float32))[: len(self.frequency_hz)]
        return np.pad(spectrum, (0, len(self.frequency_hz) - len(spectrum)))

    def sound(self, spectrum: Complexes) -> Singles:
        return fft.irfft(spectrum, self.samples)

    def response(self, rng: Generator, ripple_db: float, tilt_db: float = 0.0) -> Singles:
        """The gains of a random equaliser."""
        curve = random_response(rng, _CURVE_HZ, ripple_db, tilt_db)
        return (curve / curve.max()).astype(np.float32)[self._curve_index]

    def widened(self, rng: Generator, spectrum: Complexes, top_hz: float) -> Complexes:
        """With copies of the octave under `top_hz` above it: treble that comes and goes with the sound."""
        top = round(top_hz * self.seconds)
        if top >= len(spectrum):
            return spectrum
        copies = np.resize(spectrum[round(rng.uniform(0.5, 0.7) * top) : top], len(spectrum) - top)
        slope = gain(rng.uniform(-8, 0) + rng.uniform(-16, -2) * (self._octaves[top:] - self._octaves[top]))
        return np.concatenate((spectrum[:top], copies * slope.astype(np.float32)))

    def in_room(self, spectrum: Complexes, response: Singles, rate_hz: float, direct_db: float) -> Complexes:
        """With the reflections of an impulse `response` at `rate_hz`, `direct_db` under the sound itself."""
        reflections = response[np.argmax(np.abs(response)) :].copy()
        reflections[: round(0.002 * rate_hz)] = 0
        room = self.spectrum(np.pad(reflections, (0, self.needed(rate_hz, 1) - len(reflections))))
        return levelled(spectrum) + levelled(spectrum * room, -direct_db)


def levelled(spectrum: Complexes, level_db: float = 0.0) -> Complexes:
    """Scaled so that its sound has this power."""
    power = float(np.vdot(spectrum, spectrum).real) / (2 * (len(spectrum) - 1) ** 2)
    return spectrum * (10 ** (level_db / 20) / (power + 1e-30) ** 0.5)
