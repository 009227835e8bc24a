"""The main window, which only assembles the parts."""

from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QWidget

from tonelock_app.gui import bars, state, theme
from tonelock_app.gui.banner import Banner
from tonelock_app.gui.commands.action import trigger_for_key
from tonelock_app.gui.commands.command_set import CommandSet
from tonelock_app.gui.compile_notice import CompileNotice
from tonelock_app.gui.edits import Edits
from tonelock_app.gui.job_strip import JobStrip
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.notes import Notes
from tonelock_app.gui.panels.notes import NotesPanel
from tonelock_app.gui.panels.side import SidePanel
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.session import Session
from tonelock_app.gui.state_entries import state_entries
from tonelock_app.gui.status_line import StatusLine
from tonelock_app.gui.welcome import Welcome
from tonelock_app.gui.widgets import column

_USUAL_SIZE = QSize(1280, 720)
_FRAMED_AFTER_MS = 300


class Window(QMainWindow):
    """Shows a session. It can be shown before the session has its engine, and is inert until then."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setWindowTitle("Tonelock[*]")
        self.setAcceptDrops(True)
        self.session = session
        self.laboratory = Laboratory(session)
        self.edits = Edits(session)
        self.notes = Notes(session, self.edits)
        self.plots = PlotArea(session, self.laboratory, self.notes)
        self.notes_panel = NotesPanel(session, self.edits, self.notes)
        self.plots.add_notes_panel(self.notes_panel)
        self.side = SidePanel(session, self.laboratory)
        self.jobs = JobStrip(session)
        self.status_line = StatusLine(session)

        self.commands = CommandSet(
            self, session, self.laboratory, self.edits, self.notes, self.plots, self.side, self.jobs
        )
        sources = self.commands.sources

        self.banner = Banner(session, sources.rescan)
        self.welcome = Welcome([sources.microphone, sources.open, sources.generator])
        self._stage = QStackedWidget()
        self._stage.addWidget(self.welcome)
        self._stage.addWidget(self.plots)
        left = QWidget()
        left.setLayout(column(self.banner, self.jobs, self._stage, spacing=0))
        self.compile_notice = CompileNotice(session, left)
        self.splitter = QSplitter(handleWidth=2, childrenCollapsible=False)
        self.splitter.addWidget(left)
        self.splitter.addWidget(self.side)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setSizes([_USUAL_SIZE.width(), self.side.minimumWidth()])
        self.setCentralWidget(self.splitter)
        self.setStatusBar(self.status_line)
        bars.place_actions(self, self.commands, self.plots, self.side, self.notes_panel)
        self.setStyleSheet(theme.style_sheet())
        self.resize(_USUAL_SIZE.boundedTo(self.screen().availableSize()))

        self._state_entries = state_entries(self, self.splitter, session, self.plots, self.commands)
        self._damage = state.restore(state.state_path(), self._state_entries)
        self.setEnabled(False)
        session.ready.connect(self._wake)
        session.source_changed.connect(self._show_source)
        self.edits.changed.connect(lambda: self.setWindowModified(self.edits.is_unsaved))

    def _wake(self) -> None:
        self.setEnabled(True)
        self._stage.setFocus()

    def _show_source(self) -> None:
        name = self.session.status.name.replace("[*]", "[*][*]")  # Qt's mark for unsaved changes
        self.setWindowTitle(f"{name}[*] - Tonelock")
        self._stage.setCurrentWidget(self.plots)
        self.plots.setFocus()
        if self._damage:
            self.session.tell(self._damage)
            self._damage = ""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not trigger_for_key(self, event):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.commands.sources.open_file(next(Path(url.toLocalFile()) for url in urls if url.isLocalFile()))

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            QTimer.singleShot(_FRAMED_AFTER_MS, self, self._keep_on_screen)

    def _keep_on_screen(self) -> None:
        """The title bar adds to the size, by an amount that is known only once the window is shown."""
        room, whole = self.screen().availableGeometry(), self.frameGeometry()
        excess = (whole.size() - room.size()).expandedTo(QSize(0, 0))
        if not (excess.isNull() or self.isMaximized() or self.isFullScreen()):
            self.resize(self.size() - excess)
            self.move(room.x() if excess.width() else whole.x(), room.y() if excess.height() else whole.y())

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and not self.commands.may_quit():
            event.ignore()
            return
        self.commands.wind_up()
        state.save(state.state_path(), self._state_entries)
        self.jobs.wind_up()
        self.edits.history.clear()  # or it would do so at exit, and signal to widgets that are gone
        self.session.close()
