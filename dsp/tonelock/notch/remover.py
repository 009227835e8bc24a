"""Takes whistles and howls out with the tracked notch."""

from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.enhance.remover import Remover
from tonelock.jit import inlined, kernel
from tonelock.notch.lines import LineNotches
from tonelock.notch.recursion import notch_step, tone_power
from tonelock.notch.settings import TONE_REMOVER
from tonelock.notch.steered import LiveNotch, SteeredProcessor
from tonelock.notch.steering import COEFFICIENT, WIDTH

_STATE_FIELDS = (
    *("a", "s1", "s2", "width"),  # the notch that the sound goes through
    "depth",  # from 0, which lets all through, to 1
    *("sound_power", "power"),  # of what goes in, and of what the notch takes
    "certainty",  # the tone is removed from 1 on
    "alone_s",  # the time since the tracker was last on this tone
)
_STATE = np.dtype([(name, np.float64) for name in _STATE_FIELDS], align=True)

_FADE_S = 0.003
_POWER_MEMORY_S = 0.02
_LONGEST_ALONE_S = 0.15
# The strongest harmonic of a voice is usually low, or far from being all of the sound.
_LOWEST_WHISTLE_HZ = 600.0
_PURE, _UTTERLY_PURE = 0.9, 0.995
_WAITS_IN_DOUBT = 5.0
_SILENT = 1e-100


class ToneRemover(Remover, SteeredProcessor[Floats]):
    """Removes whistles and howls, and leaves the sound alone when there are none. It has no delay.

    Up to six steady tones each get a narrow Kalman notch, even if they are far weaker than the rest of
    the sound. A tone that moves gets the notch of `ToneTracker`, so long as it is the strongest.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float, default 40
        How far the tones are turned down at most; 0 changes nothing.
    wait_ms : float, default 400
        How long a tone must last. One that may be part of a voice or a note must last longer.
    fmin_hz, fmax_hz : float, default 200 and 20000
        The range in which to look.
    response : float, default 0.5
        From 0 (narrow notches) to 1 (wide ones).

    Returns
    -------
    (samples,) ndarray
        From `process`: the sound without its whistles and howls.

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> whistle = np.sin(2 * np.pi * 3000 * np.arange(16000) / 16000)
    >>> bool(abs(ToneRemover(16000).process(whistle)[12000:]).max() < 0.02)
    True
    """

    SETTINGS = TONE_REMOVER

    def _restart(self) -> None:
        self._lines = LineNotches(self.rate_hz)
        self._tracker = LiveNotch(self.rate_hz, sweeps=False)  # none lasts as long as the wait
        self._state = np.zeros(1, _STATE)
        self._retune()

    def _unwanted(self, samples: Floats) -> Floats:
        wait_s = self._settings["wait_ms"] / 1000
        cleaned = self._lines.run(samples, self._tuning, wait_s)
        for where, tracked in self._tracker.run(cleaned, self._tuning):
            _notch_moving_tone(cleaned[where], tracked, 1 / self.rate_hz, wait_s, self._state)
        return samples - cleaned


@kernel
def _notch_moving_tone(y: Floats, tracked: Floats, step_s: float, wait_s: float, state: Any) -> None:
    """Filter `y` in place. The notch leaps only while it is faded out, so it cannot click."""
    notch = state[0]
    fade, forget = min(1.0, step_s / _FADE_S), step_s / _POWER_MEMORY_S
    whistle_a = 2 * np.cos(min(2 * np.pi * _LOWEST_WHISTLE_HZ * step_s, np.pi))
    for n in range(len(y)):
        a, width = tracked[COEFFICIENT, n], tracked[WIDTH, n]
        notch.alone_s += step_s
        if width > 0 and notch.width > 0 and _within(a, notch.a, max(width, notch.width)):
            gain = notch.width / width  # the resonator's gain is inversely proportional to the width
            notch.a, notch.width, notch.s1, notch.s2 = a, width, gain * notch.s1, gain * notch.s2
            if a < whistle_a:
                plain = notch.power > _PURE * notch.sound_power
                notch.certainty += step_s / (wait_s if plain else _WAITS_IN_DOUBT * wait_s)
            elif notch.power > _UTTERLY_PURE * notch.sound_power:
                notch.certainty += step_s / (_WAITS_IN_DOUBT * wait_s)
            notch.alone_s = 0.0
        elif notch.depth == 0:
            notch.a, notch.width = a, width
            notch.s1 = notch.s2 = notch.power = notch.certainty = notch.alone_s = 0.0
        if notch.width == 0:
            continue

        rho = 1 - notch.width
        s, e = notch_step(y[n], notch.a, notch.s1, notch.s2, rho)
        notch.s1, notch.s2 = s + _SILENT, notch.s1
        notch.power += forget * (tone_power(notch.a, s, notch.s2, notch.width) - notch.power)
        notch.sound_power += forget * (y[n] * y[n] - notch.sound_power) + _SILENT
        wanted = notch.certainty >= 1 and notch.alone_s < _LONGEST_ALONE_S
        notch.depth = min(max(notch.depth + (fade if wanted else -fade), 0.0), 1.0)
        y[n] -= notch.depth * (y[n] - rho * e)


@inlined
def _within(a: float, other_a: float, radians: float) -> bool:
    """Whether the frequencies of two coefficients are less than so far apart."""
    return (a - other_a) ** 2 < (4 - a * a) * radians * radians
