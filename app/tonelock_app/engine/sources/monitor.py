"""What the listener hears, and the meters beside it."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np

from tonelock.arrays import Floats
from tonelock.multitone.settings import CHOSEN_TONES
from tonelock.processor import Processor
from tonelock_app.catalog import TONE_TAKER
from tonelock_app.engine.pipeline.fade import Fade
from tonelock_app.engine.pipeline.pipeline import Output
from tonelock_app.engine.pipeline.stages import peak_of
from tonelock_app.engine.sources.guide import Guide

Listening: TypeAlias = Literal["off", "input", "enhanced", "removed", "tone", "alone"]
LISTENING: tuple[Listening, ...] = get_args(Listening)

SILENCE_DB = -120.0

_TONE_LEVEL = 0.15
_TONE_ATTACK_S = 0.01
_CLIPPING_LEVEL = 0.999
_CLIPPING_HOLD_S = 2.0
_PEAK_FALL_DB_PER_S = 30.0
_METER_MEMORY_S = 0.4
_LOAD_MEMORY_S = 2.0
_LOAD_EVERY_S = 0.25  # reading a thread's clock invites a busy system to run something else


class Monitor:
    """Cross-fades between the things to listen to. Input, enhanced and removed are equally late.

    "tone" is the track, and "alone" is what the input holds near `alone_hz`.
    """

    def __init__(self, rate_hz: float, full_scale: float = 1.0) -> None:
        self._full_scale = full_scale
        self._fades = {choice: Fade(rate_hz, on=False) for choice in LISTENING[1:]}
        self.alone_hz = 0.0
        self._rate_hz = rate_hz
        self._oscillators: defaultdict[int, Oscillator] = defaultdict(lambda: Oscillator(rate_hz))
        self._notch: Processor[Floats] | None = None
        self._guide: Guide | None = None
        self._guide_fade, self._guide_tone = Fade(rate_hz, on=False), Oscillator(rate_hz)

    @property
    def is_silent(self) -> bool:
        """Whether everything has faded out."""
        return self._guide_fade.is_shut and all(fade.is_shut for fade in self._fades.values())

    def mix(self, output: Output, listening: Listening, pitch_hz: Callable[[], Floats]) -> Floats:
        """The sound for the speaker, (frames, 1 or 2). `pitch_hz` is asked only if the tone is heard."""
        untouched, enhanced = output.untouched, output.enhanced
        if untouched.shape[1] > 2:
            untouched, enhanced = (untouched @ output.weights)[:, None], (enhanced @ output.weights)[:, None]
        sounds: dict[Listening, Callable[[], Floats]] = {
            "input": lambda: untouched,
            "enhanced": lambda: enhanced,
            "removed": lambda: untouched - enhanced,
            "tone": lambda: self._tones(pitch_hz())[:, None] * self._full_scale,
            "alone": lambda: self._alone(output.untouched @ output.weights)[:, None],
        }
        mix = np.zeros(untouched.shape)
        for choice, fade in self._fades.items():
            fade.on = choice == listening
            if not fade.is_shut:
                mix += sounds[choice]() if fade.is_open else sounds[choice]() * fade.gains(len(mix))
        return mix / self._full_scale

    def guided(self, sound: Floats, guide: Guide | None, time_s: Callable[[], Floats]) -> Floats:
        """`sound` with a guide, if there is one, at these times of the source."""
        self._guide, self._guide_fade.on = guide or self._guide, guide is not None
        if self._guide is None or self._guide_fade.is_shut:
            return sound
        times_s = time_s()
        added = self._guide.samples(times_s) + self._guide_tone.play(self._guide.frequency_hz(times_s))
        return sound + added[:, None] * self._guide_fade.gains(len(sound))

    def _tones(self, frequency_hz: Floats) -> Floats:
        lines = np.atleast_2d(frequency_hz.T)
        tones = [self._oscillators[number].play(line) for number, line in enumerate(lines)]
        return np.sum(tones, axis=0) / math.sqrt(len(lines))

    def _alone(self, mono: Floats) -> Floats:
        self._notch = self._notch or TONE_TAKER.build(self._rate_hz, {}, live=True)
        self._notch.set(**{CHOSEN_TONES[0].name: self.alone_hz})
        return mono - self._notch.process(mono)


class Oscillator:
    """A track as a tone, with two soft overtones so that a low pitch carries on a small loudspeaker."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._phase = 0.0
        self._held_hz = 0.0
        self._voiced: Floats = np.zeros(max(round(_TONE_ATTACK_S * rate_hz), 1))

    def play(self, frequency_hz: Floats) -> Floats:
        """The tone for one frequency a sample. Into a gap it fades at the last frequency."""
        if not len(frequency_hz):
            return np.zeros(0)
        voiced = frequency_hz > 0
        latest = np.maximum.accumulate(np.where(voiced, np.arange(len(voiced)), -1))
        held_hz = np.where(latest < 0, self._held_hz, frequency_hz[latest])
        phase = self._phase + 2 * np.pi / self._rate_hz * np.cumsum(held_hz)
        recent: Floats = np.concatenate((self._voiced, voiced.astype(np.float64)))
        attack = len(self._voiced)
        count = np.cumsum(recent)
        envelope = (count[attack:] - count[:-attack]) / attack
        self._phase, self._held_hz, self._voiced = phase[-1] % (2 * np.pi), held_hz[-1], recent[-attack:]
        tone = sum(np.sin(k * phase) / k**2 * (k * held_hz < self._rate_hz / 2) for k in (1, 2, 3))
        return _TONE_LEVEL * envelope * tone


