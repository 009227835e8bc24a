"""The gain ramp behind every switch that must not click."""

import numpy as np

from tonelock.arrays import Floats

FADE_S = 0.02


class Fade:
    """A gain that glides to 1 while `on` is true and to 0 while not. It turns only at the ends."""

    def __init__(self, rate_hz: float, *, on: bool) -> None:
        self.on = on
        self._step = 1 / (FADE_S * rate_hz)
        self._level = float(on)
        self._rising = on

    @property
    def is_open(self) -> bool:
        """Whether the gain rests at 1."""
        return self.on and self._level >= 1

    @property
    def is_shut(self) -> bool:
        """Whether the gain rests at 0."""
        return not self.on and self._level <= 0

    def settle(self) -> None:
        """Be at the end of the glide at once."""
        self._level = float(self.on)

    def restart(self, wait_samples: int = 0) -> None:
        """Drop to 0, and begin to rise after a wait."""
        self.on = True
        self._level = -wait_samples * self._step

    def gains(self, frames: int) -> Floats:
        """The next gains, of shape (frames, 1)."""
        if not 0 < self._level < 1:
            self._rising = self.on
        levels = self._level + np.arange(1, frames + 1) * (self._step if self._rising else -self._step)
        if frames and self._rising != self.on and not 0 < levels[-1] < 1:
            levels, self._rising = np.abs(levels) if self.on else 1 - np.abs(1 - levels), self.on
        if frames:
            self._level = min(float(levels[-1]), 1.0)
        return eased(levels)


def eased(levels: Floats) -> Floats:
    """The gains, of shape (frames, 1), at these shares of the way through a fade."""
    return np.sin(np.pi / 2 * np.clip(levels, 0, 1))[:, None] ** 2
