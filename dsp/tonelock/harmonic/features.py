"""What the salience sees of the sound: spectra and autocorrelations on a log-frequency axis."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import fft

from tonelock.arrays import Floats, Integers, Singles
from tonelock.harmonic.grid import BINS, BINS_PER_OCTAVE, HOP, LOWEST_BIN_HZ, RATE_HZ
from tonelock.jit import inlined, kernel
from tonelock.simd import SINGLES_PER_VECTOR, aligned, load, load_spread, spread, store

# Three spectra, the noise under them, three autocorrelations, and how the finest spectrum has lately
# changed, which tells a voice from steady instruments; each at two points in every bin.
MAPS = 8
CHANNELS = 2 * MAPS
_POINTS = 2 * BINS

_WINDOW_LENGTHS = (1152, 576, 288)
_WINDOW_FALLS = (192, 168, 144)
_FFT_SIZES = (1536, 1024, 384)
_LAG_BINS = 512  # the bins of a spectrum that are autocorrelated, and the lags that come of them

_FLOOR = 1e-7  # of the peak power
_LOG_SCALE = 1 / 4.0
_SILENCE = 1e-24
_PEAK_DECAY = 10 ** (-4.0 / 10 * HOP / RATE_HZ)  # 4 dB a second
_NOISE_RISE = HOP / RATE_HZ / 2.5
_NOISE_FALL = HOP / RATE_HZ / 0.5
_RECENT_RATE = HOP / RATE_HZ / 0.06
_CHANGE_SCALE = 0.5

# For each vector of points, the first and the end of the entries that it reads; and their weights.
_Warp = tuple[Integers, Singles]


class Features:
    """Turn sound at `RATE_HZ` into one (CHANNELS, BINS) picture every `HOP` samples.

    Powers are relative to a slowly falling peak, so the level of the sound does not matter.
    """

    def __init__(self) -> None:
        self._unused = np.zeros(_WINDOW_LENGTHS[0] - HOP)
        self._frames = 0
        self._peak = _SILENCE
        self._noise_log = np.zeros(_POINTS, np.float32)
        self._recent_log = np.full(_POINTS, math.log(_FLOOR), np.float32)
        self._noise_magnitude = np.zeros(_LAG_BINS, np.float32)

    def process(self, samples: Floats) -> Singles:
        """Take the next samples and return the frames that they complete, (frames, CHANNELS, BINS)."""
        sound = np.concatenate([self._unused, samples])
        count = (len(sound) - _WINDOW_LENGTHS[0]) // HOP + 1
        self._unused = sound[count * HOP :]
        maps = np.empty((count, MAPS, _POINTS), np.float32)
        if count:
            self._fill(sound, maps)
        return maps.reshape(count, CHANNELS, BINS)

    def _fill(self, sound: Floats, maps: Singles) -> None:
        count = len(maps)
        windows, spectrum_warps, lag_warps = _tables()
        spectra = tuple([fft.rfft(frames).view(np.float32) for frames in _windowed(sound, windows, count)])
        compressed = np.empty((count, 3, _LAG_BINS), np.float32)
        peak_steps = np.empty(count, np.float32)
        self._peak = _read_spectra(
            spectra,
            spectrum_warps,
            self._frames,
            self._peak,
            self._noise_magnitude,
            maps,
            compressed,
            peak_steps,
        )
        np.log(maps[:, :3], out=maps[:, :3])
        lags = fft.dct(compressed, type=3, overwrite_x=True)  # entry n is the lag n + 1/2
        _finish(lags, lag_warps, self._frames, peak_steps, self._noise_log, self._recent_log, maps)
        self._frames += count


def _window(length: int, fall: int) -> Floats:
    """A Hann window whose peak lies `fall` samples before its end; a unit sine gives unit power."""
    rise = length - fall
    window = (
        np.sin(np.pi / 2 * np.r_[(np.arange(rise) + 0.5) / rise, 1 + (np.arange(fall) + 0.5) / fall]) ** 2
    )
    return 2 * window / window.sum()


def _warp(positions: Floats, size: int, gains: Any = 1.0) -> _Warp:
    """Triangular weights that read an array of `size` at `positions`, without skipping any of it."""
    widths = np.maximum(np.abs(np.gradient(positions)), 1.0)
    weights = np.maximum(1 - np.abs(np.arange(size) - positions[:, None]) / widths[:, None], 0)
    weights *= gains / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
    spans, bands = [], []
    for rows in weights.reshape(-1, SINGLES_PER_VECTOR, size):
        used = np.flatnonzero(rows.any(axis=0))
        first, end = (used[0], used[-1] + 1) if len(used) else (0, 0)
        spans.append((first, end))
        bands.append(rows[:, first:end].T)
    return np.array(spans, np.int64), aligned(np.vstack(bands).astype(np.float32))


@cache
def _tables() -> tuple[tuple[Floats, ...], tuple[_Warp, ...], tuple[_Warp, ...]]:
    point_hz = LOWEST_BIN_HZ * 2 ** ((np.arange(_POINTS) - 0.5) / (2 * BINS_PER_OCTAVE))
    windows = tuple(map(_window, _WINDOW_LENGTHS, _WINDOW_FALLS))
    spectrum_warps = tuple(_warp(point_hz * size / RATE_HZ, size // 2 + 1) for size in _FFT_SIZES)
    lag_warps = []
    for which in (0, 1, 1):
        window, lag_step = windows[which], _FFT_SIZES[which] / (2 * _LAG_BINS)
        taper = np.correlate(window, window, "full")[len(window) - 1 :]
        taper = np.interp((np.arange(_LAG_BINS) + 0.5) * lag_step, np.arange(len(window)), taper / taper[0])
        lag_warps.append(_warp(RATE_HZ / lag_step / point_hz - 0.5, _LAG_BINS, 1 / np.maximum(taper, 0.3)))
    return windows, spectrum_warps, tuple(lag_warps)


@kernel
def _windowed(sound: Floats, windows: Any, count: int) -> tuple[Singles, ...]:
    """For each window, `count` frames padded to the size of its transform."""
    padded = (
        np.zeros((count, _FFT_SIZES[0]), np.float32),
        np.zeros((count, _FFT_SIZES[1]), np.float32),
        np.zeros((count, _FFT_SIZES[2]), np.float32),
    )
    for which, window in enumerate(windows):
        for t in range(count):
            recent, frame = sound[t * HOP + _WINDOW_LENGTHS[0] - len(window) :], padded[which][t]
            for n in range(len(window)):
                frame[n] = recent[n] * window[n]
    return padded


@kernel
def _apply(
    warp: _Warp, source: Singles, gain: float, offset: float, scratch: Singles, target: Singles
) -> None:
    """The points come out as two rows: the lower point of every bin, then the upper."""
    spans, weights = warp
    at = 0
    for vector in range(len(spans)):
        first, end = spans[vector, 0], spans[vector, 1]
        even = odd = spread(np.float32(0))  # two sums, so that neither waits for the other
        for entry in range(first, end):
            even, odd = odd, even + load(weights, at) * load_spread(source, entry)
            at += SINGLES_PER_VECTOR
        store(scratch, vector * SINGLES_PER_VECTOR, even + odd)
    for k in range(BINS):
        target[k] = scratch[2 * k] * np.float32(gain) + np.float32(offset)
        target[BINS + k] = scratch[2 * k + 1] * np.float32(gain) + np.float32(offset)


@inlined
def _noise_rates(frame: int) -> tuple[np.float32, np.float32]:
    """The noise rises slowly and falls quickly; at the start it is the plain mean."""
    return np.float32(max(_NOISE_RISE, 1 / (frame + 1))), np.float32(max(_NOISE_FALL, 1 / (frame + 1)))


@kernel
def _power(spectrum: Singles, power: Singles) -> None:
    for k in range(len(power)):
        power[k] = spectrum[2 * k] * spectrum[2 * k] + spectrum[2 * k + 1] * spectrum[2 * k + 1]


@kernel
def _normalise(row: Singles, least: float) -> None:
    """Scale a spectrum so that its autocorrelation at lag 0 is 3."""
    whole = np.float32(least)
    for k in range(len(row)):
        whole += row[k]
    scale = np.float32(1.5) / whole
    for k in range(len(row)):
        row[k] *= scale


@kernel
def _magnitude(power: Singles, magnitude: Singles) -> None:
    for k in range(len(magnitude)):
        magnitude[k] = np.sqrt(power[k])


@kernel
def _whiten(magnitude: Singles, least: float, frame: int, noise: Singles, whitened: Singles) -> None:
    """Follow the noise, and give each bin's height above it: squared when low, as it is when high."""
    rise, fall = _noise_rates(frame)
    for k in range(len(magnitude)):
        step = magnitude[k] + np.float32(least) - noise[k]
        noise[k] += (rise if step > 0 else fall) * step
        above = magnitude[k] / noise[k]
        whitened[k] = above * above / (np.float32(4) + above)