class Meters:
    """Input level, clipping, how much the enhancers remove, and the worker's load."""

    def __init__(self, rate_hz: float, full_scale: float = 1.0) -> None:
        self._rate_hz = rate_hz
        self._full_scale = full_scale
        self._peak_db = SILENCE_DB
        self._peak_at = self._clipped_at = -math.inf
        self._energy_in = self._energy_out = 0.0
        self._busy_s = self._sound_s = self._thread_s = self._unmeasured_s = 0.0

    @property
    def peak_db(self) -> float:
        """The input's recent peak in dB re full scale, falling back steadily."""
        return max(self._peak_db - _PEAK_FALL_DB_PER_S * (time.monotonic() - self._peak_at), SILENCE_DB)

    @property
    def clipped(self) -> bool:
        """Whether the input has lately reached full scale."""
        return time.monotonic() - self._clipped_at < _CLIPPING_HOLD_S

    @property
    def removed_db(self) -> float:
        """How much quieter the enhanced sound is than the input, lately."""
        return max(10 * math.log10((self._energy_in + 1e-20) / (self._energy_out + 1e-20)), 0.0)

    @property
    def load(self) -> float:
        """The share of one core that the worker has lately needed."""
        return self._busy_s / self._sound_s if self._sound_s else 0.0

    def take(self, output: Output) -> None:
        """Account for a block, and for the processor time of the calling thread."""
        seconds = len(output.input) / self._rate_hz
        peak = max(peak_of(output.input) / self._full_scale, 1e-10)
        self._peak_db, self._peak_at = max(20 * math.log10(peak), self.peak_db), time.monotonic()
        if peak >= _CLIPPING_LEVEL:
            self._clipped_at = self._peak_at
        kept = math.exp(-seconds / _METER_MEMORY_S)
        self._energy_in = kept * self._energy_in + float(np.vdot(output.untouched, output.untouched))
        self._energy_out = kept * self._energy_out + float(np.vdot(output.enhanced, output.enhanced))
        self._unmeasured_s += seconds
        if self._unmeasured_s >= _LOAD_EVERY_S:
            self._measure_load()

    def _measure_load(self) -> None:
        thread_s, kept = time.thread_time(), math.exp(-self._unmeasured_s / _LOAD_MEMORY_S)
        self._busy_s = kept * self._busy_s + thread_s - self._thread_s
        self._sound_s = kept * self._sound_s + self._unmeasured_s
        self._thread_s, self._unmeasured_s = thread_s, 0.0
