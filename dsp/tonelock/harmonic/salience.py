"""How likely each pitch is in each frame, by a plain harmonic sum."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.harmonic.features import Features
from tonelock.harmonic.grid import BINS, BINS_PER_OCTAVE, CANDIDATES

_SHARPNESS = 6.0
_NO_PITCH_SCORE = 1.6


class Salience:
    """Turn sound at `RATE_HZ` into log odds, (frames, CANDIDATES + 1), with "no pitch" last."""

    def __init__(self) -> None:
        self._features = Features()
        self._comb = np.zeros((BINS, CANDIDATES))
        for number in range(1, 9):
            for multiple, sign in ((number, 1), (number + 0.5, -1)):
                shift = round(BINS_PER_OCTAVE * np.log2(multiple))
                self._comb += sign * np.eye(BINS, CANDIDATES, -shift) / number**0.5

    def process(self, samples: Floats) -> Floats:
        frames = self._features.process(samples).astype(np.float64)
        magnitude = np.exp(frames[:, 0] + frames[:, 1])
        harmonic_sum = np.einsum("tb,bc->tc", magnitude / magnitude.max(axis=1, keepdims=True), self._comb)
        periodicity = (frames[:, 8, :CANDIDATES] + frames[:, 9, :CANDIDATES]) / 2
        scores = np.minimum(harmonic_sum, 2) * 0.7 + np.minimum(periodicity, 2.5) * 0.6
        return _SHARPNESS * np.column_stack([scores, np.full(len(scores), _NO_PITCH_SCORE)])
