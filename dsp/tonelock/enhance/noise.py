"""The power of the steady noise in each group of bands.

It is the average power wherever nothing else seems to sound, weighted by the probability of absence as
Gerkmann and Hendriks (2012) do. Three bounds keep it honest: it is no lower than the least power of the last
second or so, and no higher than some multiple of the recent power or of the valleys between partials. The
last keeps a held note out of it.
"""

import math

import numpy as np

from tonelock.arrays import Floats, Integers
from tonelock.enhance.estimators import TINY_POWER
from tonelock.jit import inlined, kernel

# What a frame means for anything that remembers the noise.
ORDINARY, MUTED, AFRESH = range(3)

CONTEXT_GROUPS = 78  # those below 4 kHz, which nearly every recording has

# Rates are shares of a frame of 5 ms.
_FIRST_FRAMES = 20
_SPEECH_SNR = 30.0
_NOISE_RATE = 0.025
_RECENT_RATE = 0.12
_VALLEY_RATE = 0.05
_MINIMUM_FRAMES = 160
_MOST_OVER_RECENT = 8.0
_MOST_OVER_VALLEY = 30.0

_RUMBLE_GROUPS = 2
_JUMP_DB = 12.0  # the noise under real music often rises by less
_DRIFT_DB = 0.005  # a frame; a slower rise is no jump
_JUMP_CHECK_FRAMES = 8


def new_noise_tracker(groups: int) -> tuple[Floats, Floats]:
    """Five powers for each group; and the frames heard, with the noise's lowest recent level in dB."""
    return np.zeros((5, groups)), np.array([0.0, math.inf])


@kernel
def track_noise(
    power: Floats, valleys: Floats, events: Integers, powers: Floats, history: Floats
) -> tuple[Floats, Floats]:
    """The noise in each frame, and the number of frames for which it has been heard.

    `power`, `valleys` and the noise are (frames, groups). `MUTED` frames are passed over. Where the noise
    has jumped, as at the end of a fade-in, the count starts again and the frame's event becomes `AFRESH`.
    """
    noise, recent, valley, least, least_before = powers[0], powers[1], powers[2], powers[3], powers[4]
    frames, lowest_db = int(history[0]), history[1]
    tracked, heard = np.empty(power.shape), np.empty(len(power))
    for m in range(len(power)):
        sounding = events[m] != MUTED and power[m, 0] > TINY_POWER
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
        if sounding and frames > _FIRST_FRAMES and frames % _JUMP_CHECK_FRAMES == 0:
            level_db = _mean_db(tracked[m, _RUMBLE_GROUPS:CONTEXT_GROUPS])
            lowest_db = min(level_db, lowest_db + _JUMP_CHECK_FRAMES * _DRIFT_DB)
            if level_db > lowest_db + _JUMP_DB:
                frames, lowest_db, events[m] = _FIRST_FRAMES, level_db, AFRESH
        heard[m] = frames
    history[0], history[1] = frames, lowest_db
    return tracked, heard


@inlined
def _mean_db(powers: Floats) -> float:
    total_db = 0.0
    for g in range(len(powers)):
        total_db += 10 * math.log10(powers[g])
    return total_db / len(powers)
