"""A signal whose frequency is known, as a source."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.processor import Track
from tonelock.settings import Value, check_rate, check_settings
from tonelock_app.catalog import TRUTH
from tonelock_app.engine.pipeline.fade import FADE_S
from tonelock_app.engine.sources.generator_settings import SIGNAL
from tonelock_app.engine.sources.live import LiveWorker
from tonelock_app.engine.sources.worker import Controls
from tonelock_app.engine.timeline.timeline import LiveTimeline
from tonelock_app.errors import UserError

_STEPS = np.array([0, 4, 7, 12, 7, 4]) / 12  # over an octave, a major chord
_HIGHEST_SHARE = 0.48  # of the rate
_MOST_HARMONICS = next(int(setting.high) for setting in SIGNAL if setting.name == "harmonics")


class Generator:
    """Makes the tone that `SIGNAL` describes, block by block. Its phase never jumps and its levels glide."""

    def __init__(self, rate_hz: int, signal: Mapping[str, Value]) -> None:
        self.rate_hz = rate_hz
        self.signal: dict[str, Any] = {setting.name: setting.default for setting in SIGNAL}
        self.set(signal)
        self._rng = np.random.default_rng(0)
        self._journey = self._vibrato_cycles = self._cycles = self._wander = 0.0
        self._levels = np.zeros(1 + _MOST_HARMONICS)

    def set(self, changes: Mapping[str, Value]) -> None:
        """Change settings, from any thread."""
        try:
            check_rate(self.rate_hz)
            self.signal = self.signal | check_settings(SIGNAL, changes, "the generator")
        except ValueError as error:
            raise UserError(str(error)) from error

    def read(self, frames: int) -> tuple[Floats, Floats]:
        """The next samples, at least one, and the true frequency at each."""
        signal = self.signal
        time_s = np.arange(1, frames + 1) / self.rate_hz
        journey = self._journey + time_s / signal["travel_s"]
        vibrato_cycles = self._vibrato_cycles + time_s * signal["vibrato_hz"]
        swing = 2 ** (signal["vibrato_cents"] / 1200 * np.sin(2 * np.pi * vibrato_cycles))
        frequency_hz = np.clip(
            self._centre_hz(signal, journey % 2) * swing, 10, _HIGHEST_SHARE * self.rate_hz
        )
        cycles = self._cycles + np.cumsum(frequency_hz) / self.rate_hz
        self._journey, self._vibrato_cycles, self._cycles = (
            journey[-1] % 2,
            vibrato_cycles[-1] % 1,
            cycles[-1] % 1,
        )

        target = _levels(signal)
        levels = target + np.outer(np.exp(-time_s / (FADE_S / 4)), self._levels - target)
        self._levels = np.where(np.abs(levels[-1] - target) < 1e-9, target, levels[-1])
        sound = levels[:, 0] * self._rng.normal(size=frames)
        for k in np.flatnonzero(levels[0, 1:]) + 1:
            sound += (
                levels[:, k]
                * np.sin(2 * np.pi * k * cycles)
                * (k * frequency_hz <= _HIGHEST_SHARE * self.rate_hz)
            )
        return sound, frequency_hz

    def _centre_hz(self, signal: Mapping[str, Any], journey: Floats) -> Floats:
        """`journey` goes from 0 to 1 on the way out, and on to 2 on the way back."""
        first_hz, other_hz = signal["frequency_hz"], signal["other_hz"]
        match signal["shape"]:
            case "jump":
                share = np.floor(journey)
            case "steps":
                share = _STEPS[(journey * len(_STEPS) / 2).astype(int)]
            case "sweep":
                share = 1 - np.abs(journey - 1)
            case "wander":
                return first_hz + (other_hz - first_hz) * self._walk(len(journey), signal["travel_s"])
            case _:
                share = np.zeros(len(journey))
        return first_hz * (other_hz / first_hz) ** share

    def _walk(self, frames: int, memory_s: float) -> Floats:
        """A random walk that is drawn back to 0, and so has unit variance."""
        pull = 1 / (memory_s * self.rate_hz)
        decay = np.exp(-pull * np.arange(1, frames + 1))
        walk = decay * (self._wander + np.cumsum(np.sqrt(2 * pull) * self._rng.normal(size=frames) / decay))
        self._wander = walk[-1]
        return walk


def _levels(signal: Mapping[str, Any]) -> Floats:
    """The noise's deviation, and then each harmonic's amplitude."""
    numbers = np.arange(1, _MOST_HARMONICS + 1)
    amplitudes = (numbers <= signal["harmonics"]) / numbers
    noise_power = 10 ** (signal["level_db"] / 10) / (1 + 10 ** (signal["snr_db"] / 10))
    tone_power = noise_power * 10 ** (signal["snr_db"] / 10)
    return np.r_[np.sqrt(noise_power), amplitudes * np.sqrt(2 * tone_power / np.sum(amplitudes**2))]


class GeneratorWorker(LiveWorker):
    """Runs a generator at the speaker's pace, and stores its true frequency as one more track."""

    SOURCE = "generator"

    def __init__(self, generator: Generator, controls: Controls) -> None:
        super().__init__("Signal generator", LiveTimeline(generator.rate_hz, 1), controls)
        self.generator = generator

    def _step(self) -> None:
        if frames := self._frames_due():
            sound, truth_hz = self.generator.read(frames)
            output = self._process(sound)
            tracks = output.tracks | {TRUTH: Track(truth_hz, np.ones(frames))}
            self.timeline.append(replace(output, tracks=tracks))
            self.speaker.write(self._heard(output))
