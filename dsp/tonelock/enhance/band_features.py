"""What the network is told about each frame: ratios that depend on neither level nor sample rate.

The shipped weights were trained on these features, so a change to their meaning means training again.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tonelock.arrays import Complexes, Floats, Integers, Singles
from tonelock.enhance.estimators import TINY_POWER
from tonelock.enhance.filterbank import FilterBank, Framer
from tonelock.enhance.noise import MUTED, ORDINARY, new_noise_tracker, track_noise
from tonelock.jit import inlined, kernel

FEATURES = 13

SINGLE_BANDS = 64  # up to 2 kHz each band is its own group, so that harmonics stay apart
_BANDS_PER_WIDTH = 20  # above, a group is a twentieth of its frequency wide
_FINE = 4  # the long window has this many times the resolution, and comes this many times as seldom
_FINE_RATE = 0.4
_PITCHES_HZ = np.geomspace(65, 520, 96)
_PEAK_DECAY = 0.995  # 4 dB a second
_RANGE = 1e-9  # how far below the loudest recent sound anything is told apart
_SETTLED_FRAMES = 200
_MUTED_FRAMES = 6  # for so long, a hop of digital silence stays in the window
_UNKNOWN, _NO_CEILINGS = np.zeros(0), np.zeros((0, 0))


class BandFeatures:
    """Describes the frames of a `FilterBank`, for groups of its bands.

    Group g holds the bands from ``edges[g]`` up to ``edges[g + 1]``; the first `SINGLE_BANDS` hold one each.
    """

    def __init__(self, bank: FilterBank, edges: Integers) -> None:
        self.edges = edges
        self.groups = len(self.edges) - 1
        centres_hz = bank.band_hz * (self.edges[:-1] + self.edges[1:] - 1) / 2
        places = np.log(np.clip(centres_hz, 20, 16000) / 1000) / 2
        combs = np.cos(2 * np.pi * np.outer(1 / _PITCHES_HZ, centres_hz[:SINGLE_BANDS]))
        turns = np.exp(-2j * np.pi * np.arange(bank.bands) * bank.hop / bank.size)
        self._tables = bank.hop, self.edges, places, combs, turns
        long_window = np.hanning(_FINE * bank.size)
        long_window *= np.linalg.norm(bank.window) / np.linalg.norm(long_window)
        self._long_framer = Framer(long_window, _FINE * bank.hop)
        self._taken = 0
        self._state = (
            np.zeros(2, np.int64),
            np.zeros(len(long_window) // 2 + 1),
            np.zeros((2, self.groups)),
            np.zeros(bank.bands, np.complex128),
            new_noise_tracker(self.groups),
            np.zeros(1),
            np.zeros(len(_PITCHES_HZ)),
        )

    def describe(
        self,
        samples: Floats,
        spectra: Complexes,
        known_noise: Floats | None = None,
        ceilings: Floats | None = None,
    ) -> tuple[Singles, Integers]:
        """The features, (frames, FEATURES, groups), for the `spectra` that the bank made of `samples`.

        With them come the frames' events, as in `noise`. `known_noise`, the power in each group, stands
        in for the tracked noise. `ceilings`, (frames, groups), are the most that the tracked noise can be.
        """
        features, events = (
            np.empty((len(spectra), FEATURES, self.groups), np.float32),
            np.empty(len(spectra), np.int64),
        )
        long_spectra, known = (
            self._long_framer.spectra(samples),
            _UNKNOWN if known_noise is None else known_noise,
        )
        _describe(
            samples,
            self._taken,
            spectra,
            long_spectra,
            known,
            _NO_CEILINGS if ceilings is None else ceilings,
            self._tables,
            self._state,
            features,
            events,
        )
        self._taken += len(samples)
        return features, events


def mean_power(samples: Floats, rate_hz: float) -> Floats:
    """The mean power of each group over `samples`, which fill at least one frame."""
    bank = FilterBank(rate_hz)
    frames = sliding_window_view(samples, bank.size)[:: 2 * bank.hop]
    power = sum(np.abs(np.fft.rfft(frame * bank.window)) ** 2 for frame in frames) / len(frames)
    edges = group_edges(bank.bands)
    return np.add.reduceat(power, edges[:-1]) / np.diff(edges)


def group_edges(bands: int) -> Integers:
    """The first band of each group, and then `bands`."""
    edges = list(range(min(SINGLE_BANDS, bands) + 1))
    while edges[-1] < bands:
        edges.append(min(edges[-1] + edges[-1] // _BANDS_PER_WIDTH, bands))
    return np.array(edges, np.int64)


@kernel
def _describe(
    samples: Floats,
    taken: int,
    spectra: Complexes,
    long_spectra: Complexes,
    known_noise: Floats,
    ceilings: Floats,
    tables: Any,
    state: Any,
    features: Singles,
    events: Integers,
) -> None:
    hop, edges, places, combs, turns = tables
    silence, fine_power, last_fine, last_spectrum, tracker, peak, salience = state
    _find_mutes(samples, taken, hop, silence, events)
    fine, valleys = _fine_structure(long_spectra, taken // hop, events, edges, fine_power, last_fine)
    power = _phase_features(spectra, edges, turns, last_spectrum, features)
    noise, heard = track_noise(power, valleys, events, tracker[0], tracker[1])
    for m in range(len(ceilings)):
        heard[m] = _SETTLED_FRAMES if ceilings[m, 0] < np.inf else heard[m]
        for g in range(ceilings.shape[1]):
            noise[m, g] = min(noise[m, g], ceilings[m, g] + TINY_POWER)
    for m in range(len(noise) if len(known_noise) else 0):
        heard[m], events[m] = _SETTLED_FRAMES, MUTED if events[m] == MUTED else ORDINARY
        for g in range(len(known_noise)):
            noise[m, g] = known_noise[g]
    _level_features(power, fine, valleys, noise, heard, places, peak, len(known_noise) > 0, features)
    _pitch_features(combs, salience, features)


@inlined
def _find_mutes(samples: Floats, taken: int, hop: int, silence: Integers, events: Integers) -> None:
    """Digital silence, from a gate or an edit, says nothing about the noise, and must not be remembered.

    `silence` carries the zeros in a row, and the frames that are still to be muted.
    """
    zeros, muted_frames = silence[0], silence[1]
    m, frame_end = 0, hop - 1 - taken % hop
    for n in range(len(samples)):
        zeros = zeros + 1 if samples[n] == 0 else 0
        if n == frame_end:
            muted_frames = _MUTED_FRAMES if zeros >= hop else max(muted_frames - 1, 0)
            events[m] = MUTED if muted_frames else ORDINARY
            m, frame_end = m + 1, frame_end + hop
    silence[0], silence[1] = zeros, muted_frames


@inlined
def _power(value: complex) -> float:
    return value.real**2 + value.imag**2


@kernel
def _fine_structure(
    long_spectra: Complexes, first: int, events: Integers, edges: Integers, smoothed: Floats, last: Floats
) -> tuple[Floats, Floats]:
    """For each frame from number `first` on, each group's power by the long window, and its valley."""
    frames, groups = len(events), len(edges) - 1
    fine, valleys = np.empty((frames, groups)), np.empty((frames, groups))
    for m in range(frames):
        if (first + m + 1) % _FINE == 0:
            spectrum = long_spectra[m // _FINE]
            for k in range(0 if events[m] == MUTED else len(smoothed)):
                smoothed[k] += _FINE_RATE * (_power(spectrum[k]) + TINY_POWER - smoothed[k])
            for g in range(groups):
                low, high = _FINE * edges[g], _FINE * (edges[g + 1] - 1) + 1
                own, total = spectrum[max(low - 1, 0) : high + 1], 0.0
                for k in range(len(own)):
                    total += _power(own[k])
                around, least = smoothed[max(low - _FINE, 0) : high + _FINE], np.inf
                for k in range(len(around)):
                    least = min(least, around[k])
                last[0, g], last[1, g] = total / len(own), least
        for g in range(groups):
            fine[m, g], valleys[m, g] = last[0, g], last[1, g]
    return fine, valleys


@kernel
def _phase_features(
    spectra: Complexes, edges: Integers, turns: Complexes, last: Complexes, features: Singles
) -> Floats:
    """Fill features 9-12, and return the power of each group.

    The phase step from the last frame tells where in a band the sound lies, and how steady it is. The
    step from the band below tells when in the frame it came.
    """
    power = np.empty((len(spectra), len(edges) - 1))
    for m in range(len(spectra)):
        below = 0j
        for g in range(len(edges) - 1):
            now = before = beside = TINY_POWER * (edges[g + 1] - edges[g]) / 2
            in_time = in_frequency = 0j
            for b in range(np.uint64(edges[g]), np.uint64(edges[g + 1])):
                y = spectra[m, b]
                now += _power(y)
                before += _power(last[b])
                beside += _power(below)
                in_time += y * np.conj(last[b]) * turns[b]
                in_frequency += y * np.conj(below)
                last[b] = below = y
            power[m, g] = now / (edges[g + 1] - edges[g])
            scale = 1 / np.sqrt(now * before)
            features[m, 9, g], features[m, 10, g] = scale * in_time.real, scale * in_time.imag
            scale = 1 / np.sqrt(now * beside)
            features[m, 11, g], features[m, 12, g] = scale * in_frequency.real, scale * in_frequency.imag
    return power


@inlined
def _log_ratio(ratio: float) -> float:
    return 0.25 * np.log(np.float32(min(max(ratio, 1e-7), 1e6)))


@kernel
def _level_features(
    power: Floats,
    fine: Floats,
    valleys: Floats,
    noise: Floats,
    heard: Floats,
    places: Floats,
    peak: Floats,
    known: bool,
    features: Singles,
) -> None:
    """Fill features 0-6: three powers over the noise, the noise under the peak, and the circumstances."""
    for m in range(len(power)):
        loudness = 0.0
        for g in range(len(places)):
            loudness += power[m, g] / SINGLE_BANDS
        peak[0] = max(loudness, _PEAK_DECAY * peak[0])
        for g in range(len(places)):
            floor = max(noise[m, g], _RANGE * peak[0])
            features[m, 0, g] = _log_ratio(power[m, g] / floor + 0.01)
            features[m, 1, g] = _log_ratio(fine[m, g] / floor + 0.01)
            features[m, 2, g] = _log_ratio(valleys[m, g] / floor + 0.01)
            features[m, 3, g] = 0.5 * _log_ratio(floor / peak[0]) + 0.5
            features[m, 4, g] = places[g]
            features[m, 5, g] = max(1 - heard[m] / _SETTLED_FRAMES, 0.0) ** 2
            features[m, 6, g] = known


@kernel
def _pitch_features(combs: Floats, salience: Floats, features: Singles) -> None:
    """Fill features 7 and 8: where the harmonics of the likeliest pitches lie, and how likely those are."""
    pitches, bands = combs.shape
    excess, harmonics = np.empty(bands), np.empty(bands)
    for m in range(len(features)):
        mean = 0.0
        for b in range(bands):
            excess[b], harmonics[b] = max(features[m, 0, b], 0.0), 0.0
            mean += excess[b] / bands
        best, weights = 0.0, 1e-9
        for c in range(pitches):
            match = 0.0
            for b in range(bands):
                match += (excess[b] - mean) * combs[c, b]
            salience[c] = 0.5 * (salience[c] + max(match, 1e-3))
            best = max(best, salience[c])
        for c in range(pitches):
            weight = (salience[c] / best) ** 8
            weights += weight
            for b in range(bands):
                harmonics[b] += weight * combs[c, b]
        strength = np.log(1 + best / 2)
        for g in range(features.shape[2]):
            features[m, 7, g] = strength * harmonics[g] / weights if g < bands else 0.0
            features[m, 8, g] = strength
