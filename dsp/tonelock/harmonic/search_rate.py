"""What all pitch trackers share: sound at the rate at which pitch is searched."""

import math

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.grid import HZ_PER_OMEGA, RATE_HZ
from tonelock.jit import kernel
from tonelock.processor import RangedProcessor, Result
from tonelock.resample import Resampler

OFFSET_POLE = 1 - 8.0 / HZ_PER_OMEGA  # takes out what lies below 8 Hz


class AtSearchRate(RangedProcessor[Result]):
    """A processor that works at `RATE_HZ`."""

    @property
    def delay_samples(self) -> int:
        return self._resampler.delay_samples

    def reset(self) -> None:
        self._resampler = Resampler(self.rate_hz, RATE_HZ)
        self._offset = np.full(1, np.nan)

    @property
    def _top_omega(self) -> float:
        """The highest frequency that the resampled sound holds."""
        return 0.45 * min(self.rate_hz, RATE_HZ) / HZ_PER_OMEGA

    def _resampled(self, samples: Floats) -> Floats:
        """At `RATE_HZ`, and without an offset."""
        settling = int(2 * self._resampler.delay_samples / self._resampler.step) - self._resampler.made
        sound = self._resampler.process(samples)
        _remove_offset(sound, self._offset, settling)
        return sound


@kernel
def _remove_offset(sound: Floats, offset: Floats, settling: int) -> None:
    """A one-pole high-pass, in place. The first `settling` samples hold the resampler's step response."""
    for n in range(len(sound)):
        if n < settling:
            sound[n] = 0.0
            continue
        if math.isnan(offset[0]):
            offset[0] = sound[n]
        sound[n] -= offset[0]
        offset[0] += (1 - OFFSET_POLE) * sound[n]
        if abs(offset[0]) < 1e-30:
            offset[0] = 0.0
