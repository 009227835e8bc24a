"""How likely each pitch is in each frame: the small learned network that `architecture` describes."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock.harmonic import architecture
from tonelock.harmonic.architecture import AVERAGING, CONTEXT, GATHERED_CHANNELS, MIXED_CHANNELS, WIDTH
from tonelock.harmonic.features import CHANNELS
from tonelock.harmonic.grid import BINS, CANDIDATES
from tonelock.jit import inlined, kernel
from tonelock.simd import (
    SINGLES_PER_VECTOR,
    WIDE_REGISTERS,
    aligned,
    aligned_zeros,
    any_lane,
    largest,
    load,
    load_spread,
    maximum,
    spread,
    store,
)

WEIGHTS_FILE = Path(__file__).with_name("salience.npz")

_BLOCKS = architecture.LIVE_BLOCKS + architecture.FILE_BLOCKS
_MOST_SOURCES = len(architecture.HARMONICS) * GATHERED_CHANNELS + len(architecture.CANDIDATE_PLACES)

# All activations live in one array, a row for each channel. Zeros between the rows stand for the
# bins beyond either end. Each layer's rows start at one of these offsets.
_ROW = BINS + 80
_INPUT = _ROW
_FIRST = _INPUT + _ROW * (CHANNELS + len(architecture.BIN_PLACES))
_SECOND = _FIRST + _ROW * WIDTH
_PLACES = _SECOND + _ROW * GATHERED_CHANNELS
_MIXED = _PLACES + _ROW * len(architecture.CANDIDATE_PLACES)
_PACKED = _MIXED + _ROW * MIXED_CHANNELS
_RINGS = _PACKED + _ROW * math.ceil(_MOST_SOURCES * SINGLES_PER_VECTOR / _ROW)
_SLOT = _ROW * WIDTH
_SUMMARY = WIDTH + CONTEXT

_GROUP = 8 if WIDE_REGISTERS else 4  # output channels computed together: as many as stay in registers


def _rings() -> Integers:
    """For each block, and then the readout, where the frames of its input are kept. See the columns below."""
    rings, slot, lookahead = [], 0, 0
    for block in (*_BLOCKS, architecture.Block(architecture.HERE)):
        frames = block.frames[-1] - block.frames[0] + 1
        lookahead += block.frames[-1]
        rings.append((slot, frames, block.averages, lookahead))
        slot += frames + block.averages
    return np.array(rings)


_RINGS_OF_BLOCKS = _rings()
# A running average has the slot after its block's ring.
_FIRST_SLOT, _FRAMES, _AVERAGES, _LOOKAHEAD = range(4)


class Salience:
    """Turn feature frames into probabilities, (frames, CANDIDATES + 1), with "no pitch" last.

    With `look_ahead`, the file blocks run too, and each row is `FILE_LOOKAHEAD` frames late.
    The weights `for_several` pitches give each candidate its own chance, and "no pitch" none.
    """

    def __init__(self, *, look_ahead: bool, for_several: Path | None = None) -> None:
        self._layers = _layers(for_several or WEIGHTS_FILE, look_ahead)
        self._states = CANDIDATES + (for_several is None)
        self._depth = len(_BLOCKS if look_ahead else architecture.LIVE_BLOCKS)
        slots = _RINGS_OF_BLOCKS[self._depth, _FIRST_SLOT] + 1
        self._work = aligned_zeros((_RINGS + _SLOT * slots,), np.float32)
        self._summaries = np.zeros((slots, _SUMMARY), np.float32)
        rows = self._work.reshape(-1, _ROW)
        rows[_INPUT // _ROW + CHANNELS : _FIRST // _ROW, :BINS] = architecture.BIN_PLACES
        rows[_PLACES // _ROW : _MIXED // _ROW, :CANDIDATES] = architecture.CANDIDATE_PLACES
        self._frames = 0

    def process(self, features: Singles) -> Floats:
        chances = np.empty((len(features), self._states))
        _run(features, self._frames, self._layers, self._depth, self._work, self._summaries, chances)
        self._frames += len(features)
        return chances


@cache
def stored_weights(file: Path) -> dict[str, Any]:
    """What the training wrote, by name."""
    with np.load(file) as stored:
        return dict(stored)


@cache
def _layers(file: Path, look_ahead: bool) -> tuple[Any, ...]:
    """The weights in the order and the layouts that `_run` reads."""
    weights = stored_weights(file)

    def grouped(name: str) -> Singles:
        matrix = weights[f"{name}.weight"]
        return matrix.reshape(-1, _GROUP, matrix.shape[1]).transpose(0, 2, 1).copy()

    def affine(name: str) -> Singles:
        return aligned(np.vstack([weights[f"{name}.weight"].T, weights[f"{name}.bias"]]))

    def rows(start: int, count: int, taps: architecture.Taps = architecture.HERE) -> Integers:
        return np.add.outer([shift for _, shift in taps], start + _ROW * np.arange(count)).ravel()

    def reads(block: architecture.Block, taps: architecture.Taps) -> Integers:
        """For each tap: its age in frames, its shift in bins, and whether it reads the average."""
        kinds = range(1 + block.averages)
        return np.array([(block.frames[-1] - frame, shift, kind) for kind in kinds for frame, shift in taps])

    def block_layers(name: str, block: architecture.Block) -> tuple[Any, ...]:
        summary_reads = reads(block, tuple((frame, 0) for frame in block.frames))
        return (
            summary_reads,
            affine(f"{name}.context"),
            affine(f"{name}.steer"),
            reads(block, block.taps),
            grouped(name),
        )

    bin_places = rows(_INPUT + _ROW * CHANNELS, len(architecture.BIN_PLACES))
    candidate_places = rows(_PLACES, len(architecture.CANDIDATE_PLACES))
    sources = {
        "first": np.r_[rows(_INPUT, CHANNELS, architecture.NEIGHBOURS), bin_places],
        "second": rows(_FIRST, WIDTH, architecture.NEIGHBOURS),
        "gather": np.r_[rows(_SECOND, GATHERED_CHANNELS, architecture.HARMONICS), candidate_places],
        "narrow": rows(_MIXED, MIXED_CHANNELS),
    }
    readout = "file" if look_ahead else "live"
    return (
        tuple((offsets, grouped(name), weights[f"{name}.bias"].copy()) for name, offsets in sources.items()),
        tuple(block_layers(f"blocks.{number}", block) for number, block in enumerate(_BLOCKS)),
        (weights[f"{readout}.weight"][0].copy(), affine(f"{readout}.context"), affine(f"{readout}.none")),
    )


@inlined
def _four(values: Singles, at: int) -> Any:
    return (
        load_spread(values, at),
        load_spread(values, at + 1),
        load_spread(values, at + 2),
        load_spread(values, at + 3),
    )


@inlined
def _add_products(sums: Any, x: Any, factors: Any) -> Any:
    return (
        sums[0] + x * factors[0],
        sums[1] + x * factors[1],
        sums[2] + x * factors[2],
        sums[3] + x * factors[3],
    )


@kernel
def _convolve(
    work: Singles, sources: Integers, weights: Singles, bias: Singles, target: int, bins: int, picks: Integers
) -> None:
    """Write a row for each output channel: the rectified, weighted sum of the rows at `sources`.

    About half of the vectors read are all zeros, so those that are not are first packed together.
    `picks` is scratch, as long as `sources`.
    """
    zero = spread(np.float32(0))
    for start in range(0, bins, SINGLES_PER_VECTOR):
        count = 0
        for j in range(len(sources)):
            x = load(work, sources[j] + start)
            store(work, _PACKED + count * SINGLES_PER_VECTOR, x)
            picks[np.uint64(count)] = j * _GROUP
            count += any_lane(x)
        for at in range(0, len(bias), _GROUP):
            # In a group of four these two are the same, and the compiler keeps one.
            low, high = _four(bias, at), _four(bias, at + _GROUP - 4)
            for j in range(count):
                x, w = load(work, _PACKED + j * SINGLES_PER_VECTOR), at * len(sources) + picks[j]
                low = _add_products(low, x, _four(weights, w))
                high = _add_products(high, x, _four(weights, w + _GROUP - 4))
            for k, value in enumerate((low + high)[:_GROUP]):
                store(work, target + (at + k) * _ROW + start, maximum(value, zero))


@kernel
def _affine(inputs: Singles, matrix: Singles, least: float, outputs: Singles) -> None:
    """`matrix` has a row for each input and then the bias. No output is less than `least`."""
    for start in range(0, len(outputs), SINGLES_PER_VECTOR):
        sums = load(matrix, (len(matrix) - 1) * len(outputs) + start)
        for i in range(len(matrix) - 1):
            sums = sums + load(matrix, i * len(outputs) + start) * load_spread(inputs, i)
        store(outputs, start, maximum(sums, spread(np.float32(least))))


@kernel
def _summarise(work: Singles, slot: int, summary: Singles) -> None:
    """Put each channel's maximum over the candidates at the start of `summary`."""
    for channel in range(WIDTH):
        peaks = spread(np.float32(0))
        for start in range(0, CANDIDATES, SINGLES_PER_VECTOR):
            peaks = maximum(peaks, load(work, _RINGS + slot * _SLOT + channel * _ROW + start))
        summary[channel] = largest(peaks)


