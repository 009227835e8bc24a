"""Synthesises the demo clips: ``python -m tonelock_assets.demos.make``."""

import numpy as np
import soundfile
from scipy import signal

from tonelock.arrays import Floats
from tonelock.signals import harmonic_tone
from tonelock_assets.demos import clip_path
from tonelock_assets.demos.voice import RATE_HZ, band_noise, sing, smooth, wander

# The opening of "Amazing Grace" (the traditional tune New Britain): MIDI note, seconds, vowel.
_MELODY = (
    (0, 0.7, "a"),
    *((57, 0.6, "a"), (62, 1.2, "e"), (66, 0.3, "i"), (62, 0.3, "i"), (66, 1.3, "e"), (0, 0.35, "a")),
    *((64, 0.6, "a"), (62, 1.2, "i"), (59, 0.6, "a"), (57, 1.4, "o"), (0, 0.45, "a")),
    *((57, 0.6, "a"), (62, 1.2, "e"), (66, 0.3, "a"), (62, 0.3, "a"), (66, 1.1, "e"), (64, 0.6, "a")),
    *((69, 2.0, "i"), (0, 0.8, "i")),
)


def singer(rng: np.random.Generator) -> Floats:
    """A sung phrase in a small room with a fan."""
    voice = _in_room(sing(_MELODY, rng), rng)
    return _with_noise(voice, _room_noise(len(voice), rng), snr_db=12)


def bird(rng: np.random.Generator) -> Floats:
    """Slurred whistles and a trill, in wind."""
    # Each call: its pitch at evenly spaced moments, its length, and the pause after it.
    whistles = [((2300, 3300, 3500, 3400), 0.45, 0.15), ((4200, 3900, 2900, 2500), 0.5, 0.2)]
    warble = [((3000, *(3700, 3100) * 5, 2800), 0.9, 0.25)]
    trill = [((4700 - 70 * n, 3900 - 70 * n, 3500 - 70 * n), 0.08, 0.04) for n in range(10)]
    ending = [((2100, 2200, 2600, 3600, 4400), 0.7, 0.7)]
    parts = [np.zeros(RATE_HZ // 2)]
    for contour, seconds, pause_s in 2 * (whistles + warble + trill + ending):
        moment = np.linspace(0, 1, round(seconds * RATE_HZ))
        pitch_hz = np.interp(moment, np.linspace(0, 1, len(contour)), contour) * rng.uniform(0.98, 1.02)
        call = harmonic_tone(smooth(pitch_hz, seconds / len(contour)), RATE_HZ, (1.0, 0.04))
        parts += [call * signal.windows.tukey(len(call), 0.35), np.zeros(round(pause_s * RATE_HZ))]
    song = np.concatenate(parts)
    gusts = band_noise(len(song), 60, 900, rng, order=1) * (1 + 0.2 * wander(len(song), 0.7, rng))
    return _with_noise(song, gusts + 0.3 * band_noise(len(song), 1500, 12000, rng, order=1), snr_db=10)


def _room_noise(frames: int, rng: np.random.Generator) -> Floats:
    return band_noise(frames, 50, 700, rng, order=1) + 0.45 * band_noise(frames, 500, 9000, rng, order=1)


def _in_room(sound: Floats, rng: np.random.Generator) -> Floats:
    time_s = np.arange(round(0.4 * RATE_HZ)) / RATE_HZ
    tail = band_noise(len(time_s), 150, 6000, rng) * 10 ** (-3 * time_s / 0.4) * (time_s > 0.01)
    return sound + 0.06 * signal.fftconvolve(sound, tail / np.linalg.norm(tail))[: len(sound)]


def _with_noise(sound: Floats, noise: Floats, snr_db: float) -> Floats:
    return sound + noise * sound.std() / noise.std() * 10 ** (-snr_db / 20)


def _save(name: str, sound: Floats) -> None:
    with soundfile.SoundFile(clip_path(name), "w", RATE_HZ, 1, compression_level=0.4) as file:
        for block in np.array_split(0.6 * sound / np.abs(sound).max(), 100):  # Vorbis crashes on long writes
            file.write(block)


def main() -> None:
    """Write every clip next to this file."""
    for make in (singer, bird):
        _save(make.__name__, make(np.random.default_rng(1)))


if __name__ == "__main__":
    main()
