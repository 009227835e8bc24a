"""A melody or a voice, perhaps over a band, in a room, in noise, through a microphone: one example."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound import instruments, noises, voices
from training.sound.noises import FREQUENCIES_HZ, POINTS, SAMPLES
from training.sound.stock import Stock
from training.sound.synthesis import (
    TOP_HZ,
    Source,
    at_audio_rate,
    blur,
    filtered,
    gain,
    log_uniform,
    power_curve,
    random_response,
    unit_power,
    wander,
)

_SYNTHETIC = {
    "made speech": voices.speech,
    "made singing": voices.singing,
    "instrument": instruments.instrument,
    "oscillator": instruments.oscillator,
    "even-heavy": instruments.even_heavy,
    "bass": instruments.bass,
    "fading": instruments.fading,
}
# Each kind of source, synthetic or from the stock: its share of the scenes, and how often a band backs it.
KINDS = {
    "sung": (0.33, 0.72),
    "made singing": (0.08, 0.6),
    "singing": (0.04, 0.55),
    "speech": (0.13, 0.06),
    "made speech": (0.08, 0.0),
    "held": (0.08, 0.3),
    "struck": (0.08, 0.0),
    "instrument": (0.05, 0.0),
    "oscillator": (0.05, 0.0),
    "even-heavy": (0.025, 0.0),
    "bass": (0.03, 0.0),
    "fading": (0.025, 0.0),
}
_VOICES = ("sung", "made singing", "singing", "speech", "made speech")
_ELECTRONIC = ("oscillator", "even-heavy", "bass", "fading")
_DYING = ("struck", "fading")
# Recorded noises with a pitch of their own, by the words in their files' names.
_PITCHED_NOISES = ("alarm", "animal", "baby", "bird", "chainsaw", "dog", "night", "rooster", "sneeze")


def scene(rng: Generator, stock: Stock, with_band: bool = True) -> tuple[str, Source]:
    """What kind of scene it is, and the scene. Only the melody has a pitch."""
    kind = str(rng.choice(list(KINDS), p=[share for share, _ in KINDS.values()]))
    speed = 2 ** rng.uniform(-0.27, 0.3)
    if kind in _SYNTHETIC:
        source = _SYNTHETIC[kind](rng, POINTS)
    else:
        source = stock.draw(rng, kind, POINTS, speed, from_start=rng.random() < 0.6)
    sound, pitch_hz = placed(rng, stock, kind, unit_power(source.sound)), source.pitch_hz
    if rng.random() < 0.04:
        sound, pitch_hz = 0 * sound, np.zeros(POINTS)

    is_backed = rng.random() < KINDS[kind][1] * with_band
    is_noisy = rng.random() < (0.04 if is_backed else 0.25 if kind in _DYING else 0.55)
    snr_db = rng.uniform(-5, 10) if is_noisy else rng.uniform(20 if is_backed else 10, 70)
    if kind in ("even-heavy", "bass"):
        snr_db += 10  # or nobody could tell them from a tone an octave up, or from a machine
    others = background(rng, stock) * gain(-snr_db) * (rng.random() < 0.95)
    if is_backed:
        others += _backing(rng, stock, speed) * gain(-3.0 * (kind == "held"))
    if kind in _DYING:
        pitch_hz = until_it_sinks(pitch_hz, sound, others)
    if rng.random() < 0.08:
        hum = noises.hum(rng) * gain(-rng.uniform(8, 40))
        # Until something louder has sounded, hum could as well be a low note.
        alone = np.maximum.accumulate(power_curve(sound + others)) < np.mean(hum**2)
        others, pitch_hz = others + hum, np.where(alone, np.nan, pitch_hz)

    top_hz = rng.uniform(3300, 4000) if rng.random() < 0.2 else TOP_HZ + rng.uniform(-300, 300)
    if rng.random() < 0.03:  # a low sample rate
        top_hz = min(top_hz, max(pitch_hz[pitch_hz > 0], default=200) * log_uniform(rng, 1.3, 8))
    out_of_range = (pitch_hz > min(top_hz, 4300)) | ((pitch_hz > 0) & (pitch_hz < 27))
    heard = Source(recorded(rng, sound + others, top_hz), np.where(out_of_range, np.nan, pitch_hz))
    return "backed" if is_backed else kind, heard


def placed(rng: Generator, stock: Stock, kind: str, sound: Floats) -> Floats:
    """Coloured, and perhaps in a room."""
    if kind not in _ELECTRONIC:
        sound = filtered(sound, random_response(rng, FREQUENCIES_HZ, rng.uniform(0, 4), rng.uniform(-2, 2)))
    if kind in (*_VOICES, "struck") and rng.random() < 0.4:
        cutoff_hz = log_uniform(rng, 50, 350)
        sound = sosfilt(butter(rng.integers(1, 4), cutoff_hz, "high", fs=RATE_HZ, output="sos"), sound)
    if rng.random() < (0.15 if kind in _ELECTRONIC else 0.35):
        if rng.random() < 0.6:
            return noises.in_room(rng, sound, rng.uniform(0, 14))
        response = stock.recordings.draw(rng, "rooms").astype(np.float64)
        return noises.in_measured_room(sound, response, rng.uniform(2, 16))
    return unit_power(sound)


def _backing(rng: Generator, stock: Stock, speed: float) -> Floats:
    """A band in the melody's key: mostly about as loud, and else as it leaks from headphones."""
    band = stock.draw(rng, "band", POINTS, speed * rng.normal(1, 0.003)).sound
    band = filtered(band, random_response(rng, FREQUENCIES_HZ, rng.uniform(0, 4), rng.uniform(-1, 3)))
    if rng.random() < 0.6:
        band = noises.in_room(rng, band, rng.uniform(-3, 12))
    return unit_power(band) * gain(-rng.uniform(-5, 7) if rng.random() < 0.82 else -rng.uniform(7, 35))


