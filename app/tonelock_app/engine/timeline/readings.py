"""Numbers read from a timeline: a steady pitch, vibrato, the statistics of a stretch, a tracker's error."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from tonelock.notes import cents
from tonelock.several.track import MultiTrack
from tonelock_app.catalog import TRUTH, line_name
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.engine.timeline.vibrato import LEAST_PITCHED, Vibrato, find_vibrato

_FRESH_S = 0.05
_LATEST_S = 0.2  # a live track ends a little before its sound
_STEADYING_S = 0.18  # about one swing of a vibrato, so that one too young to be measured cancels too
_VIBRATO_WINDOWS_S = (0.9, 0.5)
_MOST_ROWS = 200_000
_MOST_WINDOWS = 60
_LEVEL_BLOCK = 16384


@dataclass(frozen=True)
class Steady:
    """The pitch that a listener hears: with vibrato its centre, and 0 if there is none."""

    frequency_hz: float = 0.0
    vibrato: Vibrato | None = None


@dataclass(frozen=True)
class Line:
    """One of several voices or tones, steadied."""

    column: int
    frequency_hz: float
    level_db: float
    age_s: float


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """A stretch in figures. Without a pitch the frequencies are 0.

    `low_hz` and `high_hz` leave out the outermost 1 % each, and `spread_cents` is the standard
    deviation. In a stretch of more than half a minute or so, `level_db` and `vibrato` come from evenly
    spaced samples of it.
    """

    seconds: float
    pitched_share: float
    median_hz: float
    low_hz: float
    high_hz: float
    spread_cents: float
    vibrato: Vibrato | None
    level_db: float
    peak_db: float


@dataclass(frozen=True)
class Error:
    """A track's distance from the truth, over the `found_share` of the rows in which it has a pitch."""

    rms_cents: float
    median_cents: float
    found_share: float


def steady(timeline: Timeline, method: str, position: int) -> Steady:
    """What a tuner should show at a position, from the track before it."""
    rate_hz = timeline.rate_hz
    recent = timeline.track(method, position - round(_STEADYING_S * rate_hz), position)
    pitched = recent.frequency_hz > 0
    if not pitched.any() or position - recent.position[pitched][-1] > _FRESH_S * rate_hz:
        return Steady()
    for window_s in _VIBRATO_WINDOWS_S:
        if found := find_vibrato(timeline, method, position - round(window_s * rate_hz), position):
            return Steady(*found)
    return Steady(float(np.median(recent.frequency_hz[pitched])))


def lines_at(timeline: Timeline, method: str, position: int) -> list[Line]:
    """Those lines of a tracker of several frequencies that sound just before a position."""
    last = min(position, timeline.end_of(method) - 1)
    if position - last > _LATEST_S * timeline.rate_hz:
        return []
    recent = np.arange(max(last - round(_STEADYING_S * timeline.rate_hz), 0), last + 1, timeline.hop_samples)
    track, lines = cast(MultiTrack, timeline.track_at(method, recent)), []
    for column in np.flatnonzero(track.frequency_hz[-1:].sum(axis=0)).tolist():
        age_s = float(track.age_s[-1, column])
        own = slice(-max(int(age_s * timeline.rate_hz / timeline.hop_samples), 1), None), column
        sounding = track.frequency_hz[own] > 0
        frequency_hz, level_db = (
            float(np.median(each[own][sounding])) for each in (track.frequency_hz, track.level_db)
        )
        if age_s > _VIBRATO_WINDOWS_S[-1]:  # or the last note would count too
            start = last - round(_VIBRATO_WINDOWS_S[-1] * timeline.rate_hz)
            frequency_hz, _ = find_vibrato(timeline, line_name(method, column), start, last) or (
                frequency_hz,
                None,
            )
        lines.append(Line(column, frequency_hz, level_db, age_s))
    return lines


def statistics(timeline: Timeline, method: str, start: int, stop: int) -> Statistics:
    """The figures of the stretch from `start` up to `stop`."""
    start = max(start, timeline.start)
    stop = max(min(stop, timeline.end), start)
    frequency_hz = timeline.track(method, start, stop, _MOST_ROWS).frequency_hz.astype(np.float64)
    pitched_hz = frequency_hz[frequency_hz > 0]
    low_hz, median_hz, high_hz = np.percentile(pitched_hz, (1, 50, 99)) if len(pitched_hz) else (0, 0, 0)
    blocks = [
        timeline.sound("input", at, min(at + _LEVEL_BLOCK, stop)) for at in _spaced(start, stop, _LEVEL_BLOCK)
    ]
    power = sum(float(block @ block) for block in blocks) / max(sum(map(len, blocks)), 1)
    return Statistics(
        seconds=(stop - start) / timeline.rate_hz,
        pitched_share=len(pitched_hz) / max(len(frequency_hz), 1),
        median_hz=float(median_hz),
        low_hz=float(low_hz),
        high_hz=float(high_hz),
        spread_cents=float(cents(pitched_hz, median_hz).std()) if len(pitched_hz) else 0.0,
        vibrato=_usual_vibrato(timeline, method, start, stop),
        level_db=float(10 * np.log10(power + 1e-12)),
        peak_db=float(20 * np.log10(np.abs(timeline.overview(start, stop, 1000)).max() + 1e-6)),
    )


def error(timeline: Timeline, method: str, start: int, stop: int) -> Error | None:
    """A tracker against the generator's truth at the same instant; None if either has no pitch."""
    truth = timeline.track(TRUTH, start, min(stop, timeline.end_of(method)), _MOST_ROWS)
    found_hz = timeline.track_at(method, truth.position).frequency_hz
    if found_hz.ndim > 1:  # of several lines, the nearest counts
        nearest = np.abs(found_hz - truth.frequency_hz[:, None]).argmin(axis=1)
        found_hz = found_hz[np.arange(len(nearest)), nearest]
    found = (found_hz > 0) & (truth.frequency_hz > 0)
    if not found.any():
        return None
    distance = np.abs(cents(found_hz[found], truth.frequency_hz[found]))
    return Error(float(np.sqrt(np.mean(distance**2))), float(np.median(distance)), float(found.mean()))


def _usual_vibrato(timeline: Timeline, method: str, start: int, stop: int) -> Vibrato | None:
    """The median over the windows that have one, if a quarter of those with a pitch do."""
    window = min(round(np.mean(_VIBRATO_WINDOWS_S) * timeline.rate_hz), stop - start)
    pitched_at = [
        at
        for at in _spaced(start, stop - window + 1, max(window // 2, 1))
        if np.count_nonzero(timeline.track(method, at, at + window).frequency_hz) * timeline.hop_samples
        > LEAST_PITCHED * window
    ]
    found = [fit[1] for at in pitched_at if (fit := find_vibrato(timeline, method, at, at + window))]
    return (
        Vibrato(*np.median(found, axis=0).tolist()) if found and 4 * len(found) >= len(pitched_at) else None
    )


def _spaced(start: int, stop: int, step: int) -> range:
    return range(start, stop, max(step, (stop - start) // _MOST_WINDOWS))
