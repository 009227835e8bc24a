"""Long work in the background, with its progress and a way to stop it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QFrame, QProgressBar, QToolButton

from tonelock_app.gui import theme
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import Readout, column, describe, row

if TYPE_CHECKING:
    from tonelock_app.engine.analysis.jobs import Job

_STEPS = 1000
_CANCEL_WAIT_S = 3.0


class _Line(QFrame):
    def __init__(self, title: str, job: "Job[Any]", then: Callable[[Any], object], vital: bool) -> None:
        super().__init__()
        self.title, self.job, self.then, self.vital = title, job, then, vital
        text = Readout("Work", "What is being done in the background.", theme.TEXT)
        text.show_text(f"{title}…")
        self.bar = QProgressBar(maximum=_STEPS, textVisible=False)
        self.bar.setFixedWidth(200)
        self.bar.setAccessibleName(title)
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        describe(self.cancel, "Cancel", "Stop, and leave nothing half written.")
        self.cancel.clicked.connect(job.cancel)
        self.cancel.setEnabled(not vital)
        layout = row(text, self.bar, self.cancel, spacing=12)
        layout.setContentsMargins(12, 4, 8, 4)
        self.setLayout(layout)


class JobStrip(QFrame):
    """A line for each running job. The rest of the window stays in use."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.lines: list[_Line] = []
        self._layout = column(spacing=0)
        self.setLayout(self._layout)
        session.reading.connect(self._look)

    def watch(
        self, title: str, job: "Job[Any]", then: Callable[[Any], object], *, vital: bool = False
    ) -> None:
        """Show `job`, and call `then` with its result if it succeeds. A `vital` job is never cancelled."""
        self.lines.append(_Line(title, job, then, vital))
        self._layout.addWidget(self.lines[-1])

    @property
    def at_stake(self) -> list[str]:
        """The titles of the jobs that `wind_up` would cancel."""
        return [line.title for line in self.lines if not line.vital and not line.job.done]

    def wind_up(self) -> None:
        """Let the vital jobs finish. Stop the others, with a moment to remove their half-written files."""
        for line in self.lines:
            if not line.vital:
                line.job.cancel()
        for line in self.lines:
            line.job.wait(None if line.vital else _CANCEL_WAIT_S)

    def _look(self) -> None:
        for line in list(self.lines):
            job = line.job
            line.bar.setValue(round(_STEPS * job.progress))
            if not job.done:
                continue
            self.lines.remove(line)
            line.hide()
            line.deleteLater()
            if job.error:
                self._session.complain(job.error)
            elif not job.cancelled:
                line.then(job.result)
