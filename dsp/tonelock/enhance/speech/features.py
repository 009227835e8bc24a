"""What the speech network is told, for each pair of frames and each of a fixed set of groups of bands.

The shipped weights were trained on these features, so a change to their meaning means training again.
"""

import numpy as np

from tonelock.arrays import Integers, Singles
from tonelock.enhance.band_features import SINGLE_BANDS
from tonelock.jit import kernel

# Single bands to 2 kHz, 28 groups to 8 kHz, and four to 22 kHz.
_EDGES = np.r_[np.arange(SINGLE_BANDS), np.geomspace(SINGLE_BANDS, 257, 29).round(), 320, 400, 512, 704]
GROUPS = len(_EDGES) - 1
PAIR_FEATURES = 16

# Which of `BandFeatures`' features are taken from each frame of a pair.
_OF_FIRST = np.array([0, 9, 10, 11, 12])
_OF_SECOND = np.array([0, 1, 2, 3, 5, 7, 9, 10, 11, 12])


def speech_edges(bands: int) -> Integers:
    """The first band of each group that a bank of so many `bands` has, and the end of the last."""
    return np.unique(np.minimum(_EDGES, bands)).astype(np.int64)


def group_of_bands(bands: int) -> Integers:
    """The group of each band. Those above the last group go with it."""
    return np.minimum(np.searchsorted(_EDGES, np.arange(bands), "right") - 1, GROUPS - 1)


@kernel
def paired(features: Singles) -> Singles:
    """From `BandFeatures`' (2 pairs, features, groups) to (pairs, GROUPS, PAIR_FEATURES).

    The groups that a low sample rate lacks are all zeros.
    """
    pairs = np.zeros((len(features) // 2, GROUPS, PAIR_FEATURES), np.float32)
    for m in range(len(pairs)):
        first, second = features[2 * m], features[2 * m + 1]
        for g in range(features.shape[2]):
            for i in range(len(_OF_FIRST)):
                pairs[m, g, i] = first[_OF_FIRST[i], g]
            for i in range(len(_OF_SECOND)):
                pairs[m, g, len(_OF_FIRST) + i] = second[_OF_SECOND[i], g]
            # The power over the recent peak, to the power 1/4, sets the loudest bands apart.
            pairs[m, g, -1] = np.exp(second[0, g] + np.float32(2) * second[3, g] - np.float32(1))
    return pairs
