"""Says which tones there are, roughly where, and how wide a notch each can have."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.multitone import sightings
from tonelock.multitone.settings import MOST_TONES
from tonelock.multitone.sightings import AT, BIN_WIDTH, IS_SHARP, NOISE, PROMINENCE, PROMINENCE_TO_START
from tonelock.notch.peaks import unit_taper
from tonelock.several.guides import AGE, CONFIDENCE, GUIDE_FIELDS, IDENTITY, OMEGA, POWER, WIDTH, free_column

STEPS_PER_HOP = 32

_HOP_S = 0.016
_WINDOW_HOPS = (32, 16, 8, 4, 2, 1)
_WITNESS = 3  # the window that tells whether a tone that is not seen has ended
_OVERLAP = 4
_FOLLOWED = 24  # tones with a column, and those that wait for one

_HOPS_TO_START = 4
_HINDSIGHT_HOPS = 24  # by then a tone fills most of the longest window
_REACH, _REACH_BINS = 0.03, 1.5  # how far a tone's next sighting may lie: as a share, or in its window's bins
_LARGEST_CHANGE = np.log(16.0)  # of its power; a sideband is not the tone
_BRIDGED_HOPS, _LONGEST_HIDDEN_HOPS = 3, 125
_SENIOR_HOPS = 125  # up to this age, a tone's claim to a column grows
_STILL_CLAIM = 1e4  # a voice must not push a faint howl out
_TAKEOVER = 4.0

_STILL_BINS = 1.5  # of the longest window: the width for a tone that stands still
_HOPS_TO_STAND, _STILL_HOPS = 9, 120.0  # it must be seen to for so long, and is then trusted for so long
_JITTER = 0.0012  # the notch is as wide as keeps its frequency's deviation to about this share
_WIDEST, _WIDEST_SHARE, _WIDEST_OF_GAP = 0.06, 0.12, 0.3

# What is known of each followed tone, after the columns of its last sighting. `_COLUMN` counts from 1.
_HOPS, _UNSEEN, _GONE, _CLEAR, _SHARP_HOPS, _STILL, _COLUMN = range(sightings.COLUMNS, sightings.COLUMNS + 7)
_LAST_OMEGA, _IDLE, _IDENTITY = range(3)  # of each column


class _Tuning(NamedTuple):
    low: float
    high: float
    width_scale: float
    finest_bin: float


class TonesFinder:
    """A `Finder` with windows from 16 ms to half a second, which end at the present or are `centred`."""

    def __init__(self, rate_hz: float, settings: Mapping[str, Any], *, centred: bool) -> None:
        self.hop = STEPS_PER_HOP * fft.next_fast_len(
            max(round(_HOP_S * rate_hz / STEPS_PER_HOP), 1), real=True
        )
        self._rate_hz = rate_hz
        self._windows = [_Window(hops, self.hop, centred) for hops in _WINDOW_HOPS]
        self._held = np.zeros((_HINDSIGHT_HOPS * centred, MOST_TONES, GUIDE_FIELDS))
        self.late_hops = _centre_hops(_WINDOW_HOPS[0]) * centred + len(self._held)
        self._sound = np.zeros(_WINDOW_HOPS[0] * self.hop)
        self._hops = 0
        self._tones, self._columns = np.zeros((_FOLLOWED, _COLUMN + 1)), np.zeros((3, MOST_TONES))
        self._columns[_IDLE] = 1e9
        self.tune(settings)

    def tune(self, settings: Mapping[str, Any]) -> None:
        """Take the range and the response from a tracker's settings."""
        low, high = (2 * np.pi * settings[end] / self._rate_hz for end in ("fmin_hz", "fmax_hz"))
        self._tuning = _Tuning(
            low,
            min(high, np.pi),
            6.0 ** (settings["response"] - 0.5),
            2 * np.pi / (_WINDOW_HOPS[0] * self.hop),
        )

    def find(self, sound: Floats) -> Floats:
        """The guides of the hops that `sound` completes."""
        sound, kept = np.concatenate([self._sound, sound]), _WINDOW_HOPS[0] * self.hop
        guides = np.zeros(((len(sound) - kept) // self.hop, MOST_TONES, GUIDE_FIELDS))
        for number, guide in enumerate(guides, 1):
            found = np.zeros((sightings.MOST_SIGHTINGS, sightings.COLUMNS))
            for window in self._windows:
                window.look(sound[: kept + number * self.hop], self._hops + number, self._tuning)
                sightings.add_coarser(found, window.power, window.found)
            _link(found, self._windows[_WITNESS].power, self._tones, self._columns, self._tuning, guide)
        self._sound, self._hops = sound[len(guides) * self.hop :], self._hops + len(guides)
        if not len(self._held):
            return guides
        joined = np.concatenate([self._held, guides])
        _with_hindsight(joined, len(self._held))
        self._held = joined[len(guides) :]
        return joined[: len(guides)]


def _centre_hops(hops: int) -> int:
    """The usual age of a window's middle, since a frame is used until the next."""
    return (hops + max(hops // _OVERLAP - 1, 0)) // 2


class _Window:
    """The newest spectrum at one resolution, and its sightings."""

    def __init__(self, hops: int, hop: int, centred: bool) -> None:
        self._every = max(hops // _OVERLAP, 1)
        self._taper = unit_taper(hops * hop)
        self._lag = (_centre_hops(_WINDOW_HOPS[0]) - _centre_hops(hops)) * hop * centred
        self.power = np.zeros(hops * hop // 2 + 1)
        self.found = np.zeros((sightings.MOST_SIGHTINGS, sightings.COLUMNS))

    def look(self, sound: Floats, hops: int, tuning: _Tuning) -> None:
        if hops % self._every == 0:
            spectrum = np.fft.rfft(sound[: len(sound) - self._lag][-len(self._taper) :] * self._taper)
            self.power = spectrum.real**2 + spectrum.imag**2
            self.found[:] = 0
            sightings.sight(self.power, tuning.low, tuning.high, self.found)


@kernel
def _with_hindsight(guides: Floats, first: int) -> None:
    """Date each new tone back to its first sighting, and give its start the width that came to suit it."""
    for hop in range(first, len(guides)):
        for column in range(MOST_TONES):
            now = guides[hop, column]
            for back in range(1, int(now[AGE]) if now[AGE] <= _HINDSIGHT_HOPS else 0):
                then = guides[hop - back, column]
                if then[OMEGA] and then[IDENTITY] != now[IDENTITY]:
                    break
                for field in range(0 if then[OMEGA] else GUIDE_FIELDS):
                    then[field] = now[field]
                then[AGE], then[WIDTH] = now[AGE] - back, now[WIDTH]


@kernel
def _link(
    found: Floats, witness: Floats, tones: Floats, columns: Floats, tuning: _Tuning, guide: Floats
) -> None:
    _match(found, tones)
    for tone in tones:
        is_still = tone[IS_SHARP] and tone[BIN_WIDTH] < 1.5 * tuning.finest_bin and not tone[_UNSEEN]
        tone[_SHARP_HOPS] = (tone[_SHARP_HOPS] + 1) * is_still
        tone[_STILL] = (
            _STILL_HOPS
            if tone[_SHARP_HOPS] > _HOPS_TO_STAND
            else max(tone[_STILL] - (not tone[_UNSEEN]), 0.0)
        )
        # Other sound may hide a tone that has lasted. Then the spectrum still has power there.
        patience = _BRIDGED_HOPS + min(tone[_HOPS] / 4, _LONGEST_HIDDEN_HOPS) * (tone[_COLUMN] > 0)
        is_gone = tone[_UNSEEN] > 0 and sightings.is_gone(tone[AT], tone[sightings.POWER], witness)
        tone[_GONE] = (tone[_GONE] + 1) * is_gone
        if (
            tone[_GONE] > (_BRIDGED_HOPS - 1) * (tone[_STILL] > 0)
            or tone[_UNSEEN] > patience
            or not tuning.low <= tone[AT] <= tuning.high
        ):
            tone[_HOPS] = tone[_COLUMN] = 0.0
    for column in range(MOST_TONES):
        columns[_IDLE, column] += 1
    for tone in tones:
        if tone[_COLUMN]:
            columns[_IDLE, int(tone[_COLUMN]) - 1], columns[_LAST_OMEGA, int(tone[_COLUMN]) - 1] = (
                0.0,
                tone[AT],
            )
    _seat_the_strongest(tones, columns)
    for tone in tones:
        if tone[_COLUMN]:
            row = guide[int(tone[_COLUMN]) - 1]
            row[OMEGA], row[POWER], row[AGE] = tone[AT], tone[sightings.POWER], tone[_HOPS]
            row[CONFIDENCE] = tone[PROMINENCE] / (tone[PROMINENCE] + 0.4 * PROMINENCE_TO_START)
            row[IDENTITY], row[WIDTH] = (
                columns[_IDENTITY, int(tone[_COLUMN]) - 1],
                _width(tone, tones, tuning),
            )


@kernel
def _match(found: Floats, tones: Floats) -> None:
    """Pair tones and sightings, the nearest first. A clear sighting that is left over is a new tone."""
    for tone in tones:
        tone[_UNSEEN] += 1
        tone[_HOPS] += tone[_HOPS] > 0
    while True:
        nearest, pair = 1.0, (-1, -1)
        for t, tone in enumerate(tones):
            for s in range(len(found) if tone[_HOPS] and tone[_UNSEEN] else 0):
                distance = _distance(tone, found[s]) if found[s, sightings.POWER] else 1.0
                if distance < nearest:
                    nearest, pair = distance, (t, s)
        if pair[0] < 0:
            break
        _see(found[pair[1]], tones[pair[0]])
    for sighting in found:
        for tone in tones:
            if sighting[sightings.POWER] and sighting[PROMINENCE] > PROMINENCE_TO_START and not tone[_HOPS]:
                tone[_HOPS], tone[_CLEAR], tone[_STILL] = 1.0, 0.0, 0.0
                _see(sighting, tone)


@kernel
def _distance(tone: Floats, sighting: Floats) -> float:
    """From 1 on, the sighting is not of this tone."""
    apart, change = abs(sighting[AT] - tone[AT]), np.log(sighting[sightings.POWER] / tone[sightings.POWER])
    unlikeness = (change / _LARGEST_CHANGE) ** 2
    if tone[_STILL] or tone[_UNSEEN] > _BRIDGED_HOPS:  # what hides it must not carry it off
        return apart / max(_REACH_BINS * tone[BIN_WIDTH], 0.25 * sighting[BIN_WIDTH]) + min(unlikeness, 0.5)
    return (
        apart / max(_REACH * tone[AT], _REACH_BINS * max(tone[BIN_WIDTH], sighting[BIN_WIDTH])) + unlikeness
    )


@kernel
def _see(sighting: Floats, tone: Floats) -> None:
    if tone[_STILL] and sighting[BIN_WIDTH] > 3 * tone[BIN_WIDTH]:  # it knows better where it stands
        tone[IS_SHARP] = 0.0
    else:
        for column in range(sightings.COLUMNS):
            tone[column] = sighting[column]
    tone[_UNSEEN] = sighting[sightings.POWER] = 0.0
    tone[_CLEAR] += sighting[PROMINENCE] > PROMINENCE_TO_START


@kernel
def _claim(tone: Floats) -> float:
    return (
        tone[sightings.POWER] * min(tone[_HOPS], _SENIOR_HOPS) ** 2 * (_STILL_CLAIM if tone[_STILL] else 1.0)
    )


@kernel
def _seat_the_strongest(tones: Floats, columns: Floats) -> None:
    """Give waiting tones the free columns. With none free, a far stronger claim empties one."""
    while True:
        best = worst = -1
        for t, tone in enumerate(tones):
            if tone[_COLUMN]:
                worst = t if worst < 0 or _claim(tone) < _claim(tones[worst]) else worst
            elif tone[_HOPS] and tone[_CLEAR] >= _HOPS_TO_START and not tone[_UNSEEN]:
                best = t if best < 0 or _claim(tone) > _claim(tones[best]) else best
        if best < 0:
            return
        column = free_column(tones[best, AT], columns[_LAST_OMEGA], columns[_IDLE], 0.0, 0.0)
        if column < 0:
            if _claim(tones[best]) > _TAKEOVER * _claim(tones[worst]):
                tones[worst, _COLUMN] = 0.0
            return
        tones[best, _COLUMN], columns[_IDLE, column] = column + 1, 0.0
        columns[_IDENTITY, column] += 1


@kernel
def _width(tone: Floats, tones: Floats, tuning: _Tuning) -> float:
    """As wide as the noise and the other tones allow; those without a notch must be kept out altogether."""
    omega, power = tone[AT], tone[sightings.POWER]
    width = max(((_JITTER * omega) ** 2 * power / tone[NOISE]) ** (1 / 3), 0.5 * tone[BIN_WIDTH])
    width = min(width, _STILL_BINS * tuning.finest_bin if tone[_STILL] else _WIDEST_SHARE * omega)
    crowding = 1e-30
    for other in tones:
        if other[_HOPS] and other[AT] != omega:
            crowding += (other[_COLUMN] > 0) / abs(other[AT] - omega)
            weakness = power / other[sightings.POWER]
            share = _WIDEST_OF_GAP * min(weakness**0.15, 1.0) if other[_COLUMN] else 0.1 * np.sqrt(weakness)
            width = min(width, max(share * abs(other[AT] - omega), 0.5 * tone[BIN_WIDTH]))
    width = min(width, 2 * _WIDEST_OF_GAP / crowding)  # or a row of notches would set one another swinging
    return min(tuning.width_scale * width, _WIDEST, 0.25 * min(omega, np.pi - omega))
