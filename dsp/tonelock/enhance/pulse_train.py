"""Tells the pulses of a low, bright note from clicks, which they resemble in all but their regularity."""

_LONGEST_PERIOD_S = 0.025
_PULSE_S = 0.001
_JITTER = 0.01  # of a period
_MOST_PERIODS = 4  # not every pulse stands out


class PulseTrain:
    """Two clicks start a train, and outliers that keep their beat belong to it. Times are in samples."""

    def __init__(self, rate_hz: float) -> None:
        self._longest_period = _LONGEST_PERIOD_S * rate_hz
        self._width = _PULSE_S * rate_hz
        self._last = -self._longest_period
        self._period = self._longest_period
        self._is_confirmed = False

    def note_click(self, time: int) -> None:
        if time - self._last > self._width:
            self._period, self._last, self._is_confirmed = time - self._last, time, False

    def include(self, time: int) -> bool:
        """Take the outlier at `time` into the train if it belongs there, and say whether it does."""
        since = time - self._last
        if since <= self._width:
            return self._is_confirmed
        periods = min(max(round(since / self._period), 1), _MOST_PERIODS if self._is_confirmed else 1)
        is_on_beat = abs(since - periods * self._period) <= _JITTER * self._period + 2
        if not is_on_beat or self._period >= self._longest_period:
            return False
        self._period, self._last, self._is_confirmed = since / periods, time, True
        return True
