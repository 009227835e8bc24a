"""From the salience of several pitches to voices, which are born, go on and end."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.architecture import FILE_LOOKAHEAD
from tonelock.harmonic.features import Features
from tonelock.harmonic.grid import BINS_PER_OCTAVE, CANDIDATES, FRAME_LAG, HOP, HZ_PER_OMEGA, LOWEST_BIN_HZ
from tonelock.harmonic.salience import Salience
from tonelock.jit import kernel
from tonelock.multipitch.settings import MOST_VOICES
from tonelock.several.guides import AGE, CONFIDENCE, GUIDE_FIELDS, IDENTITY, OMEGA, free_column

WEIGHTS_FILE = Path(__file__).with_name("salience.npz")
EXTRA_LAG = 1  # frames beyond `FRAME_LAG`: a note among others takes longer to show
BELL_BINS = 0.5  # the deviation of the bell that the network draws around a pitch

LIVE_LAG = FRAME_LAG + EXTRA_LAG * HOP  # the age of a guide at the start of its hop, in samples
_FILE_HOPS = LIVE_LAG // HOP
FILE_LAG = LIVE_LAG - (_FILE_HOPS + 1) * HOP

_PEAKS = 10
_BELL_MASS = 1.2  # in three bins
_VALLEY = 0.6
_REACH_BINS = 1.5  # further than this in a frame is another note
_FAINT = 0.1  # a peak below this says nothing of where the pitch is
_KEEPING = 0.55  # the share of `min_confidence` at which a voice goes on
_FORGETTING = 0.5
_HANDING_OVER = 0.8
_PART_HOPS, _PART_LEAP = 30.0, 0.52  # a part moves on within 0.3 s, by up to a fifth

_PLACE, _LAST_OMEGA, _IDLE, _SEEN, _BELIEF, _AGE, _IDENTITY = range(7)


class VoiceFinder:
    """A `Finder` for sound at `RATE_HZ`."""

    def __init__(self, settings: Mapping[str, Any], *, look_ahead: bool) -> None:
        self.late_hops = (FILE_LOOKAHEAD + _FILE_HOPS) * look_ahead
        self._features = Features()
        self._salience = Salience(look_ahead=look_ahead, for_several=WEIGHTS_FILE)
        self._unready = FILE_LOOKAHEAD * look_ahead
        self._voices = np.zeros((7, MOST_VOICES))
        self._voices[_IDLE] = 1e9
        self.tune(settings)

    def tune(self, settings: Mapping[str, Any]) -> None:
        """Take the range and the least confidence from a tracker's settings."""
        low, high = (
            BINS_PER_OCTAVE * np.log2(settings[end] / LOWEST_BIN_HZ) for end in ("fmin_hz", "fmax_hz")
        )
        self._tuning = float(low - 0.5), float(high + 0.5), settings["min_confidence"]

    def find(self, sound: Floats) -> Floats:
        """The guides of the hops that `sound` completes."""
        salience = self._salience.process(self._features.process(sound))
        salience[: self._unready] = 0
        self._unready = max(self._unready - len(salience), 0)
        guides = np.zeros((len(salience), MOST_VOICES, GUIDE_FIELDS))
        _link(salience, self._tuning, self._voices, guides)
        return guides


@kernel
def peaks(salience: Floats) -> tuple[Floats, Floats]:
    """The places in bins of each frame's peaks, strongest first, and the chance of a pitch at each."""
    places, presence = np.zeros((len(salience), _PEAKS)), np.zeros((len(salience), _PEAKS))
    for t in range(len(salience)):
        for c in range(CANDIDATES):
            below = salience[t, c - 1] if c else 0.0
            above = salience[t, c + 1] if c + 1 < CANDIDATES else 0.0
            mass = below + salience[t, c] + above
            if not below <= salience[t, c] > above or mass / _BELL_MASS <= presence[t, -1]:
                continue
            if _is_shoulder(salience[t], c, -1) or _is_shoulder(salience[t], c, 1):
                continue
            at = _PEAKS - 1
            while at and presence[t, at - 1] < mass / _BELL_MASS:
                places[t, at], presence[t, at] = places[t, at - 1], presence[t, at - 1]
                at -= 1
            places[t, at], presence[t, at] = c + (above - below) / mass, mass / _BELL_MASS
    return places, presence