@kernel
def _read_out(
    work: Singles, slot: int, summary: Singles, weights: Any, scratch: Singles, chances: Floats
) -> None:
    """The network gives the log odds among the pitches, and those of "no pitch" against them all or each."""
    pitch_weights, context_weights, none_weights = weights
    _affine(summary, context_weights, 0.0, scratch[:CONTEXT])
    none = none_weights[CONTEXT, 0]
    for i in range(CONTEXT):
        none += scratch[i] * none_weights[i, 0]
    peaks = spread(np.float32(-1e30))
    for start in range(0, CANDIDATES, SINGLES_PER_VECTOR):
        sums = spread(np.float32(0))
        for channel in range(WIDTH):
            row = _RINGS + slot * _SLOT + channel * _ROW
            sums = sums + load(work, row + start) * load_spread(pitch_weights, channel)
        store(scratch, start, sums)
        peaks = maximum(peaks, sums)
    if len(chances) == CANDIDATES:
        for c in range(CANDIDATES):
            chances[c] = 1 / (1 + math.exp(min(none - scratch[c], np.float32(50))))
        return
    peak, whole = largest(peaks), 0.0
    for c in range(CANDIDATES):
        chances[c] = math.exp(max(scratch[c] - peak, np.float32(-50)))
        whole += chances[c]
    pitched = 1 / (1 + math.exp(min(none, 50.0)))
    for c in range(CANDIDATES):
        chances[c] *= pitched / whole
    chances[CANDIDATES] = 1 - pitched


