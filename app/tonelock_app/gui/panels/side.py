"""The column beside the plots."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QTabBar, QWidget

from tonelock_app.catalog import ENHANCERS, TRACKERS
from tonelock_app.gui.panels.methods import MethodList
from tonelock_app.gui.panels.tuner import Tuner
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column

_WIDTH_PX = 296


class SidePanel(QWidget):
    """The tuner, over pages of controls."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setFixedWidth(_WIDTH_PX)
        self.tuner = Tuner(session)
        self.trackers = MethodList(session, TRACKERS)
        self.enhancers = MethodList(session, ENHANCERS)
        self.tabs = QTabBar(drawBase=False, usesScrollButtons=False)
        self.tabs.setAccessibleName("Pages of controls")
        self._pages = QStackedWidget()
        self._add_page("Trackers", "What follows the frequency, and how.", self.trackers)
        self._add_page("Enhancers", "What cleans the sound, and how much.", self.enhancers)
        self.tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self.setLayout(column(self.tuner, self.tabs, self._pages, spacing=0))

    def show_page_of(self, contents: QWidget) -> None:
        """Turn to the page that holds `contents`."""
        pages = [self._pages.widget(index) for index in range(self._pages.count())]
        self.tabs.setCurrentIndex(
            next(n for n, page in enumerate(pages) if page and page.isAncestorOf(contents))
        )

    def _add_page(self, title: str, help_text: str, contents: QWidget) -> int:
        page = QWidget()
        page.setLayout(column(contents, None, margin=8))
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(page)
        self._pages.addWidget(scroller)
        index = self.tabs.addTab(title)
        self.tabs.setTabToolTip(index, help_text)
        return index