@kernel
def _read_spectra(
    spectra: Any,
    warps: Any,
    first_frame: int,
    peak: float,
    noise: Singles,
    maps: Singles,
    compressed: Singles,
    peak_steps: Singles,
) -> float:
    """Fill the first three maps with power, and `compressed` with the spectra to be autocorrelated."""
    powers, scratch = np.zeros((3, _FFT_SIZES[0] // 2 + 1), np.float32), np.empty(_POINTS, np.float32)
    for t in range(len(maps)):
        for which in range(3):
            _power(spectra[which][t], powers[which, : spectra[which].shape[1] // 2])
        level = np.float32(0)
        for k in range(2, _LAG_BINS):
            level += powers[1, k]
        new_peak = max(float(level), peak * _PEAK_DECAY, _SILENCE)
        peak_steps[t] = math.log(new_peak / peak)
        peak = new_peak
        for which in range(3):
            _apply(warps[which], powers[which], 1 / peak, _FLOOR, scratch, maps[t, which])
        least = math.sqrt(peak) * 1e-3
        _magnitude(powers[0], compressed[t, 0])
        _magnitude(powers[1], compressed[t, 1])
        _whiten(compressed[t, 1], least, first_frame + t, noise, compressed[t, 2])
        for which in range(3):
            _normalise(compressed[t, which], least if which < 2 else 1e-3)
    return peak


@kernel
def _finish(
    lags: Singles,
    warps: Any,
    first_frame: int,
    peak_steps: Singles,
    noise: Singles,
    recent: Singles,
    maps: Singles,
) -> None:
    """Scale the log spectra, and add the noise, the change and the normalised autocorrelations."""
    floor, scratch = np.float32(math.log(_FLOOR)), np.empty(_POINTS, np.float32)
    for t in range(len(maps)):
        rise, fall = _noise_rates(first_frame + t)
        for point in range(_POINTS):
            before = max(noise[point] - peak_steps[t], floor)
            step = maps[t, 0, point] - before
            noise[point] = maps[t, 3, point] = before + (rise if step > 0 else fall) * step
        for point in range(_POINTS):
            before = max(recent[point] - peak_steps[t], floor)
            step = maps[t, 0, point] - before
            recent[point] = before + np.float32(_RECENT_RATE) * step
            maps[t, 7, point] = np.float32(_CHANGE_SCALE) * min(max(step, np.float32(-6)), np.float32(6))
        for which in range(4):
            for point in range(_POINTS):
                maps[t, which, point] = (maps[t, which, point] - floor / np.float32(2)) * np.float32(
                    _LOG_SCALE
                )
        for which in range(3):
            _apply(warps[which], lags[t, which], 1.0, 0.0, scratch, maps[t, 4 + which])
