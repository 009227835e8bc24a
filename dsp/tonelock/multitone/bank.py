"""One Kalman notch for each tone, fed the input less the others' tones.

That is its own prediction plus the residual that all share, so a wide notch does not feel its neighbour.
"""

from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import inlined, kernel
from tonelock.multitone.finder import STEPS_PER_HOP
from tonelock.multitone.settings import MOST_TONES
from tonelock.notch.recursion import kalman_update, notch_step, tone_power
from tonelock.several.chain import AMPLITUDES, WEIGHT, Bank
from tonelock.several.guides import AGE, CONFIDENCE, IDENTITY, OMEGA, POWER, WIDTH

_FIELDS = (
    *("a", "p", "s1", "s2"),  # the paper's
    "width",  # 1 - rho, and 0 for no notch
    "expected",  # the tone's next sample
    *("identity", "guide_power", "residual_power"),
    "settled",  # the time since the start, in units of 1 / width
)
_NOTCH = np.dtype([(name, np.float64) for name in _FIELDS], align=True)

_Q = 0.25  # at which the mean of a forward and a backward notch follows vibrato best
_SETTLING = 3.0
_OFFSET_HOPS = 5.0
_SILENT = 1e-100


class NotchBank(Bank):
    """For the guides of a `TonesFinder` with this `hop`."""

    def __init__(self, hop: int) -> None:
        super().__init__(MOST_TONES, hop, hop // STEPS_PER_HOP)
        self._notches = np.zeros(MOST_TONES, _NOTCH)
        self._offset = np.full(1, np.nan)

    def _follow(self, sound: Floats, guides: Floats, phase: int, rows: Floats) -> None:
        _follow(sound, guides, (phase, self.hop, self.step), self._notches, self._offset, rows)


@kernel
def _follow(
    sound: Floats, guides: Floats, clock: tuple[int, int, int], notches: Any, offset: Floats, rows: Floats
) -> None:
    phase, hop, step = clock
    number = row = 0
    to_hop, to_step = -phase % hop, step - phase % step
    if len(sound) and np.isnan(offset[0]):
        offset[0] = sound[0]
    for n in range(len(sound)):
        if to_hop == 0:
            number, to_hop = number + 1, hop
            for column in range(MOST_TONES):
                _steer(notches[column], guides[number, column])
        e = sound[n] - offset[0]
        for notch in notches:
            if notch.width:
                notch.expected = -notch_step(0.0, notch.a, notch.s1, notch.s2, 1 - notch.width)[1]
                e -= notch.expected
        offset[0] += e / (_OFFSET_HOPS * hop) + _SILENT
        for notch in notches:
            if notch.width:
                _adapt(notch, e)
        to_hop, to_step = to_hop - 1, to_step - 1
        if to_step == 0:
            _report(notches, guides[number], rows[row])
            row, to_step = row + 1, step


@kernel
def _steer(notch: Any, guide: Floats) -> None:
    """Start, resize or stop a notch, or bring it back to its guide."""
    width = guide[WIDTH]
    if not width:
        notch.width = 0.0
        return
    is_lost = abs(np.arccos(notch.a / 2) - guide[OMEGA]) > 2 * max(width, notch.width)
    is_lost = is_lost and tone_power(notch.a, notch.s1, notch.s2, notch.width) < 0.25 * guide[POWER]
    if guide[IDENTITY] != notch.identity or not notch.width or is_lost or _is_astray(notch, guide):
        notch.a, notch.identity, notch.width = 2 * np.cos(guide[OMEGA]), guide[IDENTITY], width
        notch.p = notch.s1 = notch.s2 = notch.settled = 0.0
        notch.residual_power = guide[POWER]
    width = notch.width + 0.3 * (width - notch.width)
    gain = notch.width / width  # the resonator's gain is inversely proportional to the width
    notch.width, notch.s1, notch.s2, notch.guide_power = width, gain * notch.s1, gain * notch.s2, guide[POWER]


@kernel
def _is_astray(notch: Any, guide: Floats) -> bool:
    return not abs(np.arccos(notch.a / 2) - guide[OMEGA]) < 0.05 * guide[OMEGA] + 2 * notch.width


@inlined
def _adapt(notch: Any, e: float) -> None:
    """r holds the power of all else that is sounding, so a loud word stops the notch and cannot pull it."""
    a, s1, s2, width = notch.a, notch.s1, notch.s2, notch.width
    s, _ = notch_step(notch.expected + e, a, s1, s2, 1 - width)
    notch.residual_power += width * (e * e - notch.residual_power) + _SILENT
    notch.settled += width
    r = 0.25 * max(0.5 * notch.guide_power, tone_power(a, s1, s2, width)) + notch.residual_power
    a, notch.p = kalman_update(a, notch.p, s1, e, _Q * width**4 * (4 - a * a), r)
    limit = 2 - width * width
    notch.a, notch.s1, notch.s2 = min(max(a, -limit), limit), s, s1


@kernel
def _report(notches: Any, guides: Floats, row: Floats) -> None:
    for column, notch in enumerate(notches):
        if notch.width:
            settled, guide = min(notch.settled / _SETTLING, 1.0), guides[column]
            power = max(tone_power(notch.a, notch.s1, notch.s2, notch.width), 0.0)
            row[column, OMEGA], row[column, WEIGHT] = np.arccos(notch.a / 2), settled**2
            row[column, CONFIDENCE], row[column, AGE] = guide[CONFIDENCE], guide[AGE]
            row[column, AMPLITUDES] = np.sqrt(2 * (power + (1 - settled) * (guide[POWER] - power)))
