"""The sinusoids that spectra of several resolutions show."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.notch.peaks import NOISE_BANDWIDTH_BINS, peak_centre, sort_into

# The columns of a sighting. Frequencies are in radians a sample, and a row of zeros is none.
AT, POWER, BIN_WIDTH, PROMINENCE = range(4)
NOISE = 4  # the power beside it, for each radian
IS_SHARP = 5  # 1 if the peak has no skirt, so that its tone stood still throughout the window
COLUMNS = 6
MOST_SIGHTINGS = 24

# Power ratios to the floor. Noise alone seldom reaches the first, and then not for long.
PROMINENCE_TO_START, PROMINENCE_TO_HOLD = 100.0, 20.0

_LOWEST_BIN = 5
_LOBE_BINS, _FLOOR_BINS = 3, 12
_LOW_RANK = 2  # among those bins, since other tones fill many; a factor makes a mean of it
_FAINTEST = 1e-7  # of the whole spectrum's power; below it lie a coder's and a converter's own whistles
_SHARP = 5e-4
_GONE = 0.1  # the share of a tone's power below which a shorter window shows that it is not there now
_TRACE = 0.04  # blunt peaks within this share of a sharp one are traces of its movement
_EXPLAINED = 0.3  # the share of a peak's power that finer ones must hold to stand for it


@kernel
def sight(power: Floats, low: float, high: float, found: Floats) -> None:
    """Fill `found` with the strongest clear peaks of a spectrum under `unit_taper`."""
    bin_width, total = np.pi / (len(power) - 1), 0.0
    below, above = np.empty(_FLOOR_BINS), np.empty(_FLOOR_BINS)
    for k in range(len(power)):
        total += power[k]
    weakest = 0
    for k in range(max(_LOWEST_BIN, int(low / bin_width)), min(len(power) - 6, int(high / bin_width) + 2)):
        if not power[k - 1] < power[k] >= power[k + 1] or power[k] <= _FAINTEST * total:
            continue
        # Just outside the main lobe a band of noise has power, and so has a tone that moves too far.
        shoulders = (power[k - 4] + power[k - 3] + power[k + 3] + power[k + 4]) / 8
        tone_power = (power[k - 1] + power[k] + power[k + 1]) / NOISE_BANDWIDTH_BINS
        if power[k] <= PROMINENCE_TO_HOLD * shoulders or tone_power <= found[weakest, POWER]:
            continue
        # The higher side counts, so that the edge of a band of noise is no peak.
        sort_into(power[max(k - _LOBE_BINS - _FLOOR_BINS + 1, 1) : k - _LOBE_BINS + 1], below)
        sort_into(power[k + _LOBE_BINS : k + _LOBE_BINS + _FLOOR_BINS], above)
        floor = 3 * max(below[_LOW_RANK], above[_LOW_RANK]) + 1e-12 * power[k]
        noise = 4 * (below[0] + above[0]) + 1e-12 * power[k]
        omega = peak_centre(power, k) * bin_width
        if power[k] > PROMINENCE_TO_HOLD * floor and low <= omega <= high:
            row = found[weakest]
            row[AT], row[POWER], row[NOISE] = omega, tone_power, noise / (NOISE_BANDWIDTH_BINS * bin_width)
            row[BIN_WIDTH], row[PROMINENCE] = bin_width, power[k] / max(floor, shoulders)
            row[IS_SHARP] = shoulders < _SHARP * power[k] + noise
            weakest = _weakest(found)


@kernel
def _weakest(found: Floats) -> int:
    weakest = 0
    for row in range(len(found)):
        if found[row, POWER] < found[weakest, POWER]:
            weakest = row
    return weakest


@kernel
def is_gone(omega: float, tone_power: float, power: Floats) -> bool:
    """Whether a spectrum lacks the power of such a tone."""
    k = min(int(omega / np.pi * (len(power) - 1)), len(power) - 2)
    return k >= 2 and max(power[k], power[k + 1]) < _GONE * tone_power


@kernel
def add_coarser(found: Floats, power: Floats, coarse: Floats) -> None:
    """Bring `found` up to date by the next shorter window, with its spectrum and its own sightings.

    A long window parts close tones and shows weak ones; only a short one shows a tone that moves.
    """
    for row in range(len(found)):
        if found[row, POWER] and is_gone(found[row, AT], found[row, POWER], power):
            found[row, POWER] = 0.0
    for peak in coarse:
        explained, inside, last, are_traces = 0.0, 0, 0, peak[IS_SHARP] > 0
        for row in range(len(found) if peak[POWER] else 0):
            distance = abs(found[row, AT] - peak[AT])
            if found[row, POWER] and distance < 2 * peak[BIN_WIDTH]:
                explained, inside, last = explained + found[row, POWER], inside + 1, row
                are_traces = are_traces and not found[row, IS_SHARP] and distance < _TRACE * peak[AT]
        is_same = inside == 1 and abs(found[last, AT] - peak[AT]) < 0.5 * peak[BIN_WIDTH]
        if explained >= _EXPLAINED * peak[POWER] and (is_same or not are_traces):
            if is_same:
                found[last, PROMINENCE] = max(found[last, PROMINENCE], peak[PROMINENCE])
                found[last, NOISE] = min(found[last, NOISE], peak[NOISE])  # a skirt is no noise
            continue
        for row in range(len(found)):
            found[row, POWER] *= abs(found[row, AT] - peak[AT]) >= 2 * peak[BIN_WIDTH]
        row = _weakest(found)
        for column in range(COLUMNS if found[row, POWER] < peak[POWER] else 0):
            found[row, column] = peak[column]
