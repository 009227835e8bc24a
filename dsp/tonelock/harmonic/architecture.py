"""The shape of the salience network, shared by its training and its inference.

Two convolutions along frequency read the features. Their output is gathered at the harmonics of each
candidate, and between them, and mapped to `WIDTH` channels. Then come blocks that convolve over time
and frequency, each steered by a context that sums up all candidates. A readout after the `LIVE_BLOCKS`
serves the live tracker; the `FILE_BLOCKS` go on from there, look ahead, and have their own readout.
"""

import math
from typing import NamedTuple

import numpy as np

from tonelock.harmonic.grid import BINS, BINS_PER_OCTAVE, CANDIDATES

WIDTH = 16
GATHERED_CHANNELS = 8
MIXED_CHANNELS = 24
CONTEXT = 32
AVERAGING = 1 / 20  # the share of the newest frame in a block's running average

# A tap is a place that a layer reads: so many frames and bins from the one that it makes.
Taps = tuple[tuple[int, int], ...]


def _around(frame: int) -> Taps:
    return (frame, -1), (frame, 0), (frame, 1)


_RATIOS = (1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)
HERE: Taps = ((0, 0),)
NEIGHBOURS = _around(0)
HARMONICS: Taps = tuple((0, round(BINS_PER_OCTAVE * math.log2(ratio))) for ratio in _RATIOS)


class Block(NamedTuple):
    """A block that `averages` reads `HERE` alone, but there the running average of its input too."""

    taps: Taps
    averages: bool = False

    @property
    def frames(self) -> list[int]:
        return sorted({frame for frame, _ in self.taps})


LIVE_BLOCKS = (Block(_around(-1) + NEIGHBOURS), Block(HERE, averages=True), Block(_around(-3) + HERE))
FILE_BLOCKS = (
    Block(HERE + _around(2)),
    Block(HERE + _around(4)),
    Block(((-5, 0), (0, 0), (7, 0))),
    Block(((-12, 0), (0, 0), (12, 0))),
)
FILE_LOOKAHEAD = sum(block.frames[-1] for block in FILE_BLOCKS)

# Constant channels that tell a convolution where on the frequency axis it stands.
_PLACE = np.linspace(0, np.pi, BINS)
BIN_PLACES = np.cos(np.outer((1, 2), _PLACE)).astype(np.float32)
CANDIDATE_PLACES = np.cos(np.outer(np.arange(1, 9), _PLACE[:CANDIDATES])).astype(np.float32)
