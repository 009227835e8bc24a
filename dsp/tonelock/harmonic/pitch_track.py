"""What the pitch trackers return."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock.harmonic.ekf_steps import rectangular_to_polar
from tonelock.processor import Track


@dataclass(frozen=True, kw_only=True)
class Harmonics:
    """The EKF's states at its own rate, to be read at input samples only when someone asks.

    Row i of `states` belongs to input position ``(first_row + i) * step``, and `state_before` is
    the row before them. `sound` is the input,
    delayed like the states, from position `first_sample` on; `picked` selects from it.
    `offset_pole` is that of the filter that took the constant offset out before the EKF.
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
        row_positions = (self.first_row + np.arange(-1, len(self.states))) * self.step
        rows = np.searchsorted(np.floor(row_positions), samples, side="right") - 1
        states = np.zeros((len(rows), self.states.shape[1]))
        states[rows > 0] = self.states[rows[rows > 0] - 1]
        if len(self.state_before) == states.shape[1]:  # unless the number of harmonics has just changed
            states[rows == 0] = self.state_before
        m = states.shape[1] // 2
        omega = states[:, 2 * m - 1]
        states[:, 2 * m] += omega * (samples - row_positions[rows]) / self.step
        amplitudes, phases = rectangular_to_polar(states, m)
        delay = np.exp(-1j * np.outer(np.where(omega > 0, omega, 1.0), np.arange(1, m + 1)))
        undo = (1 - self.offset_pole * delay) / (1 - delay + 1e-12)
        return amplitudes * np.abs(undo), np.angle(np.exp(1j * phases) * undo) * (amplitudes > 0)


@dataclass(frozen=True)
class PitchTrack(Track):
    """A pitch and its harmonics, at each sample of a block. The harmonics are worked out on first use.

    Attributes
    ----------
    frequency_hz : (samples,) ndarray
        The pitch, or 0 where there is none.
    confidence : (samples,) ndarray
        The chance that there is a pitch, and that it lies within 50 cents of the likeliest one.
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
