"""How likely each pitch is in each frame: the small learned network that `architecture` describes."""

import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock.harmonic import architecture
from tonelock.harmonic.architecture import CONTEXT, GATHERED_CHANNELS, MIXED_CHANNELS, WIDTH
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

_MOST_SOURCES = 9 * WIDTH  # that a layer reads: three frames at three bins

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


class Salience:
    """Turn feature frames into probabilities, (frames, CANDIDATES + 1), with "no pitch" last.

    With `look_ahead`, the file blocks run too, and each row is `FILE_LOOKAHEAD` frames late.
    """

    def __init__(self, *, look_ahead: bool) -> None:
        self._layers = _layers(look_ahead)
        blocks = architecture.LIVE_BLOCKS + architecture.FILE_BLOCKS * look_ahead
        self._ages = tuple(frames[-1] - np.array(frames) for frames in blocks)
        self._lookaheads = np.cumsum([frames[-1] for frames in blocks])
        # Each block keeps as many frames of its input as it reads; the readout keeps one.
        self._ring_starts = np.cumsum([0, *(ages[0] + 1 for ages in self._ages), 1])
        self._work = aligned_zeros((_RINGS + _SLOT * int(self._ring_starts[-1]),), np.float32)
        self._summaries = np.zeros((self._ring_starts[-1], _SUMMARY), np.float32)
        rows = self._work.reshape(-1, _ROW)
        rows[_INPUT // _ROW + CHANNELS : _FIRST // _ROW, :BINS] = architecture.BIN_PLACES
        rows[_PLACES // _ROW : _MIXED // _ROW, :CANDIDATES] = architecture.CANDIDATE_PLACES
        self._frames = 0

    def process(self, features: Singles) -> Floats:
        chances = np.empty((len(features), CANDIDATES + 1))
        rings = (self._work, self._summaries, self._ring_starts)
        _run(features, self._frames, self._layers, self._ages, self._lookaheads, rings, chances)
        self._frames += len(features)
        return chances


@cache
def _layers(look_ahead: bool) -> tuple[Any, ...]:
    """The weights in the order and the layouts that `_run` reads."""
    with files("tonelock.harmonic").joinpath("salience.npz").open("rb") as file, np.load(file) as stored:
        weights: dict[str, Singles] = dict(stored)

    def grouped(name: str) -> Singles:
        matrix = weights[f"{name}.weight"]
        return matrix.reshape(-1, _GROUP, matrix.shape[1]).transpose(0, 2, 1).copy()

    def affine(name: str) -> Singles:
        return aligned(np.vstack([weights[f"{name}.weight"].T, weights[f"{name}.bias"]]))

    def rows(start: int, count: int, shifts: tuple[int, ...] = (0,)) -> Integers:
        return np.add.outer(shifts, start + _ROW * np.arange(count)).ravel()

    gathered = rows(_SECOND, GATHERED_CHANNELS, architecture.HARMONIC_SHIFTS)
    sources = {
        "first": rows(_INPUT, CHANNELS + len(architecture.BIN_PLACES), (-1, 0, 1)),
        "second": rows(_FIRST, WIDTH, (-1, 0, 1)),
        "gather": np.r_[gathered, rows(_PLACES, len(architecture.CANDIDATE_PLACES))],
        "narrow": rows(_MIXED, MIXED_CHANNELS),
    }
    count = len(architecture.LIVE_BLOCKS + architecture.FILE_BLOCKS * look_ahead)
    blocks = [f"blocks.{number}" for number in range(count)]
    readout = "file" if look_ahead else "live"
    return (
        tuple((offsets, grouped(name), weights[f"{name}.bias"].copy()) for name, offsets in sources.items()),
        tuple((affine(f"{name}.context"), affine(f"{name}.steer"), grouped(name)) for name in blocks),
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

    Nearly half of the vectors read are all zeros, so those that are not are first packed together.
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
    """The network gives the log odds among the pitches, and those of "no pitch" against them all."""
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
    peak, whole = largest(peaks), 0.0
    for c in range(CANDIDATES):
        chances[c] = math.exp(max(scratch[c] - peak, np.float32(-50)))
        whole += chances[c]
    pitched = 1 / (1 + math.exp(min(none, 50.0)))
    for c in range(CANDIDATES):
        chances[c] *= pitched / whole
    chances[CANDIDATES] = 1 - pitched


@inlined
def _slot(ring_starts: Integers, ring: int, frame: int) -> int:
    return ring_starts[ring] + frame % (ring_starts[ring + 1] - ring_starts[ring])


@kernel
def _run(
    features: Singles,
    first_frame: int,
    layers: Any,
    ages: Any,
    lookaheads: Integers,
    rings: Any,
    chances: Floats,
) -> None:
    front, blocks, readout = layers
    work, summaries, ring_starts = rings
    sources, picks = np.empty(_MOST_SOURCES, np.int64), np.empty(_MOST_SOURCES, np.int64)
    taps = np.empty(3 * _SUMMARY, np.float32)
    steer, scratch = np.empty(WIDTH, np.float32), np.empty(CANDIDATES, np.float32)
    for t in range(len(features)):
        frame = first_frame + t
        for channel in range(CHANNELS):
            for start in range(0, BINS, SINGLES_PER_VECTOR):
                store(
                    work,
                    _INPUT + channel * _ROW + start,
                    load(features, (t * CHANNELS + channel) * BINS + start),
                )
        slot = _slot(ring_starts, 0, frame)
        for number, target in enumerate((_FIRST, _SECOND, _MIXED, _RINGS + slot * _SLOT)):
            offsets, weights, bias = front[number]
            _convolve(work, offsets, weights, bias, target, BINS if number < 2 else CANDIDATES, picks)
        _summarise(work, slot, summaries[slot])

        for number in range(len(blocks)):
            if frame < lookaheads[number]:
                break  # its output would lie before the start of the sound
            context_weights, steer_weights, weights = blocks[number]
            for tap in range(len(ages[number])):
                source = _slot(ring_starts, number, frame - ages[number][tap])
                for i in range(_SUMMARY):
                    taps[tap * _SUMMARY + i] = summaries[source, i]
                for shift in range(3):
                    for channel in range(WIDTH):
                        offset = _RINGS + source * _SLOT + channel * _ROW + shift - 1
                        sources[(3 * tap + shift) * WIDTH + channel] = offset
            slot = _slot(ring_starts, number + 1, frame)
            _affine(taps, context_weights, 0.0, summaries[slot, WIDTH:])
            _affine(summaries[slot, WIDTH:], steer_weights, -1e30, steer)
            _convolve(
                work, sources[: weights.shape[1]], weights, steer, _RINGS + slot * _SLOT, CANDIDATES, picks
            )
            _summarise(work, slot, summaries[slot])

        _read_out(work, slot, summaries[slot], readout, scratch, chances[t])
