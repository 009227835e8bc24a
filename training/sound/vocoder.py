"""Recorded speech, sung to a made melody by the WORLD vocoder, so that its pitch is known exactly."""

import numpy as np
import pyworld
from numpy.random import Generator

from tonelock.arrays import Flags, Floats, Integers
from tonelock.harmonic.grid import RATE_HZ
from training.sound.labels import praat_pitch
from training.sound.sampler import SCALE_KEYS, key_hz
from training.sound.synthesis import CONTROL_HZ, CONTROL_STEP, Source, blur, gain, log_uniform, wander
from training.sound.voices import vibrato

_FFT_SIZE = 512
_FRAME_POINTS = 2  # control points to each of the vocoder's frames
_FREQUENCIES_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)


def sung(rng: Generator, speech: Floats, points: int, keys: Floats | None = None) -> Source:
    """The words of `speech`, with its vowels drawn out, on the curve `keys` or on `SCALE_KEYS`."""
    spoken_hz = praat_pitch(speech, 70, 700)
    place = _drawn_out(rng, spoken_hz > 0, points)
    resting = place < 0
    voiced = (spoken_hz[place] > 0) & ~resting
    usual_hz = np.median(spoken_hz[spoken_hz > 0]) if spoken_hz.any() else 200.0
    if keys is None:
        pitch_hz = _melody(rng, voiced, min(usual_hz * log_uniform(rng, 0.95, 2.4), 700))
    else:
        pitch_hz = key_hz(keys) * voiced

    read, frames = np.unique(place[::_FRAME_POINTS].clip(0) // 3 * 3, return_inverse=True)
    envelope = pyworld.cheaptrick(speech, spoken_hz[read], read / CONTROL_HZ, RATE_HZ, fft_size=_FFT_SIZE)
    power = envelope.sum(1)[frames].repeat(_FRAME_POINTS)
    # Singers hold their level better than speakers do.
    evened = (power / np.quantile(power, 0.8) + 1e-4) ** -rng.uniform(0, 0.3)
    level = blur(np.where(voiced, evened, gain(rng.uniform(-8, 2))) * ~resting, 0.02)
    level *= gain(rng.uniform(0, 4) * wander(rng, points, 200) + rng.uniform(0, 1) * wander(rng, points, 8))
    envelope = envelope[frames] * level[::_FRAME_POINTS, None] ** 2 + 1e-16
    envelope *= 1 + rng.uniform(0, 3) * np.exp(-((_FREQUENCIES_HZ / rng.uniform(2500, 3400) - 1) ** 2) * 30)

    edge = 1 - blur(voiced.astype(np.float64), 0.06)
    breath_db = rng.uniform(-45, -18) + 5 * wander(rng, points, 80) + rng.uniform(0, 35) * edge
    rise_db = rng.uniform(10, 35) * _FREQUENCIES_HZ / _FREQUENCIES_HZ[-1]
    aperiodicity = np.minimum(np.outer(gain(breath_db[::_FRAME_POINTS]), gain(rise_db)), 0.95)
    jitter = log_uniform(rng, 0.001, 0.01) * (1 + 4 * edge) * rng.normal(size=points)
    shaken_hz = (pitch_hz * np.exp(jitter))[::_FRAME_POINTS].copy()
    aperiodicity[shaken_hz == 0] = 1 - 1e-9
    sound = pyworld.synthesize(shaken_hz, envelope, aperiodicity, RATE_HZ, 1000 * _FRAME_POINTS / CONTROL_HZ)
    return Source(np.resize(sound, points * CONTROL_STEP), pitch_hz)


def _runs(flags: Flags) -> list[Integers]:
    """The indices of each stretch of equal flags."""
    return np.split(np.arange(len(flags)), np.flatnonzero(np.diff(flags)) + 1)


def _drawn_out(rng: Generator, voiced: Flags, points: int) -> Integers:
    """For each control point of the song, the one of the speech that it takes, or -1 in a rest."""
    slowness, rests = log_uniform(rng, 1.5, 5), rng.uniform(0.05, 0.35)
    pieces = [np.full(round(rng.uniform(0, 0.8) * CONTROL_HZ), -1)]
    for run in _runs(voiced):
        if voiced[run[0]]:
            # The middle is held; the way in and out keeps nearly its own pace.
            held = np.sin(np.linspace(0, np.pi, len(run))) ** 2 * (len(run) > 0.05 * CONTROL_HZ)
            dwell = np.cumsum(1 + 2 * (slowness * log_uniform(rng, 0.7, 1.6) - 1) * held)
            pieces.append(run[np.searchsorted(dwell, np.arange(int(dwell[-1])))])
        else:
            rest = np.full(round(log_uniform(rng, 0.15, 1.3) * CONTROL_HZ) * (rng.random() < rests), -1)
            pieces += [run[: len(run) // 2][:100], rest, run[len(run) // 2 :][-100:]]
    return np.concatenate([*pieces, np.full(points, -1)])[:points]


def _melody(rng: Generator, voiced: Flags, middle_hz: float) -> Floats:
    """Notes with glides, scoops, falls and vibrato, none quite in tune; 0 where not `voiced`."""
    points = len(voiced)
    notes, bends = np.zeros(points), np.zeros(points)
    middle, step, sloppiness = np.searchsorted(key_hz(SCALE_KEYS), middle_hz), 0.0, rng.uniform(0.03, 0.4)
    notes[:] = SCALE_KEYS[middle]
    for run in _runs(voiced):
        if not voiced[run[0]]:
            continue
        now = max(run[0] - 20, 0)
        while now < run[-1] - 30:
            step = 0.75 * step + 1.7 * rng.normal()
            notes[now:] = SCALE_KEYS[middle + round(step)] + sloppiness * rng.normal()
            now += round(log_uniform(rng, 0.18, 1.2) * CONTROL_HZ)
        time_s = np.arange(len(run)) / CONTROL_HZ
        bends[run] += rng.normal(-0.8, 1.3) * np.exp(-time_s / rng.uniform(0.015, 0.09))
        bends[run] += rng.normal(-0.7, 1.2) * np.exp(-time_s[::-1] / rng.uniform(0.015, 0.06))
    keys = blur(notes, log_uniform(rng, 0.05, 0.22)) + bends + vibrato(rng, points, 1.0)
    keys += rng.uniform(0.04, 0.3) * wander(rng, points, 50) + rng.uniform(0, 0.1) * wander(rng, points, 12)
    return key_hz(keys) * voiced
