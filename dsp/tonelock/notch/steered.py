"""What the self-tuning notch processors share."""

from collections.abc import Iterator

import numpy as np

from tonelock.arrays import Floats
from tonelock.notch.finder import ToneFinder
from tonelock.notch.peaks import PEAK_COLUMNS
from tonelock.notch.steering import NOTCH_STATE, OUTPUT_ROWS, Tuning, follow, tuning_of
from tonelock.processor import RangedProcessor, Result

# Long blocks are worked through in pieces whose spectra stay in the processor's cache.
PIECE_HOPS = 64  # usual ones


class SteeredProcessor(RangedProcessor[Result]):
    """A processor with a range of frequencies and a `Tuning`."""

    def _retune(self) -> None:
        self._tuning = tuning_of(self._settings, self.rate_hz)


class LiveNotch:
    """A finder and the notch that it guides, with no delay."""

    def __init__(self, rate_hz: float, *, sweeps: bool = True) -> None:
        self._finder = ToneFinder(rate_hz, sweeps=sweeps)
        self._state = np.zeros(1, NOTCH_STATE)
        self._guide = np.zeros((1, PEAK_COLUMNS))
        self._phase = 0

    def run(self, samples: Floats, tuning: Tuning) -> Iterator[tuple[slice, Floats]]:
        """Each piece's place in `samples`, and what `follow` gives for it."""
        hop, piece_samples = self._finder.hop, PIECE_HOPS * self._finder.usual_hop
        for start in range(0, len(samples), piece_samples):
            where = slice(start, start + piece_samples)
            piece = samples[where]
            guides = np.concatenate([self._guide, self._finder.find(piece, tuning.low, tuning.high)])
            out = np.empty((OUTPUT_ROWS, len(piece)))
            follow(piece, guides, hop, self._phase, tuning, self._state, out)
            self._guide, self._phase = guides[-1:], (self._phase + len(piece)) % hop
            yield where, out
