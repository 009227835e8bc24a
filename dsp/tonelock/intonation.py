"""How well notes are in tune, from a track in fractional MIDI numbers that is NaN where there is no pitch."""

import numpy as np
from scipy import fft

from tonelock.arrays import Floats

_ATTACK_SHARE = 0.1  # of a note, at each end
_LEAST_SUNG_SHARE = 0.25
_NEAR_DEVIATIONS, _NEAR_SEMITONES = 4.5, (0.3, 2.0)
_CLEARLY_BETTER, _LEAST_AGREEMENT = 1.5, 0.4


def centre(midi: Floats) -> float | None:
    """The mean pitch of a note's rows, or None if too few have one.

    Its ends, and rows far from the rest, are left out: they belong to a slide or to a neighbour.
    """
    cut = int(_ATTACK_SHARE * len(midi))
    middle = midi[cut : len(midi) - cut]
    sung = middle[np.isfinite(middle)]
    if len(sung) <= _LEAST_SUNG_SHARE * len(middle):
        return None
    distance = abs(sung - np.sort(sung)[len(sung) // 2])
    return float(sung[distance <= np.clip(_NEAR_DEVIATIONS * np.median(distance), *_NEAR_SEMITONES)].mean())


def error_semitones(midi: Floats, target: float, *, any_octave: bool) -> float | None:
    """How far the `centre` of these rows is above `target`."""
    sung = midi[np.isfinite(midi)]
    if any_octave and len(sung):  # into the octave of the usual row, so that a tritone is not torn in two
        usual = (np.sort(sung)[len(sung) // 2] - target + 6) % 12 - 6
        return centre((midi - target - usual + 6) % 12 - 6 + usual)
    return centre(midi - target)


def best_lag(sung: Floats, melody: Floats, *, at_any_gain: bool = False) -> int:
    """How many rows later the melody should lie, so that most rows agree but for the octave.

    It is 0 unless that is clearly worse or, `at_any_gain`, worse at all.
    """
    size = fft.next_fast_len(len(sung) + len(melody) + 1, real=True)
    agreement = np.zeros(size)
    for pitch_class in range(12):
        near = [
            np.nan_to_num(np.maximum(1 - abs((each - pitch_class + 6) % 12 - 6), 0))
            for each in (sung, melody)
        ]
        agreement += fft.irfft(fft.rfft(near[0], size) * fft.rfft(near[1], size).conj(), size)
    lags = np.where(np.arange(size) <= len(sung), np.arange(size), np.arange(size) - size)
    best = int(np.argmax(agreement - 1e-6 * abs(lags)))  # of equally good ones, the nearest
    possible = min(np.isfinite(sung).sum(), np.isfinite(melody).sum())
    is_better = agreement[best] > max(
        (1 if at_any_gain else _CLEARLY_BETTER) * agreement[0], _LEAST_AGREEMENT * possible, 1
    )
    return int(lags[best]) if is_better else 0
