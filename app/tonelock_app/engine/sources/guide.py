"""A reference melody as sound, and the time that it takes to come back through the microphone."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from tonelock.arrays import Floats
from tonelock.notes import midi_to_hz
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.timeline.stores import Spool
from tonelock_app.files.reader import AudioReader
from tonelock_app.reference import Target

SOUND_RATE_HZ = 48_000
SWEEP_S = 0.3

_BREATH_S = 0.03  # before the end of each note, so that a repeated one is heard
_SWEEP_HZ, _SWEEP_LEVEL = (300.0, 3500.0), 0.2
_LEAST_ECHO = 12.0  # times the correlation's median size
_ROUND_TRIP_MEMORY_S = 0.5
_ROUND_TRIP_SLACK_S = 0.01


@dataclass(frozen=True)
class Guide:
    """Notes, as rows of starts, ends and frequencies; or a `sound` at `SOUND_RATE_HZ` from `start_s` on."""

    notes: Floats | None = None
    sound: Spool | None = None
    start_s: float = 0.0

    @classmethod
    def of_notes(cls, targets: list[Target], a4_hz: float) -> "Guide":
        starts_s, ends_s, midi = np.array(targets).T
        return cls(
            np.array(
                [starts_s, ends_s - np.minimum(_BREATH_S, (ends_s - starts_s) / 4), midi_to_hz(midi, a4_hz)]
            )
        )

    @classmethod
    def of_sweep(cls, start_s: float) -> "Guide":
        (spool := Spool(1)).write(0, sweep(SOUND_RATE_HZ)[:, None])
        return cls(sound=spool, start_s=start_s)

    def frequency_hz(self, time_s: Floats) -> Floats:
        if self.notes is None:
            return np.zeros(len(time_s))
        starts_s, ends_s, notes_hz = self.notes
        latest = np.searchsorted(starts_s, time_s) - 1
        return np.where((latest >= 0) & (time_s < ends_s[latest]), notes_hz[latest], 0.0)

    def samples(self, time_s: Floats) -> Floats:
        if self.sound is None or not len(time_s):
            return np.zeros(len(time_s))
        places = (time_s - self.start_s) * SOUND_RATE_HZ
        places -= places[0] - round(places[0])  # at its own rate, nothing is then interpolated
        first, stop = int(places.min()) - 1, int(places.max()) + 2
        return np.interp(places, np.arange(first, stop), self.sound.read(first, stop)[:, 0])


def load_sound(path: Path, progress: Progress) -> Spool:
    """A recording as a `Guide` plays it."""
    spool = Spool(1)
    with AudioReader(path) as reader:
        resampler = soxr.ResampleStream(reader.rate_hz, SOUND_RATE_HZ, 1, dtype="float64")
        for block in reader.blocks():
            progress(reader.position / max(reader.frames, 1))
            spool.write(spool.end, resampler.resample_chunk(block.mean(axis=1))[:, None])
    return spool


def sweep(rate_hz: float) -> Floats:
    count = round(SWEEP_S * rate_hz)
    phase = 2 * np.pi * np.cumsum(np.linspace(*_SWEEP_HZ, count)) / rate_hz
    return _SWEEP_LEVEL * np.sin(phase) * np.hanning(count) ** 0.25


def sweep_found_s(sound: Floats, rate_hz: float) -> float | None:
    """When the sweep starts in `sound`, if it is there."""
    size = len(sound) + round(SWEEP_S * rate_hz)
    match = abs(np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(sweep(rate_hz), size).conj(), size))[
        : len(sound)
    ]
    return int(match.argmax()) / rate_hz if match.max() > _LEAST_ECHO * match.mean() else None


class RoundTrip:
    """A steady value for a delay whose estimates jitter with each block."""

    def __init__(self) -> None:
        self._mean_s = self._held_s = 0.0

    def steadied(self, estimate_s: float, block_s: float) -> float:
        share = min(block_s / _ROUND_TRIP_MEMORY_S, 1.0) if self._mean_s else 1.0
        self._mean_s += share * (estimate_s - self._mean_s)
        if abs(self._mean_s - self._held_s) > _ROUND_TRIP_SLACK_S:
            self._held_s = self._mean_s
        return self._held_s
