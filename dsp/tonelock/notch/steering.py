"""The paper's notch, with its rho, q, r and mu worked out from the sound as it goes.

Frequencies and widths are in radians a sample. The notch's half width is 1 - rho.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.notch.peaks import BIN_WIDTH, CROWDING, FLOOR, OMEGA, POWER, PROMINENCE_TO_HOLD, SLOPE
from tonelock.notch.recursion import kalman_update, lms_update, notch_step, tone_power
from tonelock.notch.settings import TONE_TRACKER

_STATE_FIELDS = (
    *("a", "p", "s1", "s2"),  # the paper's
    "slope",  # of omega, for each sample
    "width",  # 0 while there is no tone
    "offset",  # the input's running mean
    "guide_power",  # the tone's power when the finder last saw it
    "residual_power",
    "detuning",  # the running mean of the error in frequency, in half widths
    "confidence",
    "unseen_samples",
)
NOTCH_STATE = np.dtype([(name, np.float64) for name in _STATE_FIELDS], align=True)

# The rows of the output. Where there is no tone, the coefficient a is 2 (0 Hz) and the width 0.
OUTPUT_ROWS = 3
COEFFICIENT, CONFIDENCE, WIDTH = range(OUTPUT_ROWS)

_OFFSET_CORNER_HZ = 2.0
_WIDTH_KNEE_HZ = 1500.0  # no tone moves so fast that the width has to keep growing with frequency
_CROWDING_WEIGHT = 10.0  # holds the pull of a second harmonic as strong as the tone to 3 cents
_WIDEST = 0.3
_TAKEOVER = 2.0  # how much more power than the notch removes a peak needs, to take the notch over
_BRIDGED_S, _FEWEST_BRIDGED_SAMPLES = (
    0.0255,
    96,
)  # a notch that still removes its tone goes on this long without a guide
_SWEEP_WIDTH = 0.5  # in bins of the window that shows a sweep
_CHASE = 1600.0  # how much q grows with the square of a lasting error
_FASTEST_CHASE = 6.0  # beyond this the notch would overshoot and ring
_SILENT = 1e-100
_DEFAULTS: dict[str, Any] = {setting.name: setting.default for setting in TONE_TRACKER}


class Tuning(NamedTuple):
    """A tracker's settings in the kernel's units."""

    low: float
    high: float
    relative_width: float
    width_scale: float
    width_knee: float
    q: float
    r: float
    mu: float  # 0 selects the Kalman update
    offset_step: float
    bridged_samples: float


def tuning_of(settings: Mapping[str, Any], rate_hz: float) -> Tuning:
    """Translate a tracker's settings; any that are missing take their defaults."""
    settings = {**_DEFAULTS, **settings}
    radians_per_hz = 2 * np.pi / rate_hz
    return Tuning(
        low=settings["fmin_hz"] * radians_per_hz,
        high=min(settings["fmax_hz"] * radians_per_hz, 0.999 * np.pi),
        relative_width=float(-np.log(settings["rho"])),
        width_scale=6.0 ** (settings["response"] - 0.5),
        width_knee=_WIDTH_KNEE_HZ * radians_per_hz,
        q=settings["q"],
        r=settings["r"],
        mu=settings["mu"] if settings["update"] == "lms" else 0.0,
        offset_step=_OFFSET_CORNER_HZ * radians_per_hz,
        bridged_samples=float(max(_BRIDGED_S * rate_hz, _FEWEST_BRIDGED_SAMPLES)),
    )


@kernel
def follow(y: Floats, guides: Floats, hop: int, phase: int, tuning: Tuning, state: Any, out: Floats) -> None:
    """Run the notch in `state[0]` over `y`, which starts `phase` samples into the hop of `guides[0]`."""
    start = 0
    for index in range(len(guides)):
        stop = min(start + hop - phase, len(y))
        if phase == 0 and stop > start:
            _steer(state[0], guides[index], hop, tuning)
        _adapt(y, start, stop, state[0], tuning, out)
        start, phase = stop, 0


