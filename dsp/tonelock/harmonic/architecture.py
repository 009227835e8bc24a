"""The shape of the salience network, shared by its training and its inference.

Two convolutions along frequency read the features. Their output is gathered at the harmonics of each
candidate, and between them, and mapped to `WIDTH` channels. Then come blocks that convolve over time
and frequency, each steered by a context that sums up all candidates. A readout after the `LIVE_BLOCKS`
serves the live tracker; the `FILE_BLOCKS` go on from there, look ahead, and have their own readout.
"""

import math

import numpy as np

from tonelock.harmonic.grid import BINS, BINS_PER_OCTAVE, CANDIDATES

WIDTH = 16
GATHERED_CHANNELS = 8
MIXED_CHANNELS = 24
CONTEXT = 32

_RATIOS = (1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)
HARMONIC_SHIFTS = tuple(round(BINS_PER_OCTAVE * math.log2(ratio)) for ratio in _RATIOS)

# The frames that each block reads, relative to the one that it makes; evenly spaced.
LIVE_BLOCKS = ((-1, 0), (-3, 0))
FILE_BLOCKS = ((0, 2, 4), (-2, 0, 2), (-7, 0, 7))
FILE_LOOKAHEAD = sum(frames[-1] for frames in FILE_BLOCKS)

# Constant channels that tell a convolution where on the frequency axis it stands.
_PLACE = np.linspace(0, np.pi, BINS)
BIN_PLACES = np.cos(np.outer((1, 2), _PLACE)).astype(np.float32)
CANDIDATE_PLACES = np.cos(np.outer(np.arange(1, 9), _PLACE[:CANDIDATES])).astype(np.float32)
