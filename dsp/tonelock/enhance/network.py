"""The small learned network that sets each band's signal model from the features.

It never touches the sound. Its weights are shared by all groups of bands, so it serves any sample rate.
"""

from functools import cache
from pathlib import Path

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock.enhance.activations import sigmoid
from tonelock.enhance.noise import AFRESH, CONTEXT_GROUPS, MUTED
from tonelock.jit import kernel
from tonelock.simd import SINGLES_PER_VECTOR, aligned, aligned_zeros, load, load_spread, spread, store, total

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
CHANNELS = SINGLES_PER_VECTOR
REACHES = (1, 3, 2)  # how far away, in groups, each block's two neighbours are
LOG_SCALE = 3.0
LOG_RANGE = 12.0

_PAD = max(REACHES)


class Network:
    """One layer, then three blocks that each add a gated running average, then a linear read-out."""

    def __init__(self, groups: int) -> None:
        self._weights = _weights(WEIGHTS_FILE)
        self._memory = aligned_zeros((len(REACHES), groups * CHANNELS), np.float32)
        self._scratch = aligned_zeros((4, (groups + 2 * _PAD) * CHANNELS), np.float32)

    def infer(self, features: Singles, events: Integers) -> tuple[Floats, Floats]:
        """The driving variance over the noise's, and the poles' radius, each (frames, groups)."""
        return _infer(features, events, *self._weights, self._memory, self._scratch)


@cache
def _weights(path: Path) -> tuple[Singles, Singles, Singles]:
    """Taps (layers, below | own | above | context, inputs, outputs), biases, and the read-out."""
    with np.load(path) as stored:
        return aligned(stored["taps"]), stored["biases"], np.ascontiguousarray(stored["last"])


@kernel
def _layer(x: Singles, taps: Singles, bias: Singles, reach: int, out: Singles) -> None:
    """`x` and `out` hold a vector for each of four or more groups, `x` with `_PAD` of zeros at each end."""
    groups = len(x) // CHANNELS - 2 * _PAD
    square = CHANNELS * CHANNELS
    mean = spread(np.float32(0))
    counted = min(groups, CONTEXT_GROUPS)
    for g in range(counted):
        mean = mean + load(x, (g + _PAD) * CHANNELS)
    store(out, 0, mean * spread(np.float32(1 / counted)))
    shared = load(bias, 0)
    for i in range(CHANNELS):
        shared = shared + load_spread(out, i) * load(taps, 3 * square + i * CHANNELS)
    for first in range(0, groups, 4):  # four groups share each load of a weight
        g = min(first, groups - 4)
        a = b = c = d = shared
        for side in range(3):
            at = (g + _PAD + (side - 1) * reach) * CHANNELS
            for i in range(CHANNELS):
                weights = load(taps, side * square + i * CHANNELS)
                a = a + load_spread(x, at + i) * weights
                b = b + load_spread(x, at + CHANNELS + i) * weights
                c = c + load_spread(x, at + 2 * CHANNELS + i) * weights
                d = d + load_spread(x, at + 3 * CHANNELS + i) * weights
        for k, sums in enumerate((a, b, c, d)):
            store(out, (g + k) * CHANNELS, sums)


@kernel
def _infer(
    features: Singles,
    events: Integers,
    taps: Singles,
    biases: Singles,
    last: Singles,
    memory: Singles,
    scratch: Singles,
) -> tuple[Floats, Floats]:
    frames, count, groups = features.shape
    var_u, radius = np.empty((frames, groups)), np.empty((frames, groups))
    given, padded, gate, news = scratch[0], scratch[1], scratch[2], scratch[3]
    x = padded[_PAD * CHANNELS :]
    for m in range(frames):
        for g in range(groups):
            for i in range(count):
                given[np.uint64((g + _PAD) * CHANNELS + i)] = features[m, i, g]
        _layer(given, taps[0], biases[0], np.int64(1), x)  # type: ignore[arg-type]
        for block in range(len(REACHES)):
            _layer(padded, taps[2 * block + 1], biases[2 * block + 1], REACHES[block], gate)
            _layer(padded, taps[2 * block + 2], biases[2 * block + 2], REACHES[block], news)
            average = memory[block]
            kept, learned = np.float32(events[m] != AFRESH), np.float32(events[m] != MUTED)
            for i in range(len(average)):
                before = kept * average[i]
                # The rectifier stops just short of 0, or a fading average would turn denormal.
                step = sigmoid(gate[i]) * (max(news[i], np.float32(1e-20)) - before)
                average[i] = before + learned * step
                x[i] += before + step
        for g in range(groups):
            level = last[0, CHANNELS] + total(load(last[0], 0) * load(x, g * CHANNELS))
            logit = last[1, CHANNELS] + total(load(last[1], 0) * load(x, g * CHANNELS))
            var_u[m, g] = np.exp(np.float32(min(max(LOG_SCALE * level, -LOG_RANGE), LOG_RANGE)))
            radius[m, g] = sigmoid(logit)
    return var_u, radius
