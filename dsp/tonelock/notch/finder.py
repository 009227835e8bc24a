"""Finds where the strongest sinusoid is, roughly, so that a notch can be put on it.

A notch only feels a tone within its own width, and cannot tell one from noise. Three windows, each
four times as long as the last, can: the shortest is quick, the longest resolves low, weak and crowded
tones. A sweep is a smear in all three, so up to three briefer ones follow, as the rate allows.
"""

import numpy as np
from scipy import fft

from tonelock.arrays import Floats, Integers
from tonelock.jit import kernel
from tonelock.notch.peaks import (
    BIN_WIDTH,
    OMEGA,
    ON_COURSE,
    PEAK_COLUMNS,
    POWER,
    SLOPE,
    strongest_peaks,
    unit_taper,
)

_USUAL_HOP_S = 0.004
_FEWEST_HOP_SAMPLES = 16
_USUAL_WINDOWS = 3
_BRIEF_FROM_HZ = (16_000, 62_000, 176_000)  # the rates from which each brief window has enough samples
_OVERLAP = 4  # frames that cover each sample, and the ratio of one window's length to the next

_MARGIN = 2.0  # how much stronger a window's peak must be to overrule that of one tried before
_GONE = 0.05  # the share of a peak's power below which a shorter window shows that it has ended
_LEAST_BRIEF_BIN = 8  # lower down, a brief window sees the pulses of a voice and not its harmonics
_STEEPEST_BINS = 2.5  # that a peak can move from frame to frame, and still be one peak
# To a brief window a band of noise is a peak too, but one that swerves by more than this.
_SWERVE_BINS, _SWERVE_SHARE = 0.05, 0.15


