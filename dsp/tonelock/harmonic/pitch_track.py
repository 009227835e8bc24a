"""What the pitch trackers return."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock.jit import kernel
from tonelock.processor import Track


@dataclass(frozen=True, kw_only=True)
class Harmonics:
    """The EKF's states at its own rate, to be read at input samples only when someone asks.

    Row i of `states` belongs to input position ``(first_row + i) * step``, and `state_before` is the row
    before them. `sound` is the input, delayed like the states, from position `first_sample` on; `picked`
    selects from it. `offset_pole` is that of the filter that took the constant offset out before the EKF.
    """

    state_before: Singles
    states: Singles
    first_row: int
    step: float
    sound: Floats
    first_sample: int
    offset_pole: float
    picked: Integers | None = None

    def __getitem__(self, index: Any) -> "Harmonics":
        picked = np.arange(len(self.sound))[index] if self.picked is None else self.picked[index]
        return replace(self, picked=picked)

    @property
    def input(self) -> Floats:
        """The delayed input at the picked samples."""
        return self.sound if self.picked is None else self.sound[self.picked]

    def polar(self) -> tuple[Floats, Floats]:
        """Amplitudes and phases at the picked samples."""
        samples = self.first_sample + (np.arange(len(self.sound)) if self.picked is None else self.picked)
        clock = self.first_row, self.step
        return _to_polar(samples, self.state_before, self.states, clock, self.offset_pole)


@kernel
def _to_polar(
    samples: Integers, state_before: Singles, states: Singles, clock: tuple[int, float], offset_pole: float
) -> tuple[Floats, Floats]:
    """From the newest row at each sample, turned on to that sample, with the offset's filter undone."""
    first_row, step = clock
    m = states.shape[1] // 2
    amplitudes, phases = np.zeros((len(samples), m)), np.zeros((len(samples), m))
    for n, sample in enumerate(samples):
        row = int((sample + 1) / step) + 1
        while int(row * step) > sample:
            row -= 1
        x = states[row - first_row] if row >= first_row else state_before
        if len(x) != 2 * m + 1 or x[2 * m - 1] <= 0:  # the number of harmonics has changed, or no pitch
            continue
        omega = float(x[2 * m - 1])
        turn, delay = np.exp(1j * (x[2 * m] + omega * (sample / step - row))), np.exp(-1j * omega)
        turn_k = delay_k = 1 + 0j
        for k in range(m):
            turn_k, delay_k = turn_k * turn, delay_k * delay
            part = x[k] + 1j * (x[m + k - 1] if k else 0.0)
            if part != 0:
                undo = (1 - offset_pole * delay_k) / (1 - delay_k + 1e-12)
                phasor = part * turn_k * undo
                amplitudes[n, k], phases[n, k] = abs(phasor), math.atan2(phasor.imag, phasor.real)
    return amplitudes, phases


@dataclass(frozen=True)
class PitchTrack(Track):
    """A pitch and its harmonics, at each sample of a block. The harmonics are worked out on first use.

    Attributes
    ----------
    frequency_hz : (samples,) ndarray
        The pitch, or 0 where there is none.
    confidence : (samples,) ndarray
        The chance that there is a pitch, and that it lies within 50 cents of the likeliest one.
    amplitudes, phases : (samples, harmonics) ndarray
        Of each harmonic's sine: its peak, and radians.
    tone, residual : (samples,) ndarray
        The sum of those sines, and the sound without it.

    Examples
    --------
    >>> import tonelock
    >>> phase = 2 * np.pi * 220 * np.arange(8000) / 16000
    >>> track = tonelock.PitchTracker(16000).process(0.4 * np.sin(phase) + 0.2 * np.sin(2 * phase))
    >>> round(track.frequency_hz[-1]), track.amplitudes[-1, :3].round(2)
    (220, array([0.4, 0.2, 0. ]))
    """

    _harmonics: Harmonics = field(repr=False)

    @cached_property
    def _polar(self) -> tuple[Floats, Floats]:
        return self._harmonics.polar()

    @property
    def amplitudes(self) -> Floats:
        """Each harmonic's peak amplitude, (samples, harmonics); 0 without a pitch, and above 5 kHz."""
        return self._polar[0]

    @property
    def phases(self) -> Floats:
        """Each harmonic's phase as a sine, in radians, (samples, harmonics)."""
        return self._polar[1]

    @cached_property
    def tone(self) -> Floats:
        """The tracked harmonics alone, resynthesised."""
        return np.sum(self.amplitudes * np.sin(self.phases), axis=1)

    @property
    def residual(self) -> Floats:
        """The sound without `tone`. Both are as late as the track."""
        return self._harmonics.input - self.tone
