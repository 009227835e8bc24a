"""Selecting by keyboard."""

import math
from functools import partial

from PySide6.QtWidgets import QWidget

from tonelock_app.gui.commands.action import action
from tonelock_app.gui.plots.time_box import TimeBox
from tonelock_app.gui.session import Session

_STEP = 0.02  # of the view


class Selection:
    """As in a text, Shift with a key that moves the playhead selects from where it was."""

    def __init__(self, window: QWidget, session: Session, view: TimeBox) -> None:
        self._session, self._view = session, view
        make = partial(action, window)
        self.ways = [
            make("Select &all", "Select the whole sound", lambda: self._select(0.0, math.inf), keys="Ctrl+A"),
            make(
                "Select &forward",
                "Move the playhead on, and select",
                partial(self._extend, 1),
                keys="Shift+Right",
            ),
            make(
                "Select bac&k",
                "Move the playhead back, and select",
                partial(self._extend, -1),
                keys="Shift+Left",
            ),
            make(
                "Select to the st&art",
                "Select from the playhead back",
                partial(self._extend, -math.inf),
                keys="Shift+Home",
            ),
            make(
                "Select to the en&d",
                "Select from the playhead on",
                partial(self._extend, math.inf),
                keys="Shift+End",
            ),
            make(
                "Start the selection &here", "Put its start at the playhead", partial(self._mark, 0), keys="I"
            ),
            make("End the selection h&ere", "Put its end at the playhead", partial(self._mark, 1), keys="O"),
        ]
        self.clear = make(
            "&Clear selection", "Clear the selection", partial(session.select, None), keys="Esc", icon="close"
        )
        session.reading.connect(self._show_state)

    def _select(self, start_s: float, stop_s: float) -> None:
        if self._session.is_live:
            self._session.set_moving(False)
        self._session.select((start_s, stop_s))

    def _extend(self, steps: float) -> None:
        session, step_s = self._session, _STEP * self._view.span_s
        session.set_moving(False)
        now_s = session.position_s
        fixed_s, moving_s = sorted(
            session.selection_s or (now_s, now_s), key=lambda end_s: -abs(end_s - now_s)
        )
        moving_s = min(max(moving_s + steps * step_s, 0.0), session.last_s)
        session.seek(moving_s)
        self._select(fixed_s, moving_s)

    def _mark(self, end: int) -> None:
        session = self._session
        ends_s, whole_s = list(session.selection_s or (0.0, session.last_s)), (0.0, session.last_s)
        ends_s[end] = session.position_s
        if ends_s[0] >= ends_s[1]:
            ends_s[1 - end] = whole_s[1 - end]
        self._select(*ends_s)

    def _show_state(self) -> None:
        for way in self.ways:
            way.setEnabled(self._session.timeline is not None)
        self.clear.setEnabled(self._session.selection_s is not None)
