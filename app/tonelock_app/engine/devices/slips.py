"""Dropouts that a host does not report."""

import math

_WINDOW_S = 0.5
_LEAST_SLIP_S = 0.007  # WASAPI loses whole packets of 10 ms


class SlipDetector:
    """Finds lost sound by the clock.

    A callback that is only late is followed by quick ones. After a loss, every one is later than its
    count of frames says, so the least lateness in a window has risen.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._frames = 0
        self._window_ends = _WINDOW_S * rate_hz
        self._least_s = self._least_before_s = math.inf

    def has_slipped(self, frames: int, now_s: float) -> bool:
        """Take a callback. It says True once for each loss, within a second."""
        self._frames += frames
        self._least_s = min(self._least_s, now_s - self._frames / self._rate_hz)
        if self._frames < self._window_ends:
            return False
        slipped = self._least_s > self._least_before_s + _LEAST_SLIP_S
        is_first = self._frames < 2 * _WINDOW_S * self._rate_hz  # a speaker's buffer fills ahead of the clock
        self._least_before_s, self._least_s = math.inf if is_first else self._least_s, math.inf
        self._window_ends = self._frames + _WINDOW_S * self._rate_hz
        return slipped
