"""Steady lines in the spectrum, such as feedback, and a narrow Kalman notch on each.

A line is there all the time, and speech and most music are not. So the lowest power that each bin has
had lately shows the lines alone, even those far weaker than the rest of the sound.
"""

from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import fft

from tonelock.arrays import Floats
from tonelock.jit import inlined, kernel
from tonelock.notch.peaks import OMEGA, POWER, peak_between, peak_near, unit_taper
from tonelock.notch.recursion import kalman_update, notch_step, tone_power
from tonelock.notch.steering import Tuning

MOST_LINES = 6

_HOP_S = 0.032
_OVERLAP = 4
_FEWEST_FRAMES = 3
_BAND_EDGES_HZ = (0.0, 500.0, 1500.0, 4000.0, np.inf)  # searched apart, so that the bass hides nothing

# A line with one of these multiples beside it is probably a note, and has to last longer.
_RELATIVES = (1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3)
_WEAKEST_RELATIVE = 0.003
# Among sounds that have lasted as long as the line, more and weaker ones count: few are there by chance.
_LASTING_RELATIVES = (*_RELATIVES, 3 / 5, 3 / 4, 4 / 5, 5 / 4, 4 / 3)
_WEAKEST_LASTING_RELATIVE = 0.0003
_SECONDS_FOR_A_LINE, _SECONDS_FOR_A_NOTE = 0.15, 2.0
_SECONDS_IN_THE_BASS = 0.5  # where a vowel's fundamental can stay in one bin
_FURTHEST_DRIFT = 0.01  # of a candidate's frequency: the next note of a tune starts afresh

_FAINTEST = 1e-5  # of the whole sound's power
_ENDED = 0.05  # of the line's usual power
_LONGEST_HIDDEN_S = 2.0
_MEMORY_S = 1.0

# The half width is this for a line as strong as the rest of the sound, and less for a weaker one.
_WIDTH_HZ, _NARROWEST_HZ, _WIDEST_HZ = 12.0, 3.0, 15.0
_Q = 0.002
_CHASE = 100.0  # how much q grows with the square of a lasting error
_SILENT = 1e-100

_LINE_FIELDS = (
    *("a", "p", "s1", "s2", "width", "residual_power", "detuning"),  # as in `steering`
    "expected",  # the line's next sample
    *("depth", "ramp"),  # from 0, which lets all through, to 1; and its change with each sample
    "power",
    "seen_at",  # the frequency at which it last stood clear
    *("weak_hops", "hidden_s"),
)
LINE = np.dtype((np.record, [(name, np.float64) for name in _LINE_FIELDS]))


