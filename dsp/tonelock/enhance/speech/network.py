"""The recurrent network that gives each band its models of the speech and of the noise.

It never touches the sound. The spectrum is cut into strips of four groups. Each block runs a recurrent layer
in every strip, one over all the strips at once, and a convolution across neighbouring strips.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from tonelock.arrays import Singles
from tonelock.enhance.speech.features import GROUPS, PAIR_FEATURES
from tonelock.enhance.speech.layers import add_product, bound, normalise, recur, swish
from tonelock.enhance.speech.smoother import MODEL_VALUES
from tonelock.jit import kernel
from tonelock.simd import aligned

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")

STRIPS = 24
GIVEN = GROUPS * PAIR_FEATURES // STRIPS
HIDDEN = 64  # for each strip, before and after the blocks
BLOCKS = 3
CHANNELS = 48
SQUEEZED = 16  # what the layer over all strips takes from each, and gives it
WHOLE = 96
OUTPUTS = 2 * MODEL_VALUES * GROUPS // STRIPS

_GROUPS_IN_STRIP = GROUPS // STRIPS


class Weights(NamedTuple):
    """Matrices are (inputs, outputs), and biases (1, outputs). A block's have a first axis for the block."""

    places: Singles
    first: Singles
    second_bias: Singles
    second: Singles
    own_bias: Singles
    own_given: Singles
    own_fed: Singles
    squeeze: Singles
    whole_bias: Singles
    whole_given: Singles
    whole_fed: Singles
    share_bias: Singles
    share: Singles
    expand: Singles
    across_bias: Singles
    across: Singles
    mix: Singles
    hidden_bias: Singles
    hidden: Singles
    skip: Singles
    last_bias: Singles
    last: Singles


class SpeechNetwork:
    """Holds the network's memory of one sound."""

    def __init__(self) -> None:
        self._own = np.zeros((BLOCKS, STRIPS, CHANNELS), np.float32)
        self._whole = np.zeros((BLOCKS, 1, WHOLE), np.float32)

    def infer(self, features: Singles) -> Singles:
        """From (pairs, GROUPS, PAIR_FEATURES) to the models, (MODEL_VALUES, 2 pairs, GROUPS)."""
        return _infer(features.reshape(-1, STRIPS, GIVEN), _weights(WEIGHTS_FILE), self._own, self._whole)


@cache
def _weights(path: Path) -> Weights:
    with np.load(path) as stored:
        return Weights(**{name: aligned(stored[name]) for name in Weights._fields})


@kernel
def _infer(given: Singles, w: Weights, own: Singles, whole: Singles) -> Singles:
    raw = np.empty((MODEL_VALUES, 2 * len(given), GROUPS), np.float32)
    hidden, opened = np.empty((STRIPS, HIDDEN), np.float32), np.empty((STRIPS, HIDDEN), np.float32)
    outputs, padded = np.empty((STRIPS, OUTPUTS), np.float32), np.zeros((STRIPS + 2, CHANNELS), np.float32)
    x = padded[1:-1]
    for m in range(len(given)):
        add_product(w.places, given[m], w.first, hidden)
        swish(hidden.reshape(-1), opened.reshape(-1))
        add_product(w.second_bias, opened, w.second, x)
        for block in range(BLOCKS):
            _along_each_strip(x, w, block, own[block])
            _along_the_whole(x, w, block, whole[block])
            _across_strips(padded, w, block)
        add_product(w.hidden_bias, x, w.hidden, hidden)
        add_product(hidden, given[m], w.skip, hidden)
        swish(hidden.reshape(-1), opened.reshape(-1))
        add_product(w.last_bias, opened, w.last, outputs)
        for strip in range(STRIPS):
            for i in range(OUTPUTS):
                value, frame, group = (
                    i // (2 * _GROUPS_IN_STRIP),
                    i // _GROUPS_IN_STRIP % 2,
                    i % _GROUPS_IN_STRIP,
                )
                raw[value, 2 * m + frame, strip * _GROUPS_IN_STRIP + group] = outputs[strip, i]
    models = np.empty_like(raw)
    bound(raw.reshape(MODEL_VALUES, -1), models.reshape(MODEL_VALUES, -1))
    return models


@kernel
def _along_each_strip(x: Singles, w: Weights, block: int, memory: Singles) -> None:
    sums, before = np.empty((STRIPS, 2 * CHANNELS), np.float32), memory.copy()
    add_product(w.own_bias[block], x, w.own_given[block], sums)
    add_product(sums, before, w.own_fed[block], sums)
    recur(sums, before, memory)
    for strip in range(STRIPS):
        for i in range(CHANNELS):
            x[strip, i] += memory[strip, i]


@kernel
def _along_the_whole(x: Singles, w: Weights, block: int, memory: Singles) -> None:
    squeezed = np.zeros((STRIPS, SQUEEZED), np.float32)
    add_product(squeezed, x, w.squeeze[block], squeezed)
    sums, before, shared = w.whole_bias[block].copy(), memory.copy(), w.share_bias[block].copy()
    _add_row_product(squeezed.reshape(-1), w.whole_given[block], sums[0])
    _add_row_product(before[0], w.whole_fed[block], sums[0])
    recur(sums, before, memory)
    _add_row_product(memory[0], w.share[block], shared[0])
    add_product(x, shared.reshape(STRIPS, SQUEEZED), w.expand[block], x)


@kernel
def _across_strips(padded: Singles, w: Weights, block: int) -> None:
    x, threes = padded[1:-1], as_strided(padded, (STRIPS, 3 * CHANNELS), padded.strides)
    sums, opened = np.empty_like(x), np.empty_like(x)
    add_product(w.across_bias[block], threes, w.across[block], sums)
    swish(sums.reshape(-1), opened.reshape(-1))
    add_product(x, opened, w.mix[block], x)
    normalise(x, x)


@kernel
def _add_row_product(x: Singles, weights: Singles, out: Singles) -> None:
    """``out += x @ weights`` for one row. It reads the weights in order, since they do not fit the cache."""
    for k in range(0, len(x), 4):
        a, b, c, d = x[k], x[k + 1], x[k + 2], x[k + 3]
        for i in range(len(out)):
            out[i] += (
                a * weights[k, i] + b * weights[k + 1, i] + c * weights[k + 2, i] + d * weights[k + 3, i]
            )
