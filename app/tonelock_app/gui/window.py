"""The main window, which only assembles the parts."""

from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from tonelock_app.gui import bars
from tonelock_app.gui.banner import Banner
from tonelock_app.gui.commands.action import action, trigger_for_key
from tonelock_app.gui.commands.sources import Sources
from tonelock_app.gui.commands.transport import Transport
from tonelock_app.gui.commands.view import View
from tonelock_app.gui.panels.side import SidePanel
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.session import Session
from tonelock_app.gui.status_line import StatusLine
from tonelock_app.gui.widgets import column, row

_USUAL_SIZE = QSize(1280, 720)


class Window(QMainWindow):
    """Shows a session. It can be shown before the session has its engine, and is inert until then."""

    def __init__(self, session: Session) -> None:
        super().__init__(windowTitle="Tonelock", acceptDrops=True)
        self.session = session
        self.plots = PlotArea(session)
        self.side = SidePanel(session)
        self.status_line = StatusLine(session)

        self.sources = Sources(self, session)
        self.transport = Transport(self, session, self.plots.viewport)
        self.view = View(self, session, self.plots)
        self.quit = action(self, "&Quit", "Close Tonelock", self.close, keys="Ctrl+Q")

        self.banner = Banner(session, self.sources.rescan)
        bars.fill_menus(self.menuBar(), self)
        self.addToolBar(bars.make_toolbar(self))
        for tool in bars.plot_tools(self):
            self.plots.tools.addWidget(tool)
        centre = QWidget()
        centre.setLayout(row(column(self.banner, self.plots, spacing=0), self.side, spacing=0))
        self.setCentralWidget(centre)
        self.setStatusBar(self.status_line)
        self.resize(_USUAL_SIZE.boundedTo(self.screen().availableSize()))

        self.setEnabled(False)
        session.ready.connect(self._wake)
        session.source_changed.connect(lambda: self.setWindowTitle(f"{session.status.name} - Tonelock"))

    def _wake(self) -> None:
        self.setEnabled(True)
        self.plots.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not trigger_for_key(self, event):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.sources.open_file(
            next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        self.session.close()
