"""Numbers read from a timeline: a steady pitch, vibrato, the statistics of a stretch, a tracker's error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tonelock.arrays import Floats
from tonelock.notes import cents
from tonelock_app.engine.generator_settings import TRUTH
from tonelock_app.engine.timeline import Timeline

_FRESH_S = 0.05
_STEADYING_S = 0.18  # about one swing of a vibrato, so that one too young to be measured cancels too
_VIBRATO_WINDOWS_S = (0.9, 0.5)
_VIBRATO_RATES_HZ = (3.0, 10.0)
_LEAST_CYCLES = 2.0
_LEAST_DEPTH_CENTS = 5.0
_LEAST_EXPLAINED = 0.7
_LEAST_PITCHED = 0.9
_SPECTRUM_POINTS = 8192
_MOST_ROWS = 200_000
_MOST_WINDOWS = 120
_LEVEL_BLOCK = 16384


class Vibrato(NamedTuple):
    """Swings a second, and how far they go to either side."""

    rate_hz: float
    depth_cents: float


@dataclass(frozen=True)
class Steady:
    """The pitch that a listener hears: with vibrato its centre, and 0 if there is none."""

    frequency_hz: float = 0.0
    vibrato: Vibrato | None = None


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """A stretch in figures. Without a pitch the frequencies are 0.

    `low_hz` and `high_hz` leave out the outermost 1 % each, and `spread_cents` is the standard
    deviation. In a stretch of more than a minute or so, `level_db` and `vibrato` come from evenly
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
    row_s = timeline.hop_samples / timeline.rate_hz
    start = position - round(_VIBRATO_WINDOWS_S[0] * timeline.rate_hz)
    if position - timeline.end_of(method) > _FRESH_S * timeline.rate_hz:
        return Steady()
    frequency_hz = timeline.track(method, start, position).frequency_hz.astype(np.float64)
    if not frequency_hz[-round(_FRESH_S / row_s) :].any():
        return Steady()
    recent_hz = frequency_hz[-round(_STEADYING_S / row_s) :]
    median_hz = float(np.median(recent_hz[recent_hz > 0]))
    for window_s in _VIBRATO_WINDOWS_S:
        if fit := _fit_vibrato(frequency_hz[-round(window_s / row_s) :], row_s):
            return fit
    return Steady(median_hz)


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
    found = (found_hz > 0) & (truth.frequency_hz > 0)
    if not found.any():
        return None
    distance = np.abs(cents(found_hz[found], truth.frequency_hz[found]))
    return Error(float(np.sqrt(np.mean(distance**2))), float(np.median(distance)), float(found.mean()))


def _usual_vibrato(timeline: Timeline, method: str, start: int, stop: int) -> Vibrato | None:
    """The median over the windows that have one, if a quarter of those with a pitch do."""
    window = min(round(np.mean(_VIBRATO_WINDOWS_S) * timeline.rate_hz), stop - start)
    tracks = [
        timeline.track(method, at, at + window).frequency_hz.astype(np.float64)
        for at in _spaced(start, stop - window + 1, max(window // 2, 1))
    ]
    pitched = [track for track in tracks if np.count_nonzero(track) > _LEAST_PITCHED * len(track)]
    fits = [_fit_vibrato(track, timeline.hop_samples / timeline.rate_hz) for track in pitched]
    found = [fit.vibrato for fit in fits if fit and fit.vibrato]
    return Vibrato(*np.median(found, axis=0).tolist()) if found and 4 * len(found) >= len(pitched) else None


def _fit_vibrato(frequency_hz: Floats, row_s: float) -> Steady | None:
    """The sine, about a drifting centre, that fits a track in cents, if it explains most of its movement."""
    pitched = frequency_hz > 0
    seconds = len(frequency_hz) * row_s
    if pitched.sum() <= _LEAST_PITCHED * len(pitched) or seconds * _VIBRATO_RATES_HZ[1] < _LEAST_CYCLES:
        return None
    reference_hz = np.median(frequency_hz[pitched])
    offsets = cents(np.where(pitched, frequency_hz, reference_hz), reference_hz)
    rates_hz = np.fft.rfftfreq(_SPECTRUM_POINTS, row_s)
    spectrum = np.abs(np.fft.rfft((offsets - offsets.mean()) * np.hanning(len(offsets)), _SPECTRUM_POINTS))
    allowed = (rates_hz >= max(_VIBRATO_RATES_HZ[0], _LEAST_CYCLES / seconds)) & (
        rates_hz <= _VIBRATO_RATES_HZ[1]
    )
    if not allowed.any():
        return None
    rate_hz = rates_hz[np.argmax(spectrum * allowed)]
    time_s = (np.flatnonzero(pitched) - (len(pitched) - 1) / 2) * row_s
    angle = 2 * np.pi * rate_hz * time_s
    basis = np.column_stack((np.ones(len(angle)), time_s, np.sin(angle), np.cos(angle)))
    weights = np.linalg.lstsq(basis, offsets[pitched])[0]
    depth_cents = float(np.hypot(*weights[2:]))
    swing_power, unexplained = depth_cents**2 / 2, np.var(offsets[pitched] - basis @ weights)
    drifts = abs(weights[1]) * seconds > 2 * depth_cents  # a step or a slide, whose centre is not one pitch
    if (
        depth_cents < _LEAST_DEPTH_CENTS
        or drifts
        or swing_power < _LEAST_EXPLAINED * (swing_power + unexplained)
    ):
        return None
    return Steady(float(reference_hz * 2 ** (weights[0] / 1200)), Vibrato(float(rate_hz), depth_cents))


def _spaced(start: int, stop: int, step: int) -> range:
    return range(start, stop, max(step, (stop - start) // _MOST_WINDOWS))