def until_it_sinks(pitch_hz: Floats, sound: Floats, others: Floats) -> Floats:
    """A dying note has its pitch down to the noise. Then it is unknown, and far below, there is none."""
    power = power_curve(sound)
    above_noise = power / (blur(power_curve(others), 0.2) + 1e-6 * np.maximum.accumulate(power) + 1e-20)
    return np.where(above_noise < 1e-3, 0.0, np.where((above_noise < 0.2) & (pitch_hz > 0), np.nan, pitch_hz))


def background(rng: Generator, stock: Stock) -> Floats:
    kinds = {"white": 0.19, "coloured": 0.1, "gusts": 0.09, "crowd": 0.2, "machine": 0.19, "clatter": 0.03}
    kind = rng.choice([*kinds, "recorded"], p=[*kinds.values(), 1 - sum(kinds.values())])
    if kind == "white":
        noise = rng.normal(size=SAMPLES)
    elif kind == "recorded":
        noise = stock.recordings.excerpt(rng, "noise", SAMPLES, _PITCHED_NOISES)
    else:
        noise = noises.gusts(rng) if kind == "gusts" else noises.coloured(rng)
    if kind == "crowd":
        noise = _crowd(rng, stock) + noise * gain(rng.uniform(-25, 0))
    elif kind == "machine":
        noise += noises.machine(rng) * gain(rng.uniform(-12, 3))
        if rng.random() < 0.5:
            noise = unit_power(noise) + noises.whine(rng) * gain(rng.uniform(-16, -4))
    elif kind == "clatter":
        noise = noises.clatter(rng) + noise * gain(rng.uniform(-30, 0))
    if kind != "white" and rng.random() < 0.35:
        noise *= at_audio_rate(gain(rng.uniform(0, 5) * wander(rng, POINTS, log_uniform(rng, 15, 600))))
    if rng.random() < 0.06:  # noise that starts or stops
        is_quiet = (np.arange(SAMPLES) > rng.integers(SAMPLES)) ^ (rng.random() < 0.7)
        noise *= gain(-rng.uniform(10, 60) * is_quiet)
    # A crowd is kept lower, or nobody could tell which voice is meant.
    return unit_power(noise) * gain(-4.0 * (kind == "crowd"))


def _crowd(rng: Generator, stock: Stock) -> Floats:
    crowd = np.zeros(SAMPLES)
    for _ in range(round(log_uniform(rng, 4, 24))):
        voice = unit_power(stock.recordings.excerpt(rng, "speech", SAMPLES))
        crowd += np.roll(voice, rng.integers(SAMPLES)) * gain(rng.uniform(-8, 0))
    crowd = noises.in_room(rng, crowd, rng.uniform(-10, 10))
    return unit_power(filtered(crowd, random_response(rng, FREQUENCIES_HZ, 3, rng.uniform(-2, 2))))


def recorded(rng: Generator, sound: Floats, top_hz: float) -> Floats:
    """Overload, coarse samples, and the band that a sample rate leaves."""
    peak = np.abs(sound).max() + 1e-9
    if rng.random() < 0.05:
        sound = np.tanh(sound / peak * rng.uniform(1, 4)) * peak
    if rng.random() < 0.08:
        step = peak / log_uniform(rng, 20, 500)
        sound = np.round(sound / step) * step
    sound = sosfilt(butter(12, top_hz, fs=RATE_HZ, output="sos"), sound)
    return sosfilt(butter(1, 8, "high", fs=RATE_HZ, output="sos"), sound)