@kernel
def _steer(notch: Any, guide: Floats, hop: int, tuning: Tuning) -> None:
    """Once a hop: start, move, resize or stop the notch, as the finder's guide suggests."""
    removed = tone_power(notch.a, notch.s1, notch.s2, notch.width)
    if guide[POWER] == 0:
        notch.unseen_samples += hop
        if notch.unseen_samples > tuning.bridged_samples or removed < 0.25 * notch.guide_power:
            notch.width = notch.confidence = 0.0
        return

    omega = min(max(guide[OMEGA] - guide[SLOPE] * hop / 2, tuning.low), tuning.high)
    crowding = _CROWDING_WEIGHT * guide[CROWDING] + (omega / tuning.width_knee) ** 2
    width = tuning.width_scale * tuning.relative_width * min(omega, np.pi - omega) / np.sqrt(1 + crowding)
    if guide[SLOPE]:
        width = max(width, tuning.width_scale * _SWEEP_WIDTH * guide[BIN_WIDTH])
    width = _WIDEST * np.tanh(width / _WIDEST)

    distance = abs(np.arccos(notch.a / 2) - omega)
    lost = distance > max(notch.width, 0.5 * guide[BIN_WIDTH]) and guide[POWER] > _TAKEOVER * removed
    if notch.width == 0 or lost:
        notch.a = 2 * np.cos(omega)
        notch.s1 = notch.s2 = notch.detuning = notch.residual_power = 0.0
        notch.p = 0.0
        notch.width = width
    elif distance > 2 * (notch.width + guide[BIN_WIDTH]):
        return  # the guide is about another tone, which is not much stronger
    else:
        width = notch.width + (width - notch.width) * min(0.3, notch.width * hop)
        notch.s1 *= notch.width / width  # the resonator's gain is inversely proportional to the width
        notch.s2 *= notch.width / width
        notch.width = width
    notch.unseen_samples, notch.slope = 0, guide[SLOPE]
    notch.guide_power = guide[POWER]
    notch.confidence = guide[POWER] / (guide[POWER] + 2 * PROMINENCE_TO_HOLD * guide[FLOOR])


@kernel
def _adapt(y: Floats, start: int, stop: int, notch: Any, tuning: Tuning, out: Floats) -> None:
    """The paper's recursion, with every quantity that has a unit taken relative to the tone."""
    a, p, s1, s2, width, offset = notch.a, notch.p, notch.s1, notch.s2, notch.width, notch.offset
    residual_power, detuning, guide_power = notch.residual_power, notch.detuning, notch.guide_power
    rho = 1 - width
    a_low, a_high = 2 * np.cos(tuning.high), 2 * np.cos(tuning.low)
    drift = -notch.slope * np.sqrt(max(4 - a * a, 0.0))  # the state's transition, which the paper has at rest
    for n in range(start, stop):
        offset += tuning.offset_step * (y[n] - offset)
        out[CONFIDENCE, n], out[WIDTH, n] = notch.confidence, width
        if width == 0:
            out[COEFFICIENT, n] = 2.0
            continue
        s, e = notch_step(y[n] - offset, a, s1, s2, rho)
        power = max(tone_power(a, s1, s2, width), 0.5 * guide_power)
        slope_squared = 4 - a * a  # of a against omega
        if tuning.mu > 0:
            a = lms_update(a, s1, e, tuning.mu * width**3 * slope_squared / power)
        else:
            residual_power += width * (e * e - residual_power)
            detuning += 0.25 * width * (s1 * e * width * np.sqrt(slope_squared) / power - detuning)
            q = tuning.q * (0.25 + min(_CHASE * detuning**2, _FASTEST_CHASE)) * width**4 * slope_squared
            r = tuning.r * (0.25 * power + min(residual_power, power))
            a, p = kalman_update(a, p, s1, e, q, r)
        a = min(max(a + drift, a_low), a_high)
        out[COEFFICIENT, n] = a
        s1, s2 = s, s1
    if abs(s1) + abs(s2) + abs(offset) < _SILENT:
        s1 = s2 = offset = residual_power = detuning = 0.0
    notch.a, notch.p, notch.s1, notch.s2, notch.offset = a, p, s1, s2, offset
    notch.residual_power, notch.detuning = residual_power, detuning
