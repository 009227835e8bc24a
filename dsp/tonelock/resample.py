"""A short causal resampler of known delay, for the live path."""

import math
from functools import lru_cache

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.simd import DOUBLES_PER_VECTOR, aligned, load, spread, total

_PHASES = 512
_KAISER_BETA = 6.0  # about 63 dB of rejection
_HALF_LENGTH_PERIODS = 9  # of the lower rate
_CUTOFF = 0.485  # of the lower rate: flat to 0.38, closed from 0.6


class Resampler:
    """Change the rate of a stream. Output n is the input at ``n * step - delay_samples``.

    It is made as soon as input ``floor(n * step)`` has arrived. Content above 0.4 of the lower rate
    may be damped or aliased: that is the price of a delay under a millisecond at 12 kHz.
    """

    def __init__(self, rate_in_hz: float, rate_out_hz: float) -> None:
        self.step = rate_in_hz / rate_out_hz
        self.delay_samples, self._taps = _design(self.step)
        self._recent = np.zeros(self._taps.shape[1] - 1)
        self.taken = 0
        self.made = 0

    def process(self, samples: Floats) -> Floats:
        """Take the next input samples and return the outputs that they complete."""
        sound = np.concatenate([self._recent, samples])
        self._recent = sound[len(samples) :]
        output = np.empty(int(len(samples) / self.step) + 2)
        count = _convolve(sound, self.taken, len(samples), self._taps, self.step, self.made, output)
        self.taken += len(samples)
        self.made += count
        return output[:count]


@lru_cache(maxsize=16)
def _design(step: float) -> tuple[int, Floats]:
    """The delay, and a row of taps (oldest sample first) for each fraction of an input sample."""
    stretch = max(step, 1.0)
    delay = math.ceil(_HALF_LENGTH_PERIODS * stretch)
    length = -(-(2 * delay + 1) // DOUBLES_PER_VECTOR) * DOUBLES_PER_VECTOR
    distance = np.arange(length)[::-1] - delay + np.arange(_PHASES + 1)[:, np.newaxis] / _PHASES
    inside = np.maximum(1 - (distance / delay) ** 2, 0)
    taps = np.sinc(2 * _CUTOFF * distance / stretch) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return delay, aligned(taps / taps.sum(axis=1, keepdims=True))


@kernel
def _convolve(
    sound: Floats, taken: int, fresh: int, taps: Floats, step: float, made: int, output: Floats
) -> int:
    length = taps.shape[1]
    for count in range(len(output)):
        position = (made + count) * step
        newest = int(position)
        if newest >= taken + fresh:
            return count
        row = int((position - newest) * _PHASES + 0.5) * length
        sums = spread(0.0)
        for i in range(0, length, DOUBLES_PER_VECTOR):
            sums = sums + load(taps, row + i) * load(sound, newest - taken + i)
        output[count] = total(sums)
    return len(output)
