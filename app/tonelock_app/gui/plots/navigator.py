"""Moves the view with the sound."""

import time

import numpy as np
from PySide6.QtCore import QObject

from tonelock_app.catalog import TRACKERS
from tonelock_app.gui.plots.sound_box import SoundBox
from tonelock_app.gui.session import Session

_LIVE_SPAN_S = 8.0
_LONGEST_OPENING_S = 30.0
_LEAD_IN = 0.05  # of the view, kept before the playhead when the page turns
_AHEAD = 0.5  # of the view
_MOST_LEAD_S = 0.04
_GLIDE_SPEED = 0.98  # a little slow, so that the edge keeps coming back to the newest sound
_FIT_MARGIN = 2 ** (2 / 12)


class Navigator(QObject):
    """Scrolls with a live source and turns the page under a playing file, unless the user has looked away."""

    def __init__(self, session: Session, view: SoundBox) -> None:
        super().__init__()
        self._session = session
        self._view = view
        self._position_s = 0.0
        self.looks_ahead = False  # whether a live view keeps room for what is to come
        self._edge_s = self._edge_moved_at = 0.0
        self._focus: tuple[int, int] | None = None
        session.source_changed.connect(self._start_over)
        session.sought.connect(self._reveal)

    def follow(self) -> None:
        """Catch up with the sound; called for every frame."""
        session, view, timeline = self._session, self._view, self._session.timeline
        if timeline is None:
            return
        position_s = session.position_s
        gliding = session.is_live and session.is_moving
        last_s = (
            self._glide_to(position_s) + self.looks_ahead * _AHEAD * view.span_s
            if gliding
            else session.last_s
        )
        view.limit_time(timeline.start / timeline.rate_hz, max(last_s, _LIVE_SPAN_S * session.is_live))
        if gliding:
            view.show_time(last_s - view.span_s)
        elif not session.is_live:
            if view.holds(self._position_s) and not view.holds(position_s):
                view.show_time(position_s - _LEAD_IN * view.span_s)
            if (shown := session.samples(view.start_s, view.stop_s)) != self._focus:
                self._focus = shown
                session.engine.focus(*shown)
        self._position_s = position_s

    @property
    def now_s(self) -> float:
        """Where the playhead of a live view that `looks_ahead` stands still."""
        return self._edge_s

    def _glide_to(self, newest_s: float) -> float:
        """The time of the right edge. It moves by the clock, since the sound comes in bursts."""
        view, now = self._view, time.perf_counter()
        glided_s = self._edge_s + _GLIDE_SPEED * (now - self._edge_moved_at)
        self._edge_s = min(max(glided_s, newest_s), newest_s + min(_MOST_LEAD_S, view.span_s / 20))
        self._edge_moved_at = now
        return self._edge_s

    def zoom(self, factor: float) -> None:
        """Zoom in time around the playhead, or around the middle if that is out of view."""
        view = self._view
        view.scaleBy(x=factor, center=(self._position_s, 0.0) if view.holds(self._position_s) else None)

    def show_all(self) -> None:
        view = self._view
        view.show_usual_frequencies()
        view.show_time(0.0, _LIVE_SPAN_S if self._session.is_live else self._session.last_s)

    def fit(self) -> None:
        """Fill the plot with the selection, if there is one, and with the notes that are then in view."""
        session, view = self._session, self._view
        if session.selection_s:
            start_s, stop_s = session.selection_s
            view.show_time(start_s - _LEAD_IN * (stop_s - start_s), (1 + 2 * _LEAD_IN) * (stop_s - start_s))
        self.fit_frequencies()

    def fit_frequencies(self) -> None:
        """Fill the plot's height with the notes of the first track that has any in view."""
        session, view = self._session, self._view
        for name in session.config.trackers:
            lines = [session.track(line, view.start_s, view.stop_s, 2000)[1] for line in TRACKERS[name].lines]
            frequency_hz = np.concatenate(lines)
            if frequency_hz.any():
                low_hz, high_hz = np.percentile(frequency_hz[frequency_hz > 0], [2, 98]).tolist()
                self.show_between(low_hz, high_hz)
                return

    def show_between(self, low_hz: float, high_hz: float) -> None:
        self._view.show_frequencies(low_hz / _FIT_MARGIN, high_hz * _FIT_MARGIN)

    def widen_to(self, low_hz: float, high_hz: float) -> None:
        """Bring these frequencies into view, and keep what is there."""
        view = self._view
        if low_hz < view.low_hz or high_hz > view.high_hz:
            view.show_frequencies(
                min(view.low_hz, low_hz / _FIT_MARGIN), max(view.high_hz, high_hz * _FIT_MARGIN)
            )

    def _start_over(self) -> None:
        view, session = self._view, self._session
        self._focus, self._position_s = None, 0.0
        self.follow()
        view.show_usual_frequencies(session.status.rate_hz / 2)
        view.show_time(0.0, _LIVE_SPAN_S if session.is_live else _LONGEST_OPENING_S)

    def _reveal(self, time_s: float) -> None:
        self._position_s = time_s
        if not self._view.holds(time_s):
            self._view.show_time(time_s - self._view.span_s / 2)
