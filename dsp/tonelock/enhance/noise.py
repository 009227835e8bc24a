"""The power of the noise in each band."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel

TINY_POWER = 1e-30
_SPEECH_SNR = 30.0
_FIRST_FRAMES = 20
_NOISE_RATE = 0.05
_PRESENCE_RATE = 0.03


class NoiseTracker:
    """Follows the noise by averaging each band's power wherever nothing else seems to sound."""

    def __init__(self, bands: int) -> None:
        self._noise = np.zeros(bands)
        self._presence = np.zeros(bands)
        self._frames = np.zeros(1)

    def track(self, power: Floats) -> Floats:
        """The noise in each of the next frames, given their power; both are (frames, bands)."""
        return _track(power, self._noise, self._presence, self._frames)


@kernel
def _track(power: Floats, noise: Floats, presence: Floats, frames: Floats) -> Floats:
    tracked = np.empty_like(power)
    for m in range(len(power)):
        frames[0] += 1
        for b in range(len(noise)):
            if frames[0] <= _FIRST_FRAMES:
                noise[b] += (power[m, b] - noise[b]) * 2 / (frames[0] + 1)
            else:
                ratio = min(power[m, b] / noise[b], 50.0)
                present = 1 / (1 + (1 + _SPEECH_SNR) * np.exp(-ratio * _SPEECH_SNR / (1 + _SPEECH_SNR)))
                presence[b] += _PRESENCE_RATE * (present - presence[b])
                if presence[b] > 0.99:
                    present = min(present, 0.99)
                noise[b] += _NOISE_RATE * (1 - present) * (power[m, b] - noise[b])
            noise[b] = max(noise[b], TINY_POWER)
            tracked[m, b] = noise[b]
    return tracked