@kernel
def _is_shoulder(salience: Floats, c: int, side: int) -> bool:
    """Whether the peak at `c` is only a ripple on a broad one. Two notes have a valley between them."""
    beyond = c + 2 * side
    return (
        0 <= beyond < CANDIDATES
        and salience[beyond] > salience[c]
        and salience[c + side] > _VALLEY * salience[c]
    )


@kernel
def _link(salience: Floats, tuning: tuple[float, float, float], voices: Floats, guides: Floats) -> None:
    low, high, least = tuning
    places, presence = peaks(salience)
    for t in range(len(salience)):
        for peak in range(_PEAKS):
            presence[t, peak] *= low <= places[t, peak] <= high
        _go_on(places[t], presence[t], _KEEPING * least, voices)
        for peak in range(_PEAKS):
            if presence[t, peak] >= least:
                _begin(places[t, peak], presence[t, peak], voices)
        for v in range(MOST_VOICES):
            if not voices[_IDLE, v]:
                voices[_LAST_OMEGA, v] = guides[t, v, OMEGA] = _omega(voices[_PLACE, v])
                guides[t, v, CONFIDENCE] = min(voices[_BELIEF, v], 1.0)
                guides[t, v, AGE], guides[t, v, IDENTITY] = voices[_AGE, v], voices[_IDENTITY, v]


@kernel
def _omega(place: float) -> float:
    return LOWEST_BIN_HZ / HZ_PER_OMEGA * 2 ** (place / BINS_PER_OCTAVE)


@kernel
def _go_on(places: Floats, presence: Floats, least: float, voices: Floats) -> None:
    """Each peak, the strongest first, is used up by the nearest voice that has none. Those left weak end."""
    seen = voices[_SEEN]
    for v in range(MOST_VOICES):
        seen[v] = 0.0
    for peak in range(_PEAKS):
        nearest, reach = -1, _REACH_BINS
        for v in range(MOST_VOICES):
            distance = abs(places[peak] - voices[_PLACE, v])
            if not (voices[_IDLE, v] or seen[v]) and distance < reach:
                nearest, reach = v, distance
        if nearest >= 0 and presence[peak] > min(_FAINT, least):
            voices[_PLACE, nearest], seen[nearest], presence[peak] = places[peak], presence[peak], 0.0
    for v in range(MOST_VOICES):
        voices[_AGE, v] += 1
        voices[_BELIEF, v] += _FORGETTING * (seen[v] - voices[_BELIEF, v])
        if voices[_IDLE, v] or voices[_BELIEF, v] < least:
            voices[_IDLE, v] += 1


@kernel
def _begin(place: float, presence: float, voices: Floats) -> None:
    idle = voices[_IDLE].copy()
    for v in range(MOST_VOICES):
        # A voice that dies away beside the new one is the same part, moving on.
        is_near = abs(_omega(place) / max(voices[_LAST_OMEGA, v], 1e-30) - 1) < _PART_LEAP / (1 + _PART_LEAP)
        idle[v] += is_near and min(voices[_BELIEF, v], voices[_SEEN, v]) < _HANDING_OVER * min(presence, 1.0)
    v = free_column(_omega(place), voices[_LAST_OMEGA], idle, _PART_HOPS, _PART_LEAP)
    if v >= 0:
        voices[_PLACE, v], voices[_BELIEF, v], voices[_IDLE, v], voices[_AGE, v] = place, presence, 0.0, 0.0
        voices[_SEEN, v] = presence
        voices[_IDENTITY, v] += 1
