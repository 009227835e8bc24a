"""One round of fitting the path in some neighbouring bands, and the fusion of its six predictions (10-15)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tonelock.arrays import Floats, Integers, Singles
from tonelock.identify.echo.bands import Spectra, power
from tonelock.identify.echo.least_squares import LANES, SNAPSHOT_FRAMES, predict, sum_segments
from tonelock.identify.fusion import BOTH, FUTURE, PAST, credibility
from tonelock.jit import kernel
from tonelock.simd import aligned, aligned_zeros, load, spread, store

TAPS = 20  # frames of the reference that one frame of echo depends on
LEADING_TAPS = 2  # those of them that come before the bulk delay
BLOCK_FRAMES = 4  # frames that decide together

_SIDE_TAPS = 14  # for the difference between a stereo reference's channels, which is weaker
_MEMORIES_FRAMES = (24, 600)
_SIDES = (PAST, BOTH, FUTURE)
_DECISION_BLOCKS = 8  # to either side
_EXPONENT = 80.0
_FIRST_DECAY = 0.7  # of the prior's variance from tap to tap, before anything is known


class Fit(NamedTuple):
    """What one round gives.

    `echo` is (channels, frames, bands) and `path` (snapshots, channels, TAPS, bands). `evidence` says, for
    each block, how much worse the past predicted it than the future. A steady fit has only the echo.
    """

    echo: Spectra
    path: Spectra | None = None
    evidence: Floats | None = None


class BandGroup:
    """Neighbouring bands, which pool their errors to choose among the predictions.

    The channels of `mic`, (channels, frames, bands), each get paths of their own, from the same normal
    equations. A `steady` group makes only the prediction from both sides at the long memory.
    """

    def __init__(self, mic: Spectra, references: list[Spectra], *, steady: bool) -> None:
        self.steady = steady
        self._references = references
        self._memories_frames = _MEMORIES_FRAMES[-1:] if steady else _MEMORIES_FRAMES
        self._sides = np.array([BOTH] if steady else _SIDES, np.int64)
        lags = [np.arange(count) for count in (TAPS, _SIDE_TAPS)[: len(references)]]
        rows = len(references[0])
        offsets = [index * rows + TAPS - 1 - each for index, each in enumerate(lags)]
        self._taps = np.concatenate([*offsets, len(references) * rows + mic.shape[1] * np.arange(len(mic))])
        gain = uniform_filter1d(power(mic).mean(axis=(0, 1)), 9) / (
            uniform_filter1d(power(references[0]).mean(axis=0), 9) + 1e-4
        )
        self._variance = np.outer(0.3 * _FIRST_DECAY ** abs(np.concatenate(lags) - LEADING_TAPS - 0.5), gain)

    def refit(self, mic: Spectra, weights: Singles, segment_frames: int, jumps: Integers) -> Fit:
        """Do one round, and learn each tap's prior for the next."""
        _, frames, bands = mic.shape
        signals = _to_vectors([*self._references, *mic])
        root_weights = _to_vectors([np.sqrt(weights)])
        predictions, paths = self._predict(signals, root_weights, segment_frames, jumps)
        long_past, long_both, long_future = (0, 0, 0) if self.steady else (-3, -2, -1)
        sizes = power(_from_vectors(paths[:, long_both], bands)).mean(axis=(0, 1))
        self._variance = abs(uniform_filter1d(sizes, 9, axis=1)) + 1e-3 * self._variance
        if self.steady:
            return Fit(_from_vectors(predictions[:, 0], bands))

        # The logarithm keeps a few bands, in which the voice has just begun, from deciding for all.
        errors = np.log(_one_plus_errors(predictions, signals, root_weights))
        by_block = errors.reshape(len(errors), frames // BLOCK_FRAMES, -1)
        losses = by_block.sum(axis=2).astype(np.float64) / (BLOCK_FRAMES * bands * len(mic)) + 1e-3
        sides = np.tile(self._sides, len(self._memories_frames))
        shares = credibility(losses / losses.min(axis=0), sides, _DECISION_BLOCKS, _EXPONENT)
        shares = np.repeat(shares.astype(np.float32), BLOCK_FRAMES, axis=1)
        echo = np.einsum("ef,vecf...->vcf...", shares, predictions)
        path = np.einsum("es,ves...->vs...", shares[:, ::SNAPSHOT_FRAMES], paths[:, :, :, :, :TAPS])
        evidence = np.log(losses[long_past] / losses[long_future])
        return Fit(_from_vectors(echo, bands), _from_vectors(path, bands), evidence)

    def _predict(
        self, signals: Singles, root_weights: Singles, segment_frames: int, jumps: Integers
    ) -> tuple[Singles, Singles]:
        """Predictions, (vectors, estimates, channels, frames), and paths, (vectors, estimates, snapshots,
        channels, taps), both by (2, LANES)."""
        vectors, frames, _ = root_weights.shape
        taps, size, regressors = self._taps, len(self._taps), len(self._variance)
        edges = np.union1d(np.arange(0, frames, segment_frames), np.r_[jumps, frames])
        snapshot_frames = max(segment_frames, SNAPSHOT_FRAMES)
        precision = _to_vectors([1 / (self._variance + 1e-9)], fill=1.0)
        memory = aligned_zeros((2 * len(edges), size * (size + 1) // 2, 2, LANES), np.float32)
        sums, room = np.split(memory, [len(edges) - 1])
        estimates, channels = (vectors, len(self._memories_frames), len(self._sides)), size - regressors
        predictions = np.empty((*estimates, channels, frames, 2, LANES), np.float32)
        paths = np.empty(
            (*estimates, -(-frames // snapshot_frames), channels, regressors, 2, LANES), np.float32
        )
        forgetting = np.exp(-np.gradient(edges) / np.c_[list(self._memories_frames)]).astype(np.float32)
        forgetting[:, np.isin(edges, jumps)] = 0
        for v, signal in enumerate(signals):
            sum_segments(signal, taps, root_weights[v], edges, sums)
            for m, lambdas in enumerate(forgetting):
                found = predictions[v, m], paths[v, m], snapshot_frames
                predict(signal, taps, edges, sums, lambdas, self._sides, precision[v], room, *found)
        return predictions.reshape(vectors, -1, *predictions.shape[3:]), paths.reshape(
            vectors, -1, *paths.shape[3:]
        )


@kernel
def _one_plus_errors(predictions: Singles, signals: Singles, root_weights: Singles) -> Singles:
    """1 plus each weighted squared error, (estimates, frames, vectors, channels, LANES).

    The targets end `signals`.
    """
    vectors, estimates, channels, frames = predictions.shape[:4]
    errors = np.empty((estimates, frames, vectors, channels, LANES), np.float32)
    for v in range(vectors):
        targets = signals[v, -channels * frames :]
        for e in range(estimates):
            predicted = predictions[v, e]
            for c in range(channels):
                for t in range(frames):
                    weight, at = load(root_weights, (v * frames + t) * LANES), 2 * (c * frames + t) * LANES
                    real = weight * (load(predicted, at) - load(targets, at))
                    imag = weight * (load(predicted, at + LANES) - load(targets, at + LANES))
                    place = (((e * frames + t) * vectors + v) * channels + c) * LANES
                    store(errors, place, spread(np.float32(1)) + real * real + imag * imag)
    return errors


def _to_vectors(parts: Sequence[Spectra | Singles | Floats], fill: float = 0.0) -> Singles:
    """Several (rows, bands), joined, as (vectors, rows, LANES), or (vectors, rows, 2, LANES) if complex."""
    values = np.concatenate(parts)
    if spare := -values.shape[1] % LANES:
        values = np.pad(values, ((0, 0), (0, spare)), constant_values=fill)
    split = values.reshape(len(values), -1, LANES).swapaxes(0, 1)
    if not np.iscomplexobj(values):
        return aligned(split.astype(np.float32, copy=False))
    planes = aligned_zeros((*split.shape[:2], 2, LANES), np.float32)
    planes[:, :, 0], planes[:, :, 1] = split.real, split.imag
    return planes


def _from_vectors(planes: Singles, bands: int) -> Spectra:
    """(vectors, ..., 2, LANES) as (..., bands)."""
    values = np.empty((*planes.shape[1:-2], len(planes), LANES), np.complex64)
    values.real, values.imag = np.moveaxis(planes, (-2, 0), (0, -2))
    return values.reshape(*planes.shape[1:-2], -1)[..., :bands]
