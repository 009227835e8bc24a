"""What the tuner shows, steadied from the track."""

from dataclasses import dataclass, replace

import numpy as np

from tonelock_app.catalog import TRACKERS
from tonelock_app.gui.session import Session

_STICKY_CENTS = 58  # a tone midway between two notes must not flicker between their names


@dataclass(frozen=True, kw_only=True)
class Reading:
    """`vibrato` is its rate in Hz and its depth in cents; `harmonics_db` are relative to the strongest."""

    tracker: str = ""
    locked: bool = False
    frequency_hz: float = 0.0
    note: int = 0
    cents: float = 0.0
    vibrato: tuple[float, float] | None = None
    harmonics_db: tuple[float, ...] = ()


def named_note(midi: float, shown: int | None) -> int:
    """The nearest note, or the one that is `shown` if that is near enough."""
    return shown if shown is not None and 100 * abs(midi - shown) < _STICKY_CENTS else round(midi)


class Reader:
    """Reads the first tracker that is on, at the session's position."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._last = Reading()
        self._most_harmonics = 0
        session.source_changed.connect(self._forget)

    def read(self) -> Reading:
        from tonelock_app.engine.timeline import readings

        session, tracker = self._session, self._session.tracker
        if not tracker or session.timeline is None:
            return Reading(tracker=tracker)
        now_s = session.position_s
        steady = readings.steady(session.timeline, tracker, round(now_s * session.status.rate_hz))
        locked = bool(steady.frequency_hz)
        steady_hz = steady.frequency_hz or self._last.frequency_hz
        if not steady_hz:
            return Reading(tracker=tracker)
        midi = session.tuning.midi(steady_hz)
        note = named_note(midi, self._last.note if self._last.locked else None)
        self._last = Reading(
            tracker=tracker,
            locked=locked,
            frequency_hz=steady_hz,
            note=note,
            cents=100 * (midi - note),
            vibrato=steady.vibrato,
        )
        if locked and TRACKERS[tracker].has_harmonics:
            return replace(self._last, harmonics_db=self._harmonics_db(tracker, now_s))
        return self._last

    def _harmonics_db(self, tracker: str, time_s: float) -> tuple[float, ...]:
        assert self._session.timeline is not None
        position = round((time_s - 0.01) * self._session.status.rate_hz)
        amplitudes = self._session.timeline.harmonics(tracker, position)
        if not amplitudes.any():
            return ()
        self._most_harmonics = max(self._most_harmonics, int(np.flatnonzero(amplitudes)[-1]) + 1)
        shares = amplitudes[: self._most_harmonics] / amplitudes.max()
        return tuple(np.round(20 * np.log10(shares + 1e-6)).tolist())

    def _forget(self) -> None:
        self._last, self._most_harmonics = Reading(), 0
