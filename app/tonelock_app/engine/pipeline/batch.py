"""A whole sound through the pipeline, in bounded memory and with the delays taken out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.processor import Track
from tonelock.rows import row_numbers
from tonelock_app.engine.pipeline.pipeline import Output, Pipeline
from tonelock_app.engine.pipeline.rows import Rows, RowSmoother, pick

DEFAULT_HOP_S = 0.01

_FLUSH_FRAMES = 32768


@dataclass(frozen=True, kw_only=True)
class Piece:
    """The next part of each result.

    Results come out after different delays, so the parts of one piece differ in length. Joined up,
    each result starts with the sound's first sample and ends with its last.

    Attributes
    ----------
    frames_read : int
        How much of the sound has gone in so far.
    mono, enhanced_mono : (frames,) ndarray
        The channel or mix that is tracked, before and after the enhancers.
    enhanced : (frames, channels) ndarray
    rows : {method: Rows}
    faults : tuple of str
        A line for the user about each processor that had to be restarted.
    """

    frames_read: int
    mono: Floats
    enhanced: Floats
    enhanced_mono: Floats
    rows: dict[str, Rows]
    faults: tuple[str, ...]


class _Aligner:
    """Turns a pipeline's successive outputs into pieces, with a row of each track every `hop_s`.

    Of a live pipeline, the row at time t is what was known once sample t had arrived; otherwise it
    describes the sound at t. `origin` is the absolute position of time 0.
    """

    def __init__(self, pipeline: Pipeline, hop_s: float, origin: int) -> None:
        self._hop_s = hop_s
        self._hop_samples = hop_s * pipeline.rate_hz
        self._track_delays = {} if pipeline.live else pipeline.track_delays
        self._origin = origin

    def take(self, output: Output, end: int | None = None) -> Piece:
        """The part of `output` that lies between the origin and the absolute position `end`."""
        start = output.start - self._origin
        stop = start + len(output.mono)
        last = stop if end is None else min(stop, end - self._origin)
        late_start = start - output.delay_samples
        enhanced = output.enhanced[max(-late_start, 0) : max(last - late_start, 0)]
        rows = {
            name: self._rows(
                track, output.tracked.start - self._origin - self._track_delays.get(name, 0), last
            )
            for name, track in output.tracks.items()
        }
        return Piece(
            frames_read=last,
            mono=output.mono[max(-start, 0) : max(last - start, 0)],
            enhanced=enhanced,
            enhanced_mono=enhanced @ output.weights,
            rows=rows,
            faults=output.faults,
        )

    def _rows(self, track: Track, start: int, last: int) -> Rows:
        """The rows before sample `last` of a track whose first value belongs to sample `start`."""
        stop = min(start + len(track.frequency_hz), last)
        numbers, samples = row_numbers(start, stop, self._hop_samples)
        return Rows(numbers.astype(np.float64) * self._hop_s, pick(track, samples - start))


def run(
    pipeline: Pipeline,
    blocks: Iterable[ArrayLike],
    hop_s: float = DEFAULT_HOP_S,
    *,
    origin: int = 0,
    stop: int | None = None,
) -> Iterator[Piece]:
    """Stream `blocks` through a new pipeline, and then enough silence to bring out all that it holds.

    Whatever lies before the position `origin` is only a run-up, and from `stop` on only a look ahead:
    neither gives results.
    """
    pieces = _aligned(pipeline, blocks, _Aligner(pipeline, hop_s, origin), stop)
    if pipeline.config.smooth and not pipeline.live:
        return _smoothed(pieces, {name: RowSmoother(hop_s) for name in pipeline.config.trackers})
    return pieces


def _aligned(
    pipeline: Pipeline, blocks: Iterable[ArrayLike], aligner: _Aligner, stop: int | None
) -> Iterator[Piece]:
    held_back = max([1, pipeline.delay_samples, *pipeline.track_delays.values()])
    for block in blocks:
        yield aligner.take(pipeline.process(block), stop)
        if stop is not None and pipeline.position >= stop + held_back:
            return
    end = pipeline.position if stop is None else min(pipeline.position, stop)
    flushed = end + held_back
    while pipeline.position < flushed:
        silence = np.zeros((min(flushed - pipeline.position, _FLUSH_FRAMES), pipeline.channels))
        yield aligner.take(pipeline.process(silence), end)


def _smoothed(pieces: Iterator[Piece], smoothers: dict[str, RowSmoother]) -> Iterator[Piece]:
    for piece in pieces:
        yield replace(piece, rows={name: smoothers[name].take(rows) for name, rows in piece.rows.items()})
    soundless = replace(
        piece, mono=piece.mono[:0], enhanced=piece.enhanced[:0], enhanced_mono=piece.mono[:0], faults=()
    )
    while any(smoother.holds_rows for smoother in smoothers.values()):
        rows = {name: smoothers[name].take(rows[:0], last=True) for name, rows in piece.rows.items()}
        yield replace(soundless, rows=rows)
