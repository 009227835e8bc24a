"""The power of the steady noise in each group of bands."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.enhance.estimators import TINY_POWER
from tonelock.jit import kernel

# Rates are shares of a frame of 5 ms.
_FIRST_FRAMES = 20
_SPEECH_SNR = 30.0
_NOISE_RATE = 0.025
_RECENT_RATE = 0.12
_VALLEY_RATE = 0.05
_MINIMUM_FRAMES = 160
_MOST_OVER_RECENT = 8.0
_MOST_OVER_VALLEY = 30.0


class NoiseTracker:
    """Averages the power of each group wherever nothing else seems to sound.

    The average is weighted by the probability of absence, as Gerkmann and Hendriks (2012) do. Three bounds
    keep it honest: it is no lower than the least power of the last second or so, and no higher than some
    multiple of the recent power or of the valleys between partials. The last keeps a held note out of it.
    """

    def __init__(self, groups: int) -> None:
        self._state = np.zeros((5, groups))
        self._frames = 0

    def track(self, power: Floats, valleys: Floats) -> tuple[Floats, Floats]:
        """The noise in each frame, and the number of frames with sound up to each.

        `power`, `valleys` and the noise are (frames, groups).
        """
        noise, heard = _track(power, valleys, self._state, self._frames)
        if len(heard):
            self._frames = int(heard[-1])
        return noise, heard


@kernel
def _track(power: Floats, valleys: Floats, state: Floats, frames: int) -> tuple[Floats, Floats]:
    noise, recent, valley, least, least_before = state[0], state[1], state[2], state[3], state[4]
    tracked, heard = np.empty(power.shape), np.empty(len(power))
    for m in range(len(power)):
        sounding = power[m, 0] > TINY_POWER  # digital silence says nothing about the noise
        frames += sounding
        for g in range(len(noise) if sounding else 0):
            recent[g] += _RECENT_RATE * (power[m, g] - recent[g])
            valley[g] += max(_VALLEY_RATE, 2 / (frames + 1)) * (valleys[m, g] - valley[g])
            if frames <= _FIRST_FRAMES:
                noise[g] += (power[m, g] - noise[g]) * 2 / (frames + 1)
                least[g] = recent[g] = noise[g]
                continue
            snr = min(power[m, g] / noise[g], 30.0)
            odds_of_absence = (1 + _SPEECH_SNR) * np.exp(-snr * _SPEECH_SNR / (1 + _SPEECH_SNR))
            noise[g] += _NOISE_RATE * odds_of_absence / (1 + odds_of_absence) * (power[m, g] - noise[g])
            least[g] = min(least[g], recent[g])
            if frames % _MINIMUM_FRAMES == 0:
                least_before[g], least[g] = least[g], recent[g]
            noise[g] = min(max(noise[g], 1.5 * min(least[g], least_before[g])), _MOST_OVER_RECENT * recent[g])
        for g in range(len(noise)):
            tracked[m, g] = max(min(noise[g], _MOST_OVER_VALLEY * valley[g]), TINY_POWER)
        heard[m] = frames
    return tracked, heard
