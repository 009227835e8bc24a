"""The notes of the source and the scores of the reference, kept up to date while they are on show."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from PySide6.QtCore import QObject, Signal

from tonelock_app.catalog import lead_tracker
from tonelock_app.corrections import Span
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.session import Session

if TYPE_CHECKING:
    from tonelock_app.engine.analysis.jobs import Job
    from tonelock_app.engine.timeline.note_table import NoteRow

Page: TypeAlias = Literal["", "practise", "correct"]
_Tables: TypeAlias = tuple[list["NoteRow"], list["NoteRow"]]

_LIVE_EVERY_S = 0.3
_SETTLED_S = 1.0  # a live note that ended so long ago is not looked at again
_LONGEST_LOOK_S = 12.0


class Notes(QObject):
    """Works in the background, since a take may be hours long.

    Attributes
    ----------
    page : "", "practise" or "correct"
        What the notes are on show for, if they are.
    own, scored : list of NoteRow
        The notes of the source, and those of the reference with how they were sung. Nothing shows the
        former during a sing-along, so they are not looked for then.
    """

    page_changed = Signal()
    changed = Signal()

    def __init__(self, session: Session, edits: Edits) -> None:
        super().__init__()
        self._session, self._edits = session, edits
        self.page: Page = ""
        self.own: list[NoteRow] = []
        self.scored: list[NoteRow] = []
        self._job: Job[_Tables] | None = None
        self._asked: tuple[object, float] | None = None  # the conditions, and how far the sound had come
        self._memory: dict[bytes, Any] = {}
        session.reading.connect(self._catch_up)
        session.source_changed.connect(self._forget)

    @property
    def compares(self) -> bool:
        """Whether it is the reference's notes that are listed."""
        return self.page == "practise" and bool(self.scored)

    @property
    def rows(self) -> list["NoteRow"]:
        """Those that are listed."""
        return self.scored if self.compares else self.own if self.page else []

    @property
    def finished(self) -> bool:
        """Whether the rows are those of the present track."""
        return self._job is None and self._asked == self._wanted()

    def show(self, page: Page) -> None:
        self.page = page
        self.page_changed.emit()
        self.changed.emit()

    def chosen(self) -> list[Span]:
        """The source's notes that are mostly selected, or else the one at the selection or the playhead."""
        start_s, stop_s = self._session.selection_s or (self._session.position_s,) * 2
        spans = [Span(row.start_s, row.end_s) for row in self.own]
        inside = [each for each in spans if start_s <= (each.start_s + each.end_s) / 2 <= stop_s]
        return inside or [each for each in spans if each.start_s <= (start_s + stop_s) / 2 < each.end_s]

    def _forget(self) -> None:
        self.own, self.scored, self._job, self._asked, self._memory = [], [], None, None, {}
        self.changed.emit()

    @property
    def _needs_own(self) -> bool:
        return not (self._session.is_live and self.page == "practise" and self._edits.placed)

    def _wanted(self) -> tuple[object, float]:
        session, edits = self._session, self._edits
        conditions = session.config, session.tuning.a4_hz, edits.corrections, edits.placed, self._needs_own
        return conditions, session.last_s // _LIVE_EVERY_S if session.is_live else int(
            5 * session.status.progress
        )

    def _catch_up(self) -> None:
        from tonelock_app.engine.analysis.jobs import Job

        if self._job and self._job.done:
            job, self._job = self._job, None
            if job.error:
                self._session.complain(job.error)
            elif job.result and job.result != (self.own, self.scored):
                self.own, self.scored = job.result
                self.changed.emit()
        if (
            self.page
            and self._session.timeline
            and not self._job
            and (wanted := self._wanted()) != self._asked
        ):
            goes_on = self._session.is_live and self._asked is not None and self._asked[0] == wanted[0]
            self._asked, self._job = wanted, Job(self._work(goes_on))

    def _work(self, goes_on: bool) -> Callable[[object], _Tables]:
        """A live source that `goes_on` as before is looked at only from its last settled note."""
        from tonelock_app.engine.timeline.note_table import tables

        session, timeline = self._session, self._session.timeline
        assert timeline is not None
        start_s, stop_s = timeline.start / timeline.rate_hz, session.last_s
        if goes_on:
            settled_s = [row.end_s for row in self.rows if row.end_s < stop_s - _SETTLED_S]
            start_s = max(start_s, stop_s - _LONGEST_LOOK_S, *settled_s[-1:])
        earlier = (self.own, self.scored) if goes_on else ([], [])
        given = timeline, lead_tracker(session.config), Span(start_s, stop_s), session.tuning.a4_hz
        work = partial(tables, *given, self._edits.placed, earlier, self._memory, with_own=self._needs_own)
        return lambda _: work()
