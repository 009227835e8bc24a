"""A track as rows at a steady hop, and their smoothing in bounded memory."""

from collections import deque
from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np

from tonelock.arrays import Floats
from tonelock.processor import Track

AnyTrack = TypeVar("AnyTrack", bound=Track)

_STRETCH_S = 3.0  # smoothed at a time; longer would waste less on the margins, but hold rows back longer
_FEWEST_ROWS = 64  # in a stretch or a margin, however long the hop


@dataclass(frozen=True)
class Rows:
    """Some rows of a track: `track` has the tracker's own type, with one value for each of `time_s`."""

    time_s: Floats
    track: Track

    def __getitem__(self, which: slice | np.ndarray) -> "Rows":
        return Rows(self.time_s[which], pick(self.track, which))


def pick(track: AnyTrack, which: slice | np.ndarray) -> AnyTrack:
    """Some of a track's values."""
    return replace(track, **{column.name: getattr(track, column.name)[which] for column in fields(track)})


class RowSmoother:
    """`smooth_track` over a stream of rows, in stretches that do not depend on how the rows arrive."""

    def __init__(self, hop_s: float) -> None:
        from tonelock.identify.track import REACH_S, smooth_track  # SciPy is slow to load

        self._smooth = lambda frequency_hz: np.apply_along_axis(smooth_track, 0, frequency_hz, hop_s)
        self._stretch, self._margin = (max(round(s / hop_s), _FEWEST_ROWS) for s in (_STRETCH_S, REACH_S))
        self._waiting: deque[Rows] = deque()
        self._raw_hz: Floats = np.zeros(self._margin)  # a margin of rows that are done, and then the rest
        self._smooth_hz: Floats = np.zeros(0)

    @property
    def holds_rows(self) -> bool:
        """Whether rows have gone in and not yet come out."""
        return bool(self._waiting)

    def take(self, rows: Rows, *, last: bool = False) -> Rows:
        """Put rows in, and get earlier ones back, or none yet. With `last`, no more will follow."""
        if (lines := rows.track.frequency_hz.shape[1:]) != self._raw_hz.shape[1:]:  # at the first call
            self._raw_hz, self._smooth_hz = np.zeros((self._margin, *lines)), np.zeros((0, *lines))
        if len(rows.time_s):
            self._waiting.append(rows)
            self._raw_hz = np.concatenate((self._raw_hz, rows.track.frequency_hz))
        span = self._stretch + 2 * self._margin
        while len(self._raw_hz) >= span or (last and len(self._raw_hz) > self._margin):
            done_hz = self._smooth(self._raw_hz[:span])[self._margin : self._margin + self._stretch]
            self._smooth_hz = np.concatenate((self._smooth_hz, done_hz))
            self._raw_hz = self._raw_hz[self._stretch :]
        if not self._waiting or len(self._waiting[0].time_s) > len(self._smooth_hz):
            return rows[:0]
        oldest = self._waiting.popleft()
        frequency_hz, self._smooth_hz = np.split(self._smooth_hz, [len(oldest.time_s)])
        return Rows(oldest.time_s, replace(oldest.track, frequency_hz=frequency_hz))
