"""One round of fitting the path in some neighbouring bands, and the fusion of its six predictions (10-15)."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tonelock.arrays import Floats, Integers, Singles
from tonelock.identify.echo.bands import Spectra, power
from tonelock.identify.echo.least_squares import LANES, SNAPSHOT_FRAMES, predict_three_ways, sum_segments
from tonelock.identify.fusion import BOTH, FUTURE, PAST, credibility
from tonelock.jit import kernel
from tonelock.simd import aligned, aligned_zeros, load, spread, store

TAPS = 20  # frames of the reference that one frame of echo depends on
LEADING_TAPS = 2  # those of them that come before the bulk delay
BLOCK_FRAMES = 4  # frames that decide together

_SIDE_TAPS = 14  # for the difference between a stereo reference's channels, which is weaker
_MEMORIES_FRAMES = (24, 600)
_SIDES = np.tile([PAST, BOTH, FUTURE], len(_MEMORIES_FRAMES))
_DECISION_BLOCKS = 8  # to either side
_EXPONENT = 80.0
_FIRST_DECAY = 0.7  # of the prior's variance from tap to tap, before anything is known


class Fit(NamedTuple):
    """What one round gives.

    `echo` is (frames, bands) and `path` (snapshots, TAPS, bands). `evidence` says, for each block, how
    much worse the past predicted it than the future.
    """

    echo: Spectra
    path: Spectra
    evidence: Floats


class BandGroup:
    """Neighbouring bands, which pool their errors to choose among the predictions."""

    def __init__(self, mic: Spectra, references: list[Spectra]) -> None:
        self._references = references
        lags = [np.arange(count) for count in (TAPS, _SIDE_TAPS)[: len(references)]]
        rows = len(references[0])
        offsets = [index * rows + TAPS - 1 - each for index, each in enumerate(lags)]
        self._taps = np.concatenate([*offsets, [len(references) * rows]])
        gain = uniform_filter1d(power(mic).mean(axis=0), 9) / (
            uniform_filter1d(power(references[0]).mean(axis=0), 9) + 1e-4
        )
        self._variance = np.outer(0.3 * _FIRST_DECAY ** abs(np.concatenate(lags) - LEADING_TAPS - 0.5), gain)

    def refit(self, mic: Spectra, weights: Singles, edges: Integers, jumps: Integers) -> Fit:
        """Do one round, and learn each tap's prior for the next."""
        frames, bands = mic.shape
        signals = _to_vectors(np.concatenate([*self._references, mic]))
        root_weights = _to_vectors(np.sqrt(weights))
        predictions, paths = self._predict(signals, root_weights, edges, jumps)

        # The logarithm keeps a few bands, in which the voice has just begun, from deciding for all.
        errors = np.log(_one_plus_errors(predictions, signals, root_weights))
        by_block = errors.reshape(len(errors), frames // BLOCK_FRAMES, -1)
        losses = by_block.sum(axis=2).astype(np.float64) / (BLOCK_FRAMES * bands) + 1e-3
        shares = credibility(losses / losses.min(axis=0), _SIDES, _DECISION_BLOCKS, _EXPONENT)
        shares = np.repeat(shares.astype(np.float32), BLOCK_FRAMES, axis=1)
        echo = np.einsum("ef,vef...->vf...", shares, predictions)
        path = np.einsum("es,ves...->vs...", shares[:, ::SNAPSHOT_FRAMES], paths[:, :, :, :TAPS])

        long_past, long_both, long_future = -3, -2, -1
        sizes = power(_from_vectors(paths[:, long_both], bands)).mean(axis=0)
        self._variance = abs(uniform_filter1d(sizes, 9, axis=1)) + 1e-3 * self._variance
        evidence = np.log(losses[long_past] / losses[long_future])
        return Fit(_from_vectors(echo, bands), _from_vectors(path, bands), evidence)

    def _predict(
        self, signals: Singles, root_weights: Singles, edges: Integers, jumps: Integers
    ) -> tuple[Singles, Singles]:
        """Each estimate's predictions and paths: (vectors, 6, frames or snapshots by taps, 2, LANES)."""
        vectors, frames, _ = root_weights.shape
        taps, size = self._taps, len(self._taps)
        precision = _to_vectors(1 / (self._variance + 1e-9), fill=1.0)
        memory = aligned_zeros((2 * len(edges), size * (size + 1) // 2, 2, LANES), np.float32)
        sums, room = np.split(memory, [len(edges) - 1])
        predictions = np.empty((vectors, len(_SIDES), frames, 2, LANES), np.float32)
        paths = np.empty((vectors, len(_SIDES), frames // SNAPSHOT_FRAMES, size - 1, 2, LANES), np.float32)
        forgetting = np.exp(-np.gradient(edges) / np.c_[list(_MEMORIES_FRAMES)]).astype(np.float32)
        forgetting[:, np.isin(edges, jumps)] = 0
        for v, signal in enumerate(signals):
            sum_segments(signal, taps, root_weights[v], edges, sums)
            for m, lambdas in enumerate(forgetting):
                three = v, slice(3 * m, 3 * m + 3)
                predict_three_ways(
                    signal, taps, edges, sums, lambdas, precision[v], room, predictions[three], paths[three]
                )
        return predictions, paths


@kernel
def _one_plus_errors(predictions: Singles, signals: Singles, root_weights: Singles) -> Singles:
    """1 plus each weighted squared error, (estimates, frames, vectors, LANES). The target ends `signals`."""
    vectors, estimates, frames = predictions.shape[:3]
    errors = np.empty((estimates, frames, vectors, LANES), np.float32)
    for v in range(vectors):
        target = signals[v, -frames:]
        for e in range(estimates):
            predicted = predictions[v, e]
            for t in range(frames):
                weight, at = load(root_weights, (v * frames + t) * LANES), 2 * t * LANES
                real = weight * (load(predicted, at) - load(target, at))
                imag = weight * (load(predicted, at + LANES) - load(target, at + LANES))
                place = ((e * frames + t) * vectors + v) * LANES
                store(errors, place, spread(np.float32(1)) + real * real + imag * imag)
    return errors


def _to_vectors(values: Spectra | Singles | Floats, fill: float = 0.0) -> Singles:
    """(rows, bands) as (vectors, rows, LANES), or as (vectors, rows, 2, LANES) if complex."""
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % LANES)), constant_values=fill)
    split = padded.reshape(len(values), -1, LANES).swapaxes(0, 1)
    planes = np.stack([split.real, split.imag], axis=2) if np.iscomplexobj(values) else split
    return aligned(planes.astype(np.float32, copy=False))


def _from_vectors(planes: Singles, bands: int) -> Spectra:
    """(vectors, ..., 2, LANES) as (..., bands)."""
    values = np.empty((*planes.shape[1:-2], len(planes), LANES), np.complex64)
    values.real, values.imag = np.moveaxis(planes, (-2, 0), (0, -2))
    return values.reshape(*planes.shape[1:-2], -1)[..., :bands]