class ToneFinder:
    """Gives a guide, which is a row as in `peaks`, at the end of every hop.

    The guide is for the middle of the hop that follows. With `centred`, it is for the hop `delay_samples`
    before that one instead, and all windows are centred there. Brief windows, for `sweeps`, make the
    `hop` shorter than the `usual_hop` of about 4 ms.
    """

    def __init__(self, rate_hz: float, *, centred: bool = False, sweeps: bool = True) -> None:
        self._brief = sum(sweeps and rate_hz >= least_hz for least_hz in _BRIEF_FROM_HZ)
        usual_hop = max(_FEWEST_HOP_SAMPLES, _USUAL_HOP_S * rate_hz)
        self.hop = fft.next_fast_len(round(usual_hop / _OVERLAP**self._brief), real=True)
        self.usual_hop = self.hop * _OVERLAP**self._brief
        strides = _OVERLAP ** np.arange(self._brief + _USUAL_WINDOWS)  # hops from one frame to the next
        # A frame is used until the next, so its centre is on average this far in the past.
        ages = strides * (_OVERLAP + 1) // 2 * self.hop
        self.delay_samples = int(ages[-1]) if centred else 0
        lags = (self.delay_samples - ages) * centred
        self._windows = list(map(_Window, (strides * self.hop).tolist(), lags.tolist()))
        fresh_ages = lags + strides * self.hop * _OVERLAP // 2 + self.hop // 2 - self.delay_samples
        self._clocks = np.array([strides, fresh_ages])
        self._kept = max(window.reach for window in self._windows)
        self._history = np.zeros(2 * self._kept)
        self._filled = self._kept
        self._position = 0

    def find(self, samples: Floats, low: float, high: float) -> Floats:
        """The guides of the hops that `samples` completes, from `low` to `high` radians a sample."""
        self._remember(samples)
        start, self._position = self._position, self._position + len(samples)
        guides = np.zeros((self._position // self.hop - start // self.hop, PEAK_COLUMNS))
        if len(guides):
            history = self._history[: self._filled]
            frames = [window.analyse(history, start, self._position, low, high) for window in self._windows]
            # Tuples of one length serve every rate with one compilation.
            frames += frames[-1:] * (len(_BRIEF_FROM_HZ) - self._brief)
            spectra, peaks = zip(*frames, strict=True)
            _choose(spectra, peaks, self._clocks, self.hop, start // self.hop, guides)
        return guides

    def _remember(self, samples: Floats) -> None:
        if self._filled + len(samples) > len(self._history):
            past = self._history[self._filled - self._kept : self._filled]
            self._history = np.concatenate([past, np.empty(max(self._kept, len(samples)))])
            self._filled = self._kept
        self._history[self._filled : self._filled + len(samples)] = samples
        self._filled += len(samples)


class _Window:
    """Spectra and peaks at one resolution, one frame each `step` samples, ending `lag` samples back."""

    def __init__(self, step: int, lag: int) -> None:
        length = _OVERLAP * step
        self.reach = length + lag
        self._step = step
        self._taper = unit_taper(length)
        self._spectra = np.zeros((1, length // 2 + 1))
        self._peaks = np.zeros((1, PEAK_COLUMNS))

    def analyse(
        self, history: Floats, start: int, stop: int, low: float, high: float
    ) -> tuple[Floats, Floats]:
        """The last frame up to sample `start` and all from there to `stop`, where `history` ends."""
        count = stop // self._step - start // self._step
        if count == 0:
            return self._spectra, self._peaks
        first = len(history) - stop % self._step - (count - 1) * self._step - self.reach
        frames = np.empty((count, len(self._taper)))
        _cut_frames(history[first:], self._step, self._taper, frames)
        spectra = np.empty((count + 1, self._spectra.shape[1]))
        peaks = np.zeros((count + 1, PEAK_COLUMNS))
        spectra[0], peaks[0] = self._spectra, self._peaks
        _square(np.fft.rfft(frames).view(np.float64), spectra[1:])
        strongest_peaks(spectra[1:], low, high, peaks)
        _add_slopes(peaks, self._step)
        self._spectra, self._peaks = spectra[-1:], peaks[-1:]
        return spectra, peaks


@kernel
def _cut_frames(sound: Floats, step: int, taper: Floats, frames: Floats) -> None:
    for frame in range(len(frames)):
        source = sound[frame * step :]
        for n in range(len(taper)):
            frames[frame, n] = source[n] * taper[n]


@kernel
def _square(interleaved: Floats, power: Floats) -> None:
    for frame in range(len(power)):
        for k in range(power.shape[1]):
            power[frame, k] = interleaved[frame, 2 * k] ** 2 + interleaved[frame, 2 * k + 1] ** 2


@kernel
def _choose(
    spectra: tuple[Floats, ...],
    peaks: tuple[Floats, ...],
    clocks: Integers,
    hop: int,
    hops_before: int,
    guides: Floats,
) -> None:
    """For each hop, take the strongest of the windows' peaks that is still sounding."""
    strides, fresh_ages = clocks[0], clocks[1]
    brief = len(strides) - _USUAL_WINDOWS
    rows = np.empty(len(strides), np.int64)
    for number, guide in enumerate(guides):
        hops = hops_before + number + 1
        for window in range(len(strides)):
            rows[window] = hops // strides[window] - hops_before // strides[window]
        for turn in range(
            len(strides)
        ):  # the usual windows from the shortest, then the brief from the longest
            window = brief + turn if turn < _USUAL_WINDOWS else len(strides) - 1 - turn
            peak = peaks[window][rows[window]]
            if peak[POWER] <= _MARGIN * guide[POWER] or (window < brief and not peak[ON_COURSE]):
                continue
            slope = peak[SLOPE] if window < brief else 0.0
            omega = peak[OMEGA] + slope * (fresh_ages[window] + hops % strides[window] * hop)
            sounding = 0 < omega < np.pi
            for shorter in range(window):
                power, least_bin = spectra[shorter][rows[shorter]], _LEAST_BRIEF_BIN if shorter < brief else 1
                sounding = sounding and not _has_ended(omega, peak[POWER], power, least_bin)
            if sounding:
                for column in range(PEAK_COLUMNS):
                    guide[column] = peak[column]
                guide[OMEGA], guide[SLOPE] = omega, slope


@kernel
def _has_ended(omega: float, tone_power: float, power: Floats, least_bin: int) -> bool:
    """Whether the spectrum of a shorter window no longer shows a tone."""
    k = int(omega / np.pi * (len(power) - 1))
    return k >= least_bin and max(power[k], power[k + 1]) < _GONE * tone_power


@kernel
def _add_slopes(peaks: Floats, step: int) -> None:
    """From each peak's move since the frame before."""
    for frame in range(1, len(peaks)):
        peak, before = peaks[frame], peaks[frame - 1]
        move = peak[OMEGA] - before[OMEGA]
        if abs(move) < _STEEPEST_BINS * peak[BIN_WIDTH]:
            peak[SLOPE], swerve = move / step, abs(move - before[SLOPE] * step)
            peak[ON_COURSE] = swerve < _SWERVE_BINS * peak[BIN_WIDTH] + _SWERVE_SHARE * abs(move)
