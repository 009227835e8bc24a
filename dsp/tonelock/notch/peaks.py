"""The strongest sinusoid in one power spectrum, if there is any."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel

# The columns of a peak. A row of zeros means that there is none.
OMEGA = 0  # radians a sample
POWER = 1  # the sinusoid's mean square
FLOOR = 2  # the power of a bin next to it
CROWDING = 3  # the sum of all other power over its squared relative distance, as a share of POWER
BIN_WIDTH = 4  # the resolution of the window that found it, in radians a sample
SLOPE = 5  # of OMEGA, for each sample; only a sweep has one
ON_COURSE = 6  # 1 if the slope is much what it was a frame earlier
PEAK_COLUMNS = 7

# Power ratios to the floor. Noise alone reaches the first less than once a minute.
PROMINENCE_TO_START = 80.0
PROMINENCE_TO_HOLD = 12.0

_LOBE_BINS = 3  # the Hann window's main lobe, and a little for a tone that moves
_FLOOR_BINS = 14  # on each side
NOISE_BANDWIDTH_BINS = 1.5
# A tone that starts or glides smears itself this far, which is no reason for a very narrow notch.
_SKIRT_BINS = 8
_MOST_FROM_SKIRT = 0.03
_LOWEST_BIN = 5
_PEAKS_TRIED = 4
_ROUNDING_ERROR = 1e-14  # relative to the whole spectrum's power


def unit_taper(length: int) -> Floats:
    """The Hann window under which a sinusoid on a bin shows its mean square."""
    return np.sin(np.pi * np.arange(length) / length) ** 2 * (np.sqrt(8) / length)


def peak_between(power: Floats, low: float, high: float, held: float = 0.0) -> Floats:
    """The strongest peak of one spectrum. One at the frequency `held` needs less prominence."""
    peaks = np.zeros((2, PEAK_COLUMNS))
    peaks[0, OMEGA] = held
    strongest_peaks(power[np.newaxis], low, high, peaks)
    return peaks[1]


def peak_near(power: Floats, omega: float) -> Floats:
    """The peak, however slight, within a bin of `omega`."""
    bin_width = np.pi / (len(power) - 1)
    return peak_between(power, omega - bin_width, omega + bin_width, omega)


@kernel
def strongest_peaks(spectra: Floats, low: float, high: float, peaks: Floats) -> None:
    """Fill each row of `peaks` but the first, which is the peak so far, from a row of `spectra`.

    The spectra are taken under `unit_taper`. Only peaks from `low` to `high` radians a sample count.
    """
    bins = spectra.shape[1]
    bin_width = np.pi / (bins - 1)
    first = max(_LOWEST_BIN, int(low / bin_width))
    last = min(bins - 1 - _LOBE_BINS, int(high / bin_width) + 1)
    scratch = np.empty(_FLOOR_BINS)
    for frame in range(len(spectra)):
        power, peak = spectra[frame], peaks[frame + 1]
        held_bin = peaks[frame, OMEGA] / bin_width
        total = 0.0
        for k in range(bins):
            total += power[k]
        ceiling = np.inf
        for _ in range(_PEAKS_TRIED):
            k = _highest_below(power, first, last, ceiling, total * _ROUNDING_ERROR)
            if k == 0:
                break
            ceiling = power[k]
            # The higher side counts, so that the edge of a band of noise is no peak.
            floor = max(
                _median(power, max(2, k - _LOBE_BINS - _FLOOR_BINS + 1), k - _LOBE_BINS + 1, scratch),
                _median(power, k + _LOBE_BINS, min(bins, k + _LOBE_BINS + _FLOOR_BINS), scratch),
                _shoulders(power, k),
            )
            needed = PROMINENCE_TO_HOLD if abs(k - held_bin) < 1.5 else PROMINENCE_TO_START
            centre = peak_centre(power, k)
            if power[k] > needed * floor and low <= centre * bin_width <= high:
                peak[OMEGA] = centre * bin_width
                peak[POWER] = (power[k - 1] + power[k] + power[k + 1]) / NOISE_BANDWIDTH_BINS
                peak[FLOOR] = floor
                peak[CROWDING] = _crowding(power, k, peak[POWER])
                peak[BIN_WIDTH] = bin_width
                break


@kernel
def _highest_below(power: Floats, first: int, last: int, ceiling: float, least: float) -> int:
    """The bin of the highest local maximum between `least` and `ceiling`, or 0."""
    best = 0
    for k in range(first, last + 1):
        if least < power[k] < ceiling and power[k - 1] < power[k] >= power[k + 1]:
            best, least = k, power[k]
    return best


@kernel
def peak_centre(power: Floats, k: int) -> float:
    """Where, in bins, the sinusoid lies that peaks at bin `k`. Exact for a Hann window."""
    below, at, above = np.sqrt(power[k - 1]), np.sqrt(power[k]), np.sqrt(power[k + 1])
    return k + 2 * (above - below) / (below + 2 * at + above)


@kernel
def sort_into(values: Floats, scratch: Floats) -> None:
    """By insertion, since `np.sort` takes seconds to compile. The largest value fills what is left."""
    for count in range(len(values)):
        value, place = values[count], count
        while place > 0 and scratch[place - 1] > value:
            scratch[place] = scratch[place - 1]
            place -= 1
        scratch[place] = value
    for place in range(len(values), len(scratch)):
        scratch[place] = scratch[place - 1]


@kernel
def _median(values: Floats, start: int, stop: int, scratch: Floats) -> float:
    sort_into(values[start:stop], scratch)
    return scratch[(stop - start) // 2]


@kernel
def _shoulders(power: Floats, k: int) -> float:
    """The power just outside the main lobe, where a narrow band of noise has some and a tone none."""
    total = 0.0
    for distance in range(_LOBE_BINS, _LOBE_BINS + 2):
        total += power[max(2, k - distance)] + power[min(len(power) - 1, k + distance)]
    return total / 8  # half their mean, since a tone that moves has some too


@kernel
def _crowding(power: Floats, k: int, tone_power: float) -> float:
    """What leaks into a notch at bin `k`, as a share of the tone, per squared unit of relative width."""
    near = far = 0.0
    for other in range(2, len(power)):
        distance = abs(other - k)
        leak = power[other] / (NOISE_BANDWIDTH_BINS * tone_power * max(distance, 1) ** 2)
        near += leak if _LOBE_BINS <= distance < _SKIRT_BINS else 0.0
        far += leak if distance >= _SKIRT_BINS else 0.0
    return k * k * (min(near, _MOST_FROM_SKIRT) + far)
