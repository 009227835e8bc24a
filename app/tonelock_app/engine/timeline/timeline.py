"""The results so far, as the window reads them: by the position of the source's own samples."""

import copy
import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from tonelock.arrays import Floats, Integers, Singles
from tonelock.processor import Track
from tonelock.rows import first_row_from
from tonelock.several.track import MultiTrack
from tonelock_app.catalog import TRACKERS, line_name
from tonelock_app.corrections import Corrections
from tonelock_app.engine.pipeline.pipeline import Output
from tonelock_app.engine.pipeline.rows import Rows, pick
from tonelock_app.engine.timeline.stores import Ring, Spool

Kind: TypeAlias = Literal["input", "enhanced"]
Change: TypeAlias = tuple[str, int, int]

HISTORY_S = 65.0
HARMONICS_KEPT = 12

_HOP_S, _LONGEST_HOP = 0.002, 192  # rows come faster at the rates of bats, whose calls last a few ms
_OVERWRITE_MARGIN_S = 5.0
_PEAK_BIN = 512


@dataclass(frozen=True)
class Trace:
    """Rows of a track: `position` in samples, `frequency_hz` (0 = none) and `confidence`."""

    position: Integers
    frequency_hz: Singles
    confidence: Singles


class Timeline(ABC):
    """Sound and tracks with their delays taken out. Any thread may read; reading never waits for work.

    Tracks have a row every `hop_samples`. Outside what is known, sound is silence and tracks are gaps.
    A tracker of several frequencies has a track for each `line_name`, and the loudest under its own name.
    """

    length: int | None = None
    complete = True  # false while a file is still being decoded
    fault = ""  # why the rest of it could not be

    _HARMONICS_EVERY: int  # rows

    def __init__(self, rate_hz: int, channels: int) -> None:
        self.rate_hz = rate_hz
        self.channels = channels
        self.hop_samples = min(max(round(_HOP_S * rate_hz), 1), _LONGEST_HOP)
        self._tracks: dict[str, Ring | Spool] = {}
        self._harmonics: dict[str, Ring | Spool] = {}
        self._sounds: dict[str, Ring | Spool] = {}  # each channel, and then their mix if there are several
        self._mono_column = -1
        self._corrected: tuple[str, Corrections] = "", Corrections()

    @property
    def start(self) -> int:
        """The oldest position that can be read."""
        return 0

    @property
    def end(self) -> int:
        """The position after the newest sample of input."""
        return self._sounds["input"].end

    def end_of(self, what: str) -> int:
        """How far "input", "enhanced" or a method's track has been written."""
        if what in self._sounds:
            return self._sounds[what].end
        return min(self._tracks[what].end * self.hop_samples, self.end) if what in self._tracks else 0

    def sound(self, kind: Kind, start: int, stop: int) -> Singles:
        """The channel or mix that is tracked, of shape (stop - start,)."""
        return self._sounds[kind].read(start, stop)[:, self._mono_column if kind == "input" else -1]

    def frames(self, kind: Kind, start: int, stop: int) -> Singles:
        """Every channel, of shape (stop - start, channels). Of a file's enhanced sound, only the mix."""
        return self._sounds[kind].read(start, stop)[:, : self.channels]

    def track(self, method: str, start: int, stop: int, max_rows: int | None = None) -> Trace:
        """The rows from `start` up to `stop`, thinned out evenly if there are more than `max_rows`."""
        first = first_row_from(max(start, self.start), self.hop_samples)
        last = max(first_row_from(min(stop, self.end_of(method)), self.hop_samples), first)
        step = max(-(-(last - first) // max_rows), 1) if max_rows else 1
        first += (
            -first % step
        )  # the same rows whatever the scroll position, so that the line does not shimmer
        store = self._tracks.get(method)
        rows = store.read(first, last)[::step] if store else np.zeros((0, 2), dtype=np.float32)
        positions = (first + step * np.arange(len(rows))) * self.hop_samples
        return Trace(positions, *self._patched(method, positions, rows[:, 0], rows[:, 1]))

    def corrections_of(self, method: str) -> Corrections:
        corrected, corrections = self._corrected
        return corrections if method == corrected else Corrections()

    def _patched(self, method: str, positions: Integers, *fields: Any) -> tuple[Any, ...]:
        corrections = self.corrections_of(method)
        return corrections.patched(positions / self.rate_hz, *fields) if corrections.patches else fields

    def track_at(self, method: str, positions: Integers) -> Track:
        """The newest row at each of some rising positions; with every line, if the method has several."""
        lines = list(TRACKERS[method].lines) if method in TRACKERS else [method]
        if len(lines) == 1:
            return Track(*self._patched(method, positions, *self._fields_at(method, positions, 2)))
        return MultiTrack(*np.stack([self._fields_at(line, positions, 4) for line in lines], axis=2))

    def _fields_at(self, name: str, positions: Integers, count: int) -> Floats:
        if name not in self._tracks or not len(positions):
            return np.zeros((count, len(positions)))
        numbers = positions // self.hop_samples
        rows = self._tracks[name].read(int(numbers[0]), int(numbers[-1]) + 1)[numbers - numbers[0]]
        return rows.T[:count].astype(np.float64)

    def harmonics(self, method: str, position: int) -> Singles:
        """The amplitudes of the first `HARMONICS_KEPT` harmonics; 0 for those that are not tracked."""
        if method not in self._harmonics:
            return np.zeros(HARMONICS_KEPT, dtype=np.float32)
        row = min(position, self.end_of(method) - 1) // (self._HARMONICS_EVERY * self.hop_samples)
        return self._harmonics[method].read(row, row + 1)[0]

    def levels_db(self, method: str, positions: Integers) -> Floats:
        """The level of those harmonics at some rising positions."""
        rows = np.rint(positions / (self._HARMONICS_EVERY * self.hop_samples)).astype(np.int64)
        if method not in self._harmonics or not len(rows):
            return np.zeros(len(rows))
        amplitudes = self._harmonics[method].read(int(rows[0]), int(rows[-1]) + 1).astype(np.float64)
        return 10 * np.log10(np.sum(amplitudes**2, axis=1) + 1e-20)[rows - rows[0]]

    def overview(self, start: int, stop: int, columns: int) -> tuple[Singles, Singles]:
        """The lowest and the highest input sample in each of `columns` equal stretches."""
        samples = self.sound("input", start, stop)
        return _extremes(samples, samples, columns)

    def changes(self) -> list[Change]:
        """Each (what, start, stop) that was rewritten since the last call. Live results only grow."""
        return []

    def _write_track(self, method: str, row: int, track: Track, offset: int = 0, step: int = 1) -> None:
        """Store every `step`-th value of a track, from value `offset` on, as the rows from `row` on."""
        frequency_hz = track.frequency_hz[offset::step]
        if not len(frequency_hz):
            return
        if isinstance(track, MultiTrack):
            fields = track.frequency_hz, track.confidence, track.level_db, track.age_s
            self._write_lines(method, row, np.stack([each[offset::step] for each in fields], axis=2))
            return
        self._write_fields(method, row, np.array((frequency_hz, track.confidence[offset::step])).T)
        skipped = -row % self._HARMONICS_EVERY
        if skipped < len(frequency_hz):
            picked = pick(track, slice(offset + skipped * step, None, self._HARMONICS_EVERY * step))
            self._write_harmonics(method, (row + skipped) // self._HARMONICS_EVERY, picked)

    def _write_lines(self, method: str, row: int, fields: Floats) -> None:
        """Store (rows, lines, fields of a `MultiTrack`). The method's own track, the last, says how far."""
        for column in range(fields.shape[1]):
            self._write_fields(line_name(method, column), row, fields[:, column])
        self._write_fields(method, row, fields[np.arange(len(fields)), fields[..., 2].argmax(axis=1)])

    def _write_fields(self, name: str, row: int, fields: Floats) -> None:
        if name not in self._tracks:
            self._tracks[name] = self._new_store(fields.shape[1], self.hop_samples)
        self._tracks[name].write(row, fields)

    def _write_harmonics(self, method: str, row: int, track: Track) -> None:
        if (amplitudes := getattr(track, "amplitudes", None)) is None:
            return
        if method not in self._harmonics:
            self._harmonics[method] = self._new_store(
                HARMONICS_KEPT, self._HARMONICS_EVERY * self.hop_samples
            )
        kept = np.zeros((len(amplitudes), HARMONICS_KEPT))
        kept[:, : amplitudes.shape[1]] = amplitudes[:, :HARMONICS_KEPT]
        self._harmonics[method].write(row, kept)

    @abstractmethod
    def _new_store(self, columns: int, samples_per_row: int) -> Ring | Spool: ...

    def _with_mix(self, frames: Floats, mono: Floats) -> Floats:
        if self.channels == 1:
            return frames
        by_column = np.empty((self.channels + 1, len(frames)))  # short rows would be slow to fill
        by_column[:-1], by_column[-1] = frames.T, mono
        return by_column.T


class LiveTimeline(Timeline):
    """The last `HISTORY_S` of a source that has no end. Every result is in up to the position `settled`."""

    _HARMONICS_EVERY = 25  # they cost more than the rest

    def __init__(self, rate_hz: int, channels: int) -> None:
        super().__init__(rate_hz, channels)
        self._sounds = {kind: self._new_store(channels + (channels > 1), 1) for kind in ("input", "enhanced")}
        self.settled = 0

    @property
    def start(self) -> int:
        return max(self.end - round(HISTORY_S * self.rate_hz), 0)

    def frozen(self) -> Self:
        """A copy that keeps this minute while the source runs on."""
        end = self.end
        frozen = copy.deepcopy(self)
        for store in frozen._sounds.values():
            store.end = min(store.end, end)  # the worker wrote on while the copy was made
        return frozen

    def append(self, output: Output) -> None:
        """Store what the pipeline made of the next block."""
        first_row = first_row_from(output.tracked.start, self.hop_samples)
        offset = first_row * self.hop_samples - output.tracked.start
        for method, track in output.tracks.items():
            self._write_track(method, first_row, track, offset, self.hop_samples)
        self._sounds["input"].write(output.start, self._with_mix(output.input, output.mono))
        start, enhanced = output.start - output.delay_samples, output.enhanced
        if output.fading:  # the ear needs a glide between two delays, but what is stored must stay lined up
            enhanced = enhanced - output.untouched + self.frames("input", start, start + len(enhanced))
        # After a change of delay, keep what is already stored and bridge any gap with the input.
        self._bridge(start)
        store = self._sounds["enhanced"]
        store.write(store.end, self._with_mix(enhanced, enhanced @ output.weights)[store.end - start :])
        self.settled = min(store.end, output.tracked.stop)

    def append_unprocessed(self, frames: Floats, weights: Floats) -> None:
        """Store sound for which there was no time: it has no track, and stands for its enhanced self."""
        self._sounds["input"].write(self.end, self._with_mix(frames, frames @ weights))
        self._bridge(self.end)
        self.settled = self.end

    def _bridge(self, stop: int) -> None:
        enhanced = self._sounds["enhanced"]
        if stop > enhanced.end:
            enhanced.write(enhanced.end, self._sounds["input"].read(enhanced.end, stop))

    def _new_store(self, columns: int, samples_per_row: int) -> Ring:
        return Ring(columns, round((HISTORY_S + _OVERWRITE_MARGIN_S) * self.rate_hz / samples_per_row))


class FileTimeline(Timeline):
    """The whole of a file, kept on disk if it is long. `length` is an estimate until it is `complete`."""

    length: int

    _HARMONICS_EVERY = 5  # their level tells repeated notes apart

    def __init__(self, rate_hz: int, channels: int, length: int) -> None:
        super().__init__(rate_hz, channels)
        self.length = length
        self.complete = False
        columns = channels + (channels > 1)
        self._sounds = {"input": Spool(columns), "enhanced": Spool(1)}
        self._unenhanced = False
        self._peaks = Spool(2 * columns)
        self._changes: dict[str, tuple[int, int]] = {}
        self._changes_lock = threading.Lock()
        self._tracked: dict[str, list[tuple[int, int]]] = {}  # stretches that do not touch

    def sound(self, kind: Kind, start: int, stop: int) -> Singles:
        return super().sound("input" if self._unenhanced else kind, start, stop)

    def end_of(self, what: str) -> int:
        return self.end if what == "enhanced" and self._unenhanced else super().end_of(what)

    def bypass_enhanced(self, bypass: bool) -> None:
        """While there is no enhancer, let the input stand for the enhanced sound, and copy nothing."""
        if bypass != self._unenhanced:
            self._unenhanced = bypass
            self._changed("enhanced", 0, self.end)

    def correct(self, method: str, corrections: Corrections) -> None:
        """From now on, read one method's track with `corrections`, and every other without."""
        before, self._corrected = self._corrected, (method, corrections)
        old, new = ({(name, patch) for patch in each.patches} for name, each in (before, self._corrected))
        for name, patch in old ^ new:
            self._changed(
                name, round(patch.span.start_s * self.rate_hz), round(patch.span.end_s * self.rate_hz)
            )

    def choose_channel(self, channel: int | None) -> None:
        """Show one channel, or with None the mix."""
        column = -1 if channel is None else channel
        if column != self._mono_column:
            self._mono_column = column
            self._changed("input", 0, self.end)

    def overview(self, start: int, stop: int, columns: int) -> tuple[Singles, Singles]:
        if stop - start < 2 * _PEAK_BIN * columns:
            return super().overview(start, stop, columns)
        lows, highs = np.hsplit(self._peaks.read(start // _PEAK_BIN, -(-stop // _PEAK_BIN)), 2)
        return _extremes(lows[:, self._mono_column], highs[:, self._mono_column], columns)

    def changes(self) -> list[Change]:
        with self._changes_lock:
            changes, self._changes = self._changes, {}
        return [(what, start, stop) for what, (start, stop) in changes.items()]

    def append_input(self, frames: Floats, mix: Floats) -> None:
        """Store the next decoded samples."""
        start, store = self.end, self._sounds["input"]
        store.write(start, self._with_mix(frames, mix))
        first_bin = start // _PEAK_BIN
        by_column = np.ascontiguousarray(store.read(first_bin * _PEAK_BIN, self.end).T)
        edges = np.arange(0, by_column.shape[1], _PEAK_BIN)
        extremes = [extreme.reduceat(by_column, edges, axis=1).T for extreme in (np.minimum, np.maximum)]
        self._peaks.write(first_bin, np.hstack(extremes))
        self.length = max(self.length, self.end)
        self._changed("input", start, self.end)

    def finish_input(self) -> None:
        """Note that the file has no more samples."""
        self.length = self.end
        self.complete = True

    def write_enhanced(self, start: int, mono: Floats) -> None:
        """Store, or replace, a stretch of the enhanced sound."""
        self._sounds["enhanced"].write(start, mono[:, None])
        self._changed("enhanced", start, start + len(mono))

    def write_rows(self, method: str, rows: Rows, origin: int) -> None:
        """Store, or replace, rows on this timeline's hop, whose times count from the position `origin`."""
        if len(rows.time_s):
            start = origin + round(rows.time_s[0] * self.rate_hz)
            self._write_track(method, start // self.hop_samples, rows.track)
            stop = start + len(rows.time_s) * self.hop_samples
            self._changed(method, start, stop)
            apart = []
            for first, last in self._tracked.get(method, ()):
                if first <= stop and start <= last:
                    start, stop = min(start, first), max(stop, last)
                else:
                    apart.append((first, last))
            self._tracked[method] = [*apart, (start, stop)]

    def has_track(self, method: str, start: int, stop: int) -> bool:
        """Whether all of a stretch has rows, by the present settings or by earlier ones."""
        stop = min(stop, self.length) - self.hop_samples
        return any(first <= start and stop <= last for first, last in self._tracked.get(method, ()))

    def _changed(self, what: str, start: int, stop: int) -> None:
        if what == "input" and self._unenhanced:
            self._changed("enhanced", start, stop)
        if start < stop:
            with self._changes_lock:
                earlier_start, earlier_stop = self._changes.get(what, (start, stop))
                self._changes[what] = min(start, earlier_start), max(stop, earlier_stop)

    def _new_store(self, columns: int, samples_per_row: int) -> Spool:
        return Spool(columns)


def _extremes(lows: Singles, highs: Singles, columns: int) -> tuple[Singles, Singles]:
    if not len(lows):
        return np.zeros(columns, dtype=np.float32), np.zeros(columns, dtype=np.float32)
    edges = np.arange(columns) * len(lows) // columns
    return np.minimum.reduceat(lows, edges), np.maximum.reduceat(highs, edges)
