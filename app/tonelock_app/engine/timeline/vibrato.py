"""Vibrato: found in a track, and then measured on the sound itself."""

from typing import NamedTuple

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.notes import cents
from tonelock_app.engine.timeline.timeline import Timeline

LEAST_PITCHED = 0.9  # of a stretch

_FASTEST_HZ = 16.0
_LEAST_CYCLES = 2.0
_LEAST_DEPTH_CENTS = 5.0
_LEAST_EXPLAINED = 0.7
_SPECTRUM_POINTS = 8192
_BAND_PERIODS = 4  # a Hann window this long parts the fundamental from its neighbours
_NARROWEST_BAND_S = 0.02
_LEAST_FUNDAMENTAL = 0.02  # of the sound's power


class Vibrato(NamedTuple):
    """Swings a second, and how far they go to either side."""

    rate_hz: float
    depth_cents: float


class _Swing(NamedTuple):
    """A sine and a line fitted to a track, in cents from `reference_hz`."""

    rate_hz: float
    track_hz: Floats
    reference_hz: float
    basis: Floats
    weights: np.ndarray


def vibrato_of(frequency_hz: Floats, row_s: float) -> Vibrato | None:
    """That of some rows of a track, by the track alone."""
    swing = _fit_swing(frequency_hz, row_s)
    return swing and Vibrato(swing.rate_hz, float(np.hypot(*swing.weights[2:])))


def find_vibrato(timeline: Timeline, method: str, start: int, stop: int) -> tuple[float, Vibrato] | None:
    """The centre in Hz and the vibrato of a stretch, if a sine explains most of its track's movement."""
    trace, row_s = timeline.track(method, start, stop), timeline.hop_samples / timeline.rate_hz
    if not (swing := _fit_swing(trace.frequency_hz.astype(np.float64), row_s)):
        return None
    rate_hz, track_hz, reference_hz, basis, weights = swing
    # A tracker overshoots a swing or falls short of it, most of all on a low note.
    sound = timeline.sound("input", trace.position[0], trace.position[-1] + timeline.hop_samples)
    if (measured := _fundamental_hz(sound, track_hz, row_s)) is not None:
        rows, true_hz = measured
        weights = np.linalg.lstsq(basis[rows], cents(true_hz, reference_hz))[0]
    return float(reference_hz * 2 ** (weights[0] / 1200)), Vibrato(rate_hz, float(np.hypot(*weights[2:])))


def _fit_swing(frequency_hz: Floats, row_s: float) -> _Swing | None:
    pitched = frequency_hz > 0
    if pitched.sum() <= LEAST_PITCHED * len(pitched):
        return None
    track_hz = np.interp(np.arange(len(pitched)), np.flatnonzero(pitched), frequency_hz[pitched])
    reference_hz = float(np.median(track_hz))
    offsets = cents(track_hz, reference_hz)
    if not (rate_hz := _strongest_rate_hz(offsets, row_s)):
        return None
    time_s = (np.arange(len(offsets)) - (len(offsets) - 1) / 2) * row_s
    angle = 2 * np.pi * rate_hz * time_s
    basis = np.column_stack((np.ones(len(angle)), time_s, np.sin(angle), np.cos(angle)))
    weights = np.linalg.lstsq(basis, offsets)[0]
    depth_cents = np.hypot(*weights[2:])
    swing_power, unexplained = depth_cents**2 / 2, np.var(offsets - basis @ weights)
    drifts = abs(weights[1]) * np.ptp(time_s) > 2 * depth_cents  # a step or a slide has no one centre
    if (
        drifts
        or depth_cents < _LEAST_DEPTH_CENTS
        or swing_power < _LEAST_EXPLAINED * (swing_power + unexplained)
    ):
        return None
    return _Swing(rate_hz, track_hz, reference_hz, basis, weights)


def _strongest_rate_hz(offsets: Floats, row_s: float) -> float:
    """The peak of the track's spectrum, or 0 if that is too slow or too fast for a vibrato."""
    spectrum = np.abs(np.fft.rfft((offsets - offsets.mean()) * np.hanning(len(offsets)), _SPECTRUM_POINTS))
    rate_hz = float(np.argmax(spectrum) / (_SPECTRUM_POINTS * row_s))
    return rate_hz if _LEAST_CYCLES / (len(offsets) * row_s) <= rate_hz <= _FASTEST_HZ else 0.0


def _fundamental_hz(sound: Singles, track_hz: Floats, row_s: float) -> tuple[slice, Floats] | None:
    """Some of the rows, and the frequency there of the partial near the track; None if it is too faint.

    The sound is turned back by the track's phase, and what still turns is the track's error.
    """
    by_row = sound.reshape(len(track_hz), -1)
    step = 2 * np.pi * row_s * track_hz
    phase = np.outer(step, np.arange(by_row.shape[1]) / by_row.shape[1]).astype(np.float32)
    turned = np.einsum("ij,ij->i", by_row, np.cos(phase)) - 1j * np.einsum("ij,ij->i", by_row, np.sin(phase))
    turned = turned * np.exp(-1j * (np.cumsum(step) - step)) / by_row.shape[1]
    band_s = min(_NARROWEST_BAND_S, 1 / np.ptp(track_hz))  # a late track can be off by the whole swing
    half = max(round(max(_BAND_PERIODS / np.median(track_hz), band_s) / row_s / 2), 2)
    if 4 * half > len(track_hz):
        return None
    window = np.hanning(2 * half + 1) / half
    partial = np.convolve(turned, window, "valid")
    if 2 * np.percentile(np.abs(partial), 5) ** 2 <= _LEAST_FUNDAMENTAL * np.var(sound):
        return None
    rows = slice(half, len(track_hz) - half)
    true_hz = track_hz[rows] + np.gradient(np.unwrap(np.angle(partial))) / (2 * np.pi * row_s)
    return (rows, true_hz) if true_hz.min() > 0 else None