@inlined
def _slot(ring: int, frame: int) -> int:
    return _RINGS_OF_BLOCKS[ring, _FIRST_SLOT] + frame % _RINGS_OF_BLOCKS[ring, _FRAMES]


@inlined
def _average(values: Singles, newest: int, size: int) -> None:
    """Bring the running average up to date, which follows the `size` values at `newest`."""
    # The constant keeps an average of zeros from sinking to slow, denormal numbers.
    share, least = spread(np.float32(AVERAGING)), spread(np.float32(1e-20))
    for at in range(newest, newest + size, SINGLES_PER_VECTOR):
        average = load(values, at + size)
        store(values, at + size, average + share * (load(values, at) - average) + least)


@kernel
def _run(
    features: Singles,
    first_frame: int,
    layers: Any,
    depth: int,
    work: Singles,
    summaries: Singles,
    chances: Floats,
) -> None:
    front, blocks, readout = layers
    sources, picks = np.empty(_MOST_SOURCES, np.int64), np.empty(_MOST_SOURCES, np.int64)
    taps = np.empty(3 * _SUMMARY, np.float32)
    steer, scratch = np.empty(WIDTH, np.float32), np.empty(CANDIDATES, np.float32)
    for t in range(len(features)):
        frame = first_frame + t
        for channel in range(CHANNELS):
            for start in range(0, BINS, SINGLES_PER_VECTOR):
                vector = load(features, (t * CHANNELS + channel) * BINS + start)
                store(work, _INPUT + channel * _ROW + start, vector)
        slot = _slot(0, frame)
        for number, target in enumerate((_FIRST, _SECOND, _MIXED, _RINGS + slot * _SLOT)):
            offsets, weights, bias = front[number]
            _convolve(work, offsets, weights, bias, target, BINS if number < 2 else CANDIDATES, picks)
        _summarise(work, slot, summaries[slot])

        for number in range(depth):
            if frame < _RINGS_OF_BLOCKS[number, _LOOKAHEAD]:
                break  # its output would lie before the start of the sound
            if _RINGS_OF_BLOCKS[number, _AVERAGES]:
                _average(work, _RINGS + slot * _SLOT, _SLOT)
                _average(summaries, slot * _SUMMARY, _SUMMARY)
            summary_reads, context_weights, steer_weights, reads, weights = blocks[number]
            for tap in range(len(summary_reads)):
                source = _slot(number, frame - summary_reads[tap, 0]) + summary_reads[tap, 2]
                for i in range(_SUMMARY):
                    taps[tap * _SUMMARY + i] = summaries[source, i]
            for tap in range(len(reads)):
                source = _slot(number, frame - reads[tap, 0]) + reads[tap, 2]
                for channel in range(WIDTH):
                    sources[tap * WIDTH + channel] = _RINGS + source * _SLOT + channel * _ROW + reads[tap, 1]
            slot = _slot(number + 1, frame if number + 1 < depth else 0)  # the readout needs one slot
            _affine(taps, context_weights, 0.0, summaries[slot, WIDTH:])
            _affine(summaries[slot, WIDTH:], steer_weights, -1e30, steer)
            _convolve(
                work, sources[: weights.shape[1]], weights, steer, _RINGS + slot * _SLOT, CANDIDATES, picks
            )
            _summarise(work, slot, summaries[slot])

        _read_out(work, slot, summaries[slot], readout, scratch, chances[t])
