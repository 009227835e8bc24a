"""The line under the plots: the statistics of the selection, or else what to do next."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QSizePolicy

from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import Tuning, hz_text
from tonelock_app.gui.widgets import describe, restyle

if TYPE_CHECKING:
    from tonelock_app.engine.analysis.jobs import Job
    from tonelock_app.engine.timeline.readings import Statistics

_HINTS = {
    "file": "Click to seek  ·  Drag on the waveform to loop and measure  ·  Wheel to zoom  ·  C to compare",
    "mic": "Space freezes the last minute as a take  ·  Ctrl+S saves that minute  ·  T to practise",
    "frozen": "Drag to look back  ·  Shift+drag to measure  ·  Space saves and plays the take  ·  M goes on",
    "generator": "Space freezes the picture and lets it go on  ·  Shift+drag to measure",
}


class Summary(QLabel):
    """Measures in the background, since a selection may be hours long. Its text can be copied."""

    def __init__(self, session: Session) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        describe(self, "Selection", "The selection, as measured on the first tracker that is on.")
        self._session = session
        self._measured: object = None
        self._job: Job[Statistics] | None = None
        session.reading.connect(self._catch_up)

    def _catch_up(self) -> None:
        from tonelock_app.engine.analysis import jobs
        from tonelock_app.engine.timeline import readings

        session, timeline, selection = self._session, self._session.timeline, self._session.selection
        if timeline is None or selection is None:
            self._measured = self._job = None
            kind = session.status.source
            self._show(_HINTS.get("frozen" if kind == "mic" and not session.is_moving else kind, ""), "muted")
        elif self._job:
            if self._job.done:
                result, self._job = self._job.result, None
                self._show(_in_words(result, session.tuning) if result else "", "")
        elif (
            wanted := (
                selection,
                timeline.corrections_of(session.tracker),
                session.config,
                session.tuning,
                int(10 * session.status.progress),
            )
        ) != self._measured:
            self._measured = wanted
            self._job = jobs.Job(lambda _: readings.statistics(timeline, session.tracker, *selection))

    def _show(self, text: str, role: str) -> None:
        self.setText(text)
        restyle(self, "role", role)


def _in_words(found: "Statistics", tuning: Tuning) -> str:
    parts = [f"{found.seconds:.2f} s", f"{found.level_db:.0f} dB"]
    if found.median_hz:
        parts += [
            f"pitched {100 * found.pitched_share:.0f} %",
            f"median {hz_text(found.median_hz)} ({tuning.note_text(found.median_hz)})",
            f"{hz_text(found.low_hz).removesuffix(' Hz')} to {hz_text(found.high_hz)}",
            f"spread {found.spread_cents:.0f} cents",
        ]
    else:
        parts.append("no pitch")
    if found.vibrato:
        parts.append("vibrato {:.1f} Hz ±{:.0f} cents".format(*found.vibrato))
    return " · ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts)
