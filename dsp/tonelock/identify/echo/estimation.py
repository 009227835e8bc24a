"""Estimates the echo in one stretch of one channel, band by band.

Each round fits the path from the past, the future and both, at a short and a long memory, and fuses
the six predictions as the paper does (10-15). It then learns from the result: frames are weighted by
the inverse of what is left in them, which is the voice; each tap gets a prior from its size; the memory
is cut where the path jumped; and the loudspeaker's limiter is divided out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from tonelock.arrays import Floats, Integers, Singles
from tonelock.identify.echo.bands import Spectra, local_power, power
from tonelock.identify.echo.distortion import leftover, limiter_gains
from tonelock.identify.echo.least_squares import LANES, SNAPSHOT_FRAMES, predict_three_ways, sum_segments
from tonelock.identify.fusion import BOTH, FUTURE, PAST, credibility
from tonelock.jit import kernel
from tonelock.simd import aligned, aligned_zeros, load, spread, store

TAPS = 20  # frames of the reference that one frame of echo depends on
LEADING_TAPS = 2  # those of them that come before the bulk delay

_SIDE_TAPS = 14  # for the difference between a stereo reference's channels, which is weaker
_MEMORIES_FRAMES = (24, 600)
_SIDES = np.tile([PAST, BOTH, FUTURE], len(_MEMORIES_FRAMES))
_SEGMENT_FRAMES = (16, 16, 16, 8)  # in each round; the early ones have only weights and jumps to find
_BLOCK_FRAMES = 4  # frames that decide together
_GROUP_BANDS = 4 * LANES  # bands that decide together
_DECISION_BLOCKS = 8  # to either side
_EXPONENT = 80.0
_FIRST_DECAY = 0.7  # of the prior's variance from tap to tap, before anything is known
_UNCANCELLABLE = 1e-4  # the share of the echo that the model is not expected to explain
_QUIETEST = 1e-7  # powers are relative to the mean of all bands
_JUMP_BLOCKS = 12
_JUMP_EVIDENCE = 0.15
_PROOF_FRAMES = 64
_LEAST_PROOF = 0.08  # chance gives up to about 0.03, and an echo 20 dB under the voice 0.2


@dataclass(frozen=True)
class Estimate:
    """The echo, (frames, bands); the path, (snapshots, TAPS, bands); and the frames at which it jumps."""

    echo: Spectra
    path: Spectra
    jumps: Integers


def estimate_echo(
    mic: Spectra, whole: slice, references: list[Spectra], advance: Callable[[float], None]
) -> Estimate | None:
    """Estimate the echo of one or two references, which have ``TAPS - 1`` frames more than `mic`.

    The frames of `mic` fill whole snapshots; only those in `whole` lie fully inside the recording.
    `advance` is told each share of the work as it is done. The result is None if the references
    predict nothing of `mic`.
    """
    mic_level, reference_level = _level(mic), _level(references[0])
    mic, references = mic / mic_level, [reference / reference_level for reference in references]
    splits = np.arange(_GROUP_BANDS, mic.shape[1] - LANES, _GROUP_BANDS)
    bands = [slice(*ends) for ends in zip([0, *splits], [*splits, mic.shape[1]], strict=True)]
    groups = [_BandGroup(mic[:, each], [reference[:, each] for reference in references]) for each in bands]
    jumps, gains, echo = np.zeros(0, np.int64), np.ones(mic.shape, np.float32), np.zeros_like(mic)
    for segment_frames in _SEGMENT_FRAMES:
        edges = np.union1d(np.arange(0, len(mic) + 1, segment_frames), jumps)
        weights, evidence = _weights(mic, echo, whole) * gains**2, []
        for each, group in zip(bands, groups, strict=True):
            evidence.append(group.refit(mic[:, each] / gains[:, each], weights[:, each], edges, jumps))
            echo[:, each] = group.echo
            advance(1 / (len(_SEGMENT_FRAMES) * len(groups)))
        linear = echo
        # A cut takes away most of the evidence for it, so a jump stays once it is found.
        new_jumps = _find_jumps(np.mean(evidence, axis=0), jumps)
        jumps = np.r_[jumps, new_jumps]
        if not len(new_jumps):  # or the gains would make up for the missing cut, and look like jumps
            gains = limiter_gains(mic, echo, _weights(mic, gains * echo, whole))
        echo = echo * gains
    if _proof(mic[whole], linear[whole]) < _LEAST_PROOF:
        return None
    echo += leftover(mic - echo, echo)
    path = np.concatenate([group.path for group in groups], axis=-1) * (mic_level / reference_level)
    return Estimate(echo * mic_level, path, jumps)


def _level(spectra: Spectra) -> float:
    return float(abs(spectra).mean(dtype=np.float64)) * 3 + 1e-20


def _weights(mic: Spectra, echo: Spectra, whole: slice) -> Singles:
    weights = 1 / (local_power(mic - echo) + _UNCANCELLABLE * power(echo) + _QUIETEST)
    weights[: whole.start] = weights[whole.stop :] = 0
    return weights.astype(np.float32, copy=False)


def _proof(mic: Spectra, predicted: Spectra) -> float:
    """The mean fall in log power over all cells of the second in which that is greatest."""
    fall = np.log((local_power(mic) + _QUIETEST) / (local_power(mic - predicted) + _QUIETEST)).mean(axis=1)
    return float(uniform_filter1d(fall, _PROOF_FRAMES).max(initial=0))


def _find_jumps(evidence: Floats, known: Integers) -> Integers:
    """The further frames before which the past predicts better than the future, and after which worse."""
    total = np.pad(np.r_[0, np.cumsum(evidence)], _JUMP_BLOCKS, "edge")
    here = total[_JUMP_BLOCKS:-_JUMP_BLOCKS]
    score = np.minimum(total[2 * _JUMP_BLOCKS :] - here, total[: -2 * _JUMP_BLOCKS] - here) / _JUMP_BLOCKS
    peaks = find_peaks(score, _JUMP_EVIDENCE, distance=2 * _JUMP_BLOCKS)[0]
    blocks = [peak - _JUMP_BLOCKS + total[peak : peak + 2 * _JUMP_BLOCKS].argmin() for peak in peaks]
    found = np.array(blocks, np.int64) * _BLOCK_FRAMES
    return found[(abs(found[:, np.newaxis] - known) >= _JUMP_BLOCKS * _BLOCK_FRAMES).all(axis=1)]


class _BandGroup:
    """Neighbouring bands, which pool their errors to choose among the predictions."""

    def __init__(self, mic: Spectra, references: list[Spectra]) -> None:
        self._references = references
        self.echo = np.zeros_like(mic)
        self.path = np.zeros((0, TAPS, mic.shape[1]), np.complex64)
        lags = [np.arange(count) for count in (TAPS, _SIDE_TAPS)[: len(references)]]
        rows = len(references[0])
        offsets = [index * rows + TAPS - 1 - each for index, each in enumerate(lags)]
        self._taps = np.concatenate([*offsets, [len(references) * rows]])
        gain = uniform_filter1d(power(mic).mean(axis=0), 9) / (
            uniform_filter1d(power(references[0]).mean(axis=0), 9) + 1e-4
        )
        self._variance = np.outer(0.3 * _FIRST_DECAY ** abs(np.concatenate(lags) - LEADING_TAPS - 0.5), gain)

    def refit(self, mic: Spectra, weights: Singles, edges: Integers, jumps: Integers) -> Floats:
        """Do one round. Return, for each block, how much worse the past predicted it than the future."""
        frames, bands = mic.shape
        signals = _to_vectors(np.concatenate([*self._references, mic]))
        root_weights = _to_vectors(np.sqrt(weights))
        predictions, paths = self._predict(signals, root_weights, edges, jumps)

        # The logarithm keeps a few bands, in which the voice has just begun, from deciding for all.
        errors = np.log(_one_plus_errors(predictions, signals, root_weights))
        by_block = errors.reshape(len(errors), frames // _BLOCK_FRAMES, -1)
        losses = by_block.sum(axis=2).astype(np.float64) / (_BLOCK_FRAMES * bands) + 1e-3
        shares = credibility(losses / losses.min(axis=0), _SIDES, _DECISION_BLOCKS, _EXPONENT)
        shares = np.repeat(shares.astype(np.float32), _BLOCK_FRAMES, axis=1)
        self.echo = _from_vectors(np.einsum("ef,vef...->vf...", shares, predictions), bands)
        path = np.einsum("es,ves...->vs...", shares[:, ::SNAPSHOT_FRAMES], paths[:, :, :, :TAPS])
        self.path = _from_vectors(path, bands)

        long_past, long_both, long_future = -3, -2, -1
        sizes = power(_from_vectors(paths[:, long_both], bands)).mean(axis=0)
        self._variance = abs(uniform_filter1d(sizes, 9, axis=1)) + 1e-3 * self._variance
        return np.log(losses[long_past] / losses[long_future])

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
