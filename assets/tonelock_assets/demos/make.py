"""Synthesises the demo clips: ``python -m tonelock_assets.demos.make``."""

import numpy as np
import soundfile
from scipy import signal

from tonelock.arrays import Floats
from tonelock.notes import midi_to_hz
from tonelock.signals import harmonic_tone
from tonelock_assets.demos import clip_path
from tonelock_assets.demos.voice import RATE_HZ, band_noise, sing, smooth, speak, wander

# The opening of "Amazing Grace" (the traditional tune New Britain): MIDI note, seconds, vowel.
_MELODY = (
    (0, 0.7, "a"),
    *((57, 0.6, "a"), (62, 1.2, "e"), (66, 0.3, "i"), (62, 0.3, "i"), (66, 1.3, "e"), (0, 0.35, "a")),
    *((64, 0.6, "a"), (62, 1.2, "i"), (59, 0.6, "a"), (57, 1.4, "o"), (0, 0.45, "a")),
    *((57, 0.6, "a"), (62, 1.2, "e"), (66, 0.3, "a"), (62, 0.3, "a"), (66, 1.1, "e"), (64, 0.6, "a")),
    *((69, 2.0, "i"), (0, 0.8, "i")),
)

_BEAT_S = 0.6
_CHORDS = (
    ((38, 57, 62, 66),) * 2
    + ((43, 59, 62, 67), (38, 57, 62, 66))
    + ((47, 59, 62, 66), (38, 57, 62, 66), (45, 57, 61, 64), (45, 57, 64, 69))
)


def singer(rng: np.random.Generator) -> Floats:
    """A sung phrase in a small room with a fan."""
    voice = _in_room(sing(_MELODY, rng), rng)
    return _with_noise(voice, _room_noise(len(voice), rng), snr_db=12)


def chord(rng: np.random.Generator) -> Floats:
    """Three reeds build C major. The third starts 35 cents sharp, and ends as a pure 5 to 4."""
    time_s = np.arange(12 * RATE_HZ) / RATE_HZ
    third_cents = np.interp(time_s, [4, 8], [435, 1200 * np.log2(5 / 4)])
    reeds = np.zeros(len(time_s))
    for start_s, cents in ((0.4, 0.0), (1.2, 1200 * np.log2(3 / 2)), (2.0, third_cents)):
        pitch_hz = midi_to_hz(60 + (cents + 0.5 * wander(len(time_s), 2, rng)) / 100)
        loudness = smooth(((time_s > start_s) & (time_s < 11.2)).astype(np.float64), 0.08)
        spectrum = rng.uniform(0.7, 1, 9) / np.arange(1, 10)
        reeds += loudness * harmonic_tone(pitch_hz, RATE_HZ, tuple(spectrum))
    return _with_noise(_in_room(reeds, rng), _room_noise(len(reeds), rng), snr_db=35)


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


def speech(rng: np.random.Generator) -> Floats:
    """Talk beside a road, where cars come and go."""
    talk = speak((9, 12, 7, 11), 125, rng)
    traffic = _room_noise(len(talk), rng) * np.exp(0.2 * wander(len(talk), 0.4, rng))
    return _with_noise(talk, traffic, snr_db=7)


def hum(rng: np.random.Generator) -> Floats:
    """Talk over the buzz of a ground loop on 50 Hz mains, which drifts and has almost no fundamental."""
    talk = speak((10, 8, 12, 9), 190, rng)
    mains_hz = 50 + 0.04 * wander(len(talk), 0.3, rng)
    buzz = harmonic_tone(mains_hz, RATE_HZ, (0.05, 1, 0.8, 0.4, 0.6, 0.2, 0.35, 0.1, 0.2, 0.05, 0.12))
    return _with_noise(_with_noise(talk, buzz, snr_db=3), _room_noise(len(talk), rng), snr_db=42)


def backing(rng: np.random.Generator) -> Floats:
    """Plucked chords and a brushed drum, to go with the melody."""
    frames = sum(round(seconds * RATE_HZ) for _, seconds, _ in _MELODY)
    time_s = np.arange(round(4 * _BEAT_S * RATE_HZ)) / RATE_HZ
    music = np.zeros(frames + 2 * len(time_s))
    for beat in range(3 * len(_CHORDS) + 2):
        bar, count = divmod(beat + 1, 3)
        bass, *chord = _CHORDS[max(bar - 1, 0)]
        stroke = 0.25 * band_noise(len(time_s), 300, 12000, rng, order=1) * np.exp(-time_s / 0.08)
        for note in chord if count else (bass, bass + 12):
            for k in range(1, 13):
                phase = 2 * np.pi * (k * midi_to_hz(note) * time_s + rng.random())
                stroke += np.sin(phase) / k * np.exp(-time_s * (2.5 + 0.6 * k))
        start = round((0.1 + beat * _BEAT_S) * RATE_HZ)
        music[start : start + len(stroke)] += stroke * np.minimum(time_s / 0.004, 1)
    return music[:frames] * signal.windows.tukey(frames, 0.02)


def bleed(rng: np.random.Generator) -> Floats:
    """The singer beside a loudspeaker that plays `backing`. Halfway, the path between them jumps."""
    played = soundfile.read(clip_path("backing"))[0]
    voice = sing(_MELODY, rng)
    before, after = (
        _in_room(np.r_[np.zeros(round(delay_s * RATE_HZ)), played][: len(voice)], rng, wet=0.5, decay_s=0.15)
        for delay_s in (0.120, 0.126)
    )
    moved = smooth((np.arange(len(voice)) > len(voice) // 2).astype(np.float64), 0.02)
    mixture = _with_noise(voice, before + moved * (after - before), snr_db=0)
    return _with_noise(mixture, _room_noise(len(voice), rng), snr_db=45)


def _room_noise(frames: int, rng: np.random.Generator) -> Floats:
    return band_noise(frames, 50, 700, rng, order=1) + 0.45 * band_noise(frames, 500, 9000, rng, order=1)


def _in_room(sound: Floats, rng: np.random.Generator, wet: float = 0.06, decay_s: float = 0.4) -> Floats:
    time_s = np.arange(round(decay_s * RATE_HZ)) / RATE_HZ
    tail = band_noise(len(time_s), 150, 6000, rng) * 10 ** (-3 * time_s / decay_s) * (time_s > 0.01)
    return sound + wet * signal.fftconvolve(sound, tail / np.linalg.norm(tail))[: len(sound)]


def _with_noise(sound: Floats, noise: Floats, snr_db: float) -> Floats:
    return sound + noise * sound.std() / noise.std() * 10 ** (-snr_db / 20)


def _save(name: str, sound: Floats) -> None:
    with soundfile.SoundFile(clip_path(name), "w", RATE_HZ, 1, compression_level=0.4) as file:
        for block in np.array_split(0.6 * sound / np.abs(sound).max(), 100):  # Vorbis crashes on long writes
            file.write(block)


def main() -> None:
    """Write every clip next to this file."""
    for make in (singer, chord, bird, speech, hum, backing, bleed):
        _save(make.__name__, make(np.random.default_rng(1)))


if __name__ == "__main__":
    main()
