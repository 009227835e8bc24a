"""A voice and everything else, kept apart, through one microphone."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Complexes, Floats, Singles
from tonelock.harmonic.grid import RATE_HZ
from training.loop import Run
from training.sound import noises, voices
from training.sound.recordings import KINDS, Part
from training.sound.sampler import Sampler
from training.sound.stock import CLIP_POINTS, Stock
from training.sound.synthesis import TOP_HZ, gain, log_uniform, unit_power, wander
from training.speech import events
from training.speech.canvas import Canvas, levelled

_EVENT_CLIPS = {"training": 2400, "validation": 120}
_LOWER_NYQUISTS_HZ = {16000: (4000, 4000, 4000, 5512, 6000), 48000: (11025, 12000, 16000)}
_VOICES = ("baby", "sneeze")  # in the names of noises that, slowed down, are what must be kept
_LOWEST_VOICE_HZ = 45.0  # what a recording of speech holds below this is its own rumble
_USED_SHARE = 0.46  # of a recording's sample rate; above that, resamplers and coders leave little


class Mixture(NamedTuple):
    """Two sounds to be added. The speech has unit power, or is silent."""

    speech: Singles
    noise: Singles
    nyquist_hz: float  # lower than the sounds' own where they stand for a lower sample rate


class Mixtures:
    """Draws mixtures from one part of the recordings."""

    def __init__(self, run: Run, part: Part) -> None:
        self._stock = Stock(run.recordings(), run.fonts, part, run.seed, run.work / "stock")
        recordings = self._stock.recordings
        self._sounds = {
            kind: [
                recordings.as_recorded(file) for file in recordings.files(kind, _VOICES * (kind == "noise"))
            ]
            for kind in KINDS
        }
        self._events = _event_clips(run, part)

    def draw(self, rng: Generator, samples: int, rate_hz: int) -> Mixture:
        canvas = _canvas(samples, rate_hz)
        nyquist_hz = float(rng.choice(_LOWER_NYQUISTS_HZ[rate_hz])) if rng.random() < 0.25 else rate_hz / 2
        channel = _channel(rng, canvas, nyquist_hz)
        speech = canvas.sound(levelled(self._voice(rng, canvas) * channel))
        chance = rng.random()
        snr_db = rng.uniform(-4, 14) if chance < 0.71 else rng.uniform(14, 30 if chance < 0.84 else 70)
        noise = canvas.sound(levelled(self._noise(rng, canvas) * channel, -snr_db))
        if rng.random() < 0.35:
            noise *= gain(-rng.uniform(0, 8))
            noise += _rumble(rng, canvas) * gain(rng.uniform(-14, 3) - snr_db)
        if rng.random() < 0.12:  # it starts or stops
            is_quiet = (np.arange(samples) > rng.integers(samples)) ^ (rng.random() < 0.6)
            noise[is_quiet] *= gain(-rng.uniform(6, 50))
        if rng.random() < 0.8:
            noise += rng.standard_normal(samples, np.float32) * float(gain(rng.uniform(-85, -50)))
        if rng.random() < 0.03:
            speech *= 0
        if rng.random() < 0.03:  # a gate or an edit
            start = rng.integers(samples // 8, samples)
            gap = slice(start, start + round(rng.uniform(0.05, 1) * rate_hz))
            speech[gap] = noise[gap] = 0
        return Mixture(speech, noise, nyquist_hz)

    def _voice(self, rng: Generator, canvas: Canvas) -> Complexes:
        chance = rng.random()
        speed = float(np.exp(np.clip(rng.normal(0.02, 0.11), -0.25, 0.3)))
        sound: Floats | Singles
        if chance < 0.02:
            sound, rate_hz = voices.singing(rng, CLIP_POINTS).sound, RATE_HZ
        elif chance < 0.06:
            sound, rate_hz = self._stock.draw(rng, "sung", CLIP_POINTS, 1).sound, RATE_HZ
        elif chance < 0.09:
            sound, rate_hz = self._pick(rng, "singing")
        else:
            sound, rate_hz = self._pick(rng, "speech", canvas.rate_hz if rng.random() < 0.35 else 0)
        voice = _excerpt(rng, sound, canvas.needed(rate_hz, speed))
        talking = _talking(rng, len(voice), rate_hz)
        spectrum = canvas.spectrum(voice * talking)
        if rng.random() < 0.85:
            spectrum = canvas.widened(rng, spectrum, _USED_SHARE * rate_hz * speed)
        if spectrum.any() and rng.random() < 0.4:
            breaths = _breaths(rng, canvas, talking, rate_hz)
            spectrum = levelled(spectrum) + levelled(breaths, rng.uniform(-48, -28))
        spectrum *= canvas.response(rng, rng.uniform(0, 5), rng.uniform(-2, 1.5))
        spectrum *= 1 - 1 / (1 + (canvas.frequency_hz / _LOWEST_VOICE_HZ) ** 8)
        if rng.random() < 0.3:  # close to the microphone
            spectrum *= 1 + rng.uniform(0, 3) / (1 + (canvas.frequency_hz / log_uniform(rng, 80, 300)) ** 2)
        return self._in_room(rng, canvas, spectrum, rng.uniform(6, 25)) if rng.random() < 0.2 else spectrum

    def _noise(self, rng: Generator, canvas: Canvas) -> Complexes:
        kinds: dict[Callable[[Generator, Canvas], Complexes], float] = {
            self._recorded: 0.56,
            self._event: 0.17,
            _steady: 0.12,
            self._babble: 0.08,
            _machine: 0.04,
            self._music: 0.03,
        }
        layers = []
        for layer in range(rng.choice([1, 2, 3], p=[0.5, 0.35, 0.15])):
            spectrum = list(kinds)[rng.choice(len(kinds), p=list(kinds.values()))](rng, canvas)
            spectrum *= canvas.response(rng, rng.uniform(0, 7), rng.uniform(-3, 2.5))
            layers.append(levelled(spectrum, rng.uniform(-20, 0) if layer else 0))
        noise = np.sum(layers, 0)
        return self._in_room(rng, canvas, noise, rng.uniform(-5, 15)) if rng.random() < 0.25 else noise

    def _recorded(self, rng: Generator, canvas: Canvas) -> Complexes:
        sound, rate_hz = self._pick(rng, "noise")
        length = canvas.needed(rate_hz, float(np.exp(np.clip(rng.normal(0, 0.25), -0.7, 0.6))))
        return canvas.spectrum(_excerpt(rng, sound, length)[:: -1 if rng.random() < 0.08 else 1])

    def _event(self, rng: Generator, canvas: Canvas) -> Complexes:
        clip = self._events[rng.integers(len(self._events))]
        return canvas.spectrum(
            _excerpt(rng, clip, canvas.needed(events.EVENT_RATE_HZ, log_uniform(rng, 0.75, 1.3)))
        )

    def _babble(self, rng: Generator, canvas: Canvas) -> Complexes:
        rate_hz, speed = 16000, log_uniform(rng, 0.85, 1.2)
        crowd = np.zeros(canvas.needed(rate_hz, speed), np.float32)
        for _ in range(round(log_uniform(rng, 6, 30))):
            sound, own_rate_hz = self._pick(rng, "speech")
            talker = _excerpt(rng, sound[:: own_rate_hz // rate_hz], len(crowd))
            crowd += talker * float(gain(rng.uniform(-6, 0)) / (talker.std() + 1e-9))
        spectrum = canvas.widened(rng, canvas.spectrum(crowd), _USED_SHARE * rate_hz * speed)
        return self._in_room(rng, canvas, spectrum, rng.uniform(-12, 6))

    def _music(self, rng: Generator, canvas: Canvas) -> Complexes:
        clip = self._stock.draw(rng, "band" if rng.random() < 0.7 else "struck", CLIP_POINTS, 1).sound
        spectrum = canvas.spectrum(_excerpt(rng, clip, canvas.needed(RATE_HZ, log_uniform(rng, 0.9, 1.2))))
        return canvas.widened(rng, spectrum, 0.9 * TOP_HZ)

    def _in_room(self, rng: Generator, canvas: Canvas, spectrum: Complexes, direct_db: float) -> Complexes:
        response, rate_hz = self._sounds["rooms"][rng.integers(len(self._sounds["rooms"]))]
        fade = np.exp(np.arange(len(response), dtype=np.float32) * (-log_uniform(rng, 1, 20) / rate_hz))
        return canvas.in_room(spectrum, response * fade, rate_hz, direct_db)

    def _pick(self, rng: Generator, kind: str, least_rate_hz: int = 0) -> tuple[Singles, int]:
        """A recording, a long one somewhat more often: by length alone a few speakers would be all."""
        sounds = self._sounds[kind]
        odds = np.array(
            [(len(sound) / rate) ** 0.6 * (1e-6 + (rate >= least_rate_hz)) for sound, rate in sounds]
        )
        return sounds[rng.choice(len(sounds), p=odds / odds.sum())]


_canvas = cache(Canvas)


def _excerpt(rng: Generator, sound: np.ndarray, samples: int) -> Singles:
    """From anywhere in `sound`, and around to its start."""
    pieces = [sound[rng.integers(len(sound)) :][:samples]]
    while missing := samples - sum(map(len, pieces)):
        pieces.append(sound[:missing])
    return np.concatenate(pieces, dtype=np.float32)


def _talking(rng: Generator, samples: int, rate_hz: int) -> Singles:
    """Gains that give a voice its pauses, and change its level between them."""
    gains, fade = np.ones(samples, np.float32), np.linspace(0, 1, rate_hz // 50, dtype=np.float32)
    start = round(rng.uniform(0.05, 1) * rate_hz) if rng.random() < 0.7 else 0
    gains[:start] = 0
    while start + 2 * len(fade) < samples:
        end = min(start + round(rng.uniform(1.5, 8) * rate_hz), samples)
        gains[start:end] = gain(rng.uniform(-6, 0))
        gains[start : start + len(fade)] *= fade if start else 1
        gains[end - len(fade) : end] *= fade[::-1]
        start = end + round(log_uniform(rng, 0.2, 3) * rate_hz)
        gains[end:start] = 0
    return gains


def _breaths(rng: Generator, canvas: Canvas, talking: Singles, rate_hz: int) -> Complexes:
    """Air drawn in just before each phrase. It belongs to the voice, though no word has been heard yet."""
    swell = np.zeros_like(talking)
    for phrase in np.flatnonzero((talking[:-1] == 0) & (talking[1:] > 0)).tolist():
        end = max(phrase - round(rng.uniform(0.02, 0.2) * rate_hz), 0)
        length = min(round(rng.uniform(0.15, 0.6) * rate_hz), end)
        swell[end - length : end] = np.hanning(length) ** rng.uniform(0.3, 1)
    air = canvas.spectrum(rng.standard_normal(len(swell), np.float32) * swell * (talking == 0))
    low, high = (canvas.frequency_hz / log_uniform(rng, *span) for span in ((200, 1200), (2000, 8000)))
    return air * canvas.response(rng, rng.uniform(3, 9)) * low**2 / ((1 + low**2) * (1 + high**2))


def _steady(rng: Generator, canvas: Canvas) -> Complexes:
    """Hiss or rumble, which may swell like wind and traffic."""
    noise = rng.standard_normal(canvas.samples, np.float32)
    if rng.random() < 0.5:
        swell_db = rng.uniform(0, 8) * wander(
            rng, canvas.samples // 16, log_uniform(rng, 0.05, 2) * canvas.rate_hz / 16
        )
        noise *= np.repeat(gain(swell_db), 16)
    slope = (1 + (canvas.frequency_hz / log_uniform(rng, 20, 4000)) ** 2) ** -rng.uniform(0, 0.9)
    return canvas.spectrum(noise) * slope


def _rumble(rng: Generator, canvas: Canvas) -> Singles:
    """Vehicles, wind and handling, which reach down to 0 Hz."""
    response = (1 + (canvas.frequency_hz / log_uniform(rng, 3, 70)) ** 2) ** -rng.uniform(0.7, 2)
    return canvas.sound(levelled(_steady(rng, canvas) * response))


def _machine(rng: Generator, canvas: Canvas) -> Complexes:
    lines = (noises.machine, noises.hum, noises.whine)[rng.integers(3)](rng)
    spectrum = canvas.spectrum(np.resize(lines, canvas.needed(RATE_HZ, 1)))
    return levelled(spectrum) + levelled(_steady(rng, canvas), rng.uniform(-30, 5))


def _channel(rng: Generator, canvas: Canvas, nyquist_hz: float) -> Singles:
    """The gains of a microphone, or of a telephone line."""
    low_hz, high_hz = log_uniform(rng, 8, 100), 2 * nyquist_hz
    if rng.random() < (0.7 if nyquist_hz <= 4000 else 0.04):
        low_hz, high_hz = rng.uniform(150, 450), rng.uniform(3200, 3800)
    elif rng.random() < 0.4:
        high_hz = nyquist_hz * rng.uniform(0.8 if nyquist_hz <= 8000 else 0.28, 1)
    frequency_hz = canvas.frequency_hz
    loss = (low_hz / (frequency_hz + 1)) ** rng.uniform(2, 8) + np.minimum(frequency_hz / high_hz, 1.3) ** 80
    return (1 + loss) ** -0.5 * (frequency_hz <= nyquist_hz)


def _event_clips(run: Run, part: Part) -> np.ndarray:
    """Made once and kept on disk, as the stock is."""
    path = run.work / "stock" / f"events-{part}-{run.seed}.npy"
    if not path.exists():
        print(f"making {path.name}", flush=True)
        rng = np.random.default_rng([run.seed, part == "validation"])
        sampler = Sampler(run.fonts, events.EVENT_RATE_HZ)
        clips = np.zeros((_EVENT_CLIPS[part], events.EVENT_RATE_HZ * events.EVENT_SECONDS), np.float16)
        for number, clip in enumerate(clips):
            if number % 4 == 0:
                sound = events.sampled(rng, sampler)
            else:
                sound = events.calls(rng) if number % 4 == 1 else events.impacts(rng)
            clip[: len(sound)] = unit_power(sound[: len(clip)])
        np.save(unfinished := path.with_suffix(".part.npy"), clips)
        unfinished.replace(path)
    return np.load(path, mmap_mode="r")