class LineNotches:
    """Removes up to `MOST_LINES` steady tones, with no delay."""

    def __init__(self, rate_hz: float) -> None:
        self._hop = fft.next_fast_len(max(16, round(_HOP_S * rate_hz)), real=True)
        self._hop_s = self._hop / rate_hz
        self._radians_per_hz = 2 * np.pi / rate_hz
        self._taper = unit_taper(_OVERLAP * self._hop)
        self._sound, self._cleaned = np.zeros((2, len(self._taper)))  # the last window, filled hop by hop
        self._phase = 0
        self._spectra: deque[Floats] = deque()
        # For each band: where its candidate was first seen, and its certainty; a notch starts at 1.
        self._candidates: dict[float, tuple[float, float]] = {}
        self._rest_power = 0.0
        self._lines = np.zeros(0, LINE)

    def run(self, samples: Floats, tuning: Tuning, wait_s: float) -> Floats:
        """`samples` without the lines that have lasted `wait_s`."""
        cleaned, start = samples.copy(), 0
        while start < len(samples):
            stop = min(start + self._hop - self._phase, len(samples))
            piece, at = cleaned[start:stop], len(self._sound) - self._hop + self._phase
            notch_out(piece, self._lines)
            self._sound[at : at + len(piece)] = samples[start:stop]
            self._cleaned[at : at + len(piece)] = piece
            start, self._phase = stop, (self._phase + len(piece)) % self._hop
            if self._phase == 0:
                self._look(tuning, wait_s)
        return cleaned

    def _look(self, tuning: Tuning, wait_s: float) -> None:
        """Once a hop: tend the notches that there are, and start new ones in what they leave."""
        left = self._spectrum(self._cleaned)
        self._rest_power += self._hop_s / _MEMORY_S * (left.sum() / 1.5 - self._rest_power) + _SILENT
        self._lines = self._lines[self._lines["ramp"] >= 0]
        heard = self._spectrum(self._sound) if len(self._lines) else left
        for line in self._lines:
            self._tend(line, heard, tuning)
        for window in (self._sound, self._cleaned):
            window[: -self._hop] = window[self._hop :]

        frames = max(_FEWEST_FRAMES, round((wait_s - _SECONDS_FOR_A_LINE) / self._hop_s))
        self._spectra.append(left)
        while len(self._spectra) > frames:
            self._spectra.popleft()
        if len(self._spectra) == frames:
            self._search(np.minimum.reduce(self._spectra), heard, tuning)

    def _spectrum(self, window: Floats) -> Floats:
        spectrum = np.fft.rfft(window * self._taper)
        return spectrum.real**2 + spectrum.imag**2

    def _tend(self, line: Any, heard: Floats, tuning: Tuning) -> None:
        omega = np.arccos(line.a / 2)
        peak, power = peak_near(heard, omega), _power_at(heard, omega)
        if 0.5 * line.power < peak[POWER] < 3 * line.power:
            line.seen_at = peak[OMEGA]
        if power < 0.25 * line.power < _power_at(heard, line.seen_at):  # a passing sound drew the notch off
            line.a, line.p, line.detuning, power = 2 * np.cos(line.seen_at), 0.0, 0.0, line.power
        sounding = tuning.low <= omega <= tuning.high and power > _ENDED * line.power
        line.weak_hops = 0 if sounding else line.weak_hops + 1
        line.hidden_s = 0.0 if peak[POWER] else line.hidden_s + self._hop_s
        line.ramp = -1 / self._hop if line.weak_hops > 2 or line.hidden_s > _LONGEST_HIDDEN_S else 0.0
        line.power += 0.1 * (min(power, 4 * line.power) - line.power)
        width = line.width + 0.1 * (self._width(omega, line.power, tuning) - line.width)
        gain = line.width / width  # the resonator's gain is inversely proportional to the width
        line.width, line.s1, line.s2 = width, gain * line.s1, gain * line.s2

    def _width(self, omega: float, power: float, tuning: Tuning) -> float:
        width_hz = min(max(_WIDTH_HZ * np.sqrt(power / self._rest_power), _NARROWEST_HZ), _WIDEST_HZ)
        room = min(omega, np.pi - omega, 0.5)
        return min(tuning.width_scale * width_hz * self._radians_per_hz, 0.1 * room + 1e-6)

    def _search(self, lasting: Floats, heard: Floats, tuning: Tuning) -> None:
        bin_width = np.pi / (len(lasting) - 1)
        faintest = _FAINTEST * max(heard.sum(), self._rest_power)
        before, self._candidates = self._candidates, {}
        for low_hz, high_hz in pairwise(_BAND_EDGES_HZ):
            low = max(low_hz * self._radians_per_hz, tuning.low)
            high = min(high_hz * self._radians_per_hz + bin_width, tuning.high)
            omega, power = peak_between(lasting, low, high)[[OMEGA, POWER]]
            if power <= faintest or (abs(omega - np.arccos(self._lines["a"] / 2)) < 3 * bin_width).any():
                continue
            if _is_a_partial(omega, power, heard, lasting):
                needed_s = _SECONDS_FOR_A_NOTE
            else:
                needed_s = _SECONDS_FOR_A_LINE if low_hz else _SECONDS_IN_THE_BASS
            first_omega, certainty = before.get(low_hz, (omega, 0.0))
            if abs(omega - first_omega) > max(bin_width, _FURTHEST_DRIFT * omega):
                first_omega, certainty = omega, 0.0
            certainty += self._hop_s / needed_s
            self._candidates[low_hz] = first_omega, certainty
            if certainty >= 1 and len(self._lines) < MOST_LINES:
                self._start(omega, power, tuning)

    def _start(self, omega: float, power: float, tuning: Tuning) -> None:
        self._lines = np.resize(self._lines, len(self._lines) + 1)
        self._lines[-1] = 0
        line = self._lines[-1]
        line.a, line.width, line.ramp = 2 * np.cos(omega), self._width(omega, power, tuning), 1 / self._hop
        line.power, line.seen_at = power, omega


def _is_a_partial(omega: float, power: float, heard: Floats, lasting: Floats) -> bool:
    return any(
        peak_near(spectrum, ratio * omega)[POWER] > weakest * power
        for spectrum, ratios, weakest in [
            (heard, _RELATIVES, _WEAKEST_RELATIVE),
            (lasting, _LASTING_RELATIVES, _WEAKEST_LASTING_RELATIVE),
        ]
        for ratio in ratios
    )


def _power_at(spectrum: Floats, omega: float) -> float:
    k = int(omega / np.pi * (len(spectrum) - 1))
    return float(spectrum[k : k + 2].max())


@kernel
def notch_out(y: Floats, lines: Any) -> None:
    """Filter `y` in place. Each notch hears the sound without the other lines, which would pull it."""
    for n in range(len(y) if len(lines) else 0):
        e = y[n]
        for line in lines:
            line.expected = -notch_step(0.0, line.a, line.s1, line.s2, 1 - line.width)[1]
            e -= line.expected
        for line in lines:
            line.depth += line.ramp
            y[n] -= line.depth * (line.expected + line.width * e)  # a gain of 1 away from the notch
            _adapt(line, line.expected + e)


@inlined
def _adapt(line: Any, y: float) -> None:
    """r holds the power of all else that is sounding, so a loud word stops the notch and cannot pull it."""
    a, s1, s2, width = line.a, line.s1, line.s2, line.width
    s, e = notch_step(y, a, s1, s2, 1 - width)
    line.residual_power += width * (e * e - line.residual_power) + _SILENT
    r = 0.25 * max(line.power, tone_power(a, s1, s2, width)) + line.residual_power
    slope_squared = 4 - a * a  # of a against omega
    error = 0.25 * s1 * e * width * np.sqrt(slope_squared) / r
    line.detuning += 0.1 * width * (error - line.detuning) + _SILENT
    q = min(_Q + _CHASE * line.detuning**2, 1.0) * width**4 * slope_squared
    a, line.p = kalman_update(a, line.p, s1, e, q, r)
    limit = 2 - width * width
    line.a, line.s1, line.s2 = min(max(a, -limit), limit), s, s1
