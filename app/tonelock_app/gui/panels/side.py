"""The column beside the plots."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QTabBar, QWidget

from tonelock_app.catalog import ENHANCERS, TRACKERS, WHICH_DENOISER
from tonelock_app.gui.laboratory import Laboratory
from tonelock_app.gui.panels.chord import ChordTuner
from tonelock_app.gui.panels.generator import ErrorTable, GeneratorPage
from tonelock_app.gui.panels.laboratory import LaboratoryPage
from tonelock_app.gui.panels.methods import MethodList
from tonelock_app.gui.panels.tuner import Tuner
from tonelock_app.gui.panels.tuning_form import TuningForm
from tonelock_app.gui.session import Session
from tonelock_app.gui.widgets import column, label, row

_WIDTH_PX = (296, 560)
_LEAST_PAGE_PX = 60


class SidePanel(QWidget):
    """The tuner, over pages of controls. The preset's controls go into `preset_row`."""

    def __init__(self, session: Session, laboratory: Laboratory) -> None:
        super().__init__(minimumWidth=_WIDTH_PX[0], maximumWidth=_WIDTH_PX[1])
        self._session = session
        self.tuner = Tuner(session)
        self.chord = ChordTuner(session)
        self.errors = ErrorTable(session)
        self.preset_row = row(label("Preset", "muted"))
        self.preset_row.setContentsMargins(14, 6, 8, 0)
        self.trackers = MethodList(session, TRACKERS)
        self.enhancers = MethodList(session, ENHANCERS)
        advice = label(WHICH_DENOISER, "muted")
        advice.setWordWrap(True)
        advice.setContentsMargins(6, 0, 0, 0)
        self.enhancers.contents.insertWidget(0, advice)
        self.tuning = TuningForm(session)
        self.generator = GeneratorPage(session)
        self.laboratory = LaboratoryPage(session, laboratory)

        self.tabs = QTabBar(drawBase=False, usesScrollButtons=False)
        self.tabs.setAccessibleName("Pages of controls")
        self._pages = QStackedWidget()
        self._pages.setMinimumHeight(_LEAST_PAGE_PX)
        self._add_page("Trackers", "What follows the frequency, and how.", self.trackers, 8)
        self._add_page("Enhancers", "What cleans the sound, and how much.", self.enhancers, 8)
        self._add_page("Tuner", "The pitch of A4, and transposition.", self.tuning, 14)
        self._tabs_of_sources = {
            self.generator: self._add_page("Signal", "What the generator makes.", self.generator, 14),
            self.laboratory: self._add_page("Lab", "The experiment and its knobs.", self.laboratory, 8),
        }
        for tab in self._tabs_of_sources.values():
            self.tabs.setTabVisible(tab, False)
        self.tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self._presets = QWidget()
        self._presets.setLayout(self.preset_row)
        self.setLayout(
            column(self.tuner, self.chord, self.errors, self._presets, self.tabs, self._pages, spacing=0)
        )
        session.source_changed.connect(self._suit_source)
        session.config_changed.connect(self._choose_tuner)
        self._choose_tuner()

    def show_page_of(self, contents: QWidget) -> None:
        """Turn to the page that holds `contents`."""
        pages = [self._pages.widget(index) for index in range(self._pages.count())]
        self.tabs.setCurrentIndex(
            next(n for n, page in enumerate(pages) if page and page.isAncestorOf(contents))
        )

    def _suit_source(self) -> None:
        """Offer the source's own page, if it has one. The laboratory's knobs take the tuner's room too."""
        session = self._session
        own = self.generator if session.status.source == "generator" else session.specimen and self.laboratory
        if own:
            self.tabs.setTabVisible(self._tabs_of_sources[own], True)
        if own or self.tabs.currentIndex() in self._tabs_of_sources.values():
            self.show_page_of(own or self.trackers)
        for page, tab in self._tabs_of_sources.items():
            self.tabs.setTabVisible(tab, page is own)
        self._presets.setVisible(not session.specimen)
        self._choose_tuner()

    def _choose_tuner(self) -> None:
        wanted = self.chord if self._session.several(tones=False) else self.tuner
        for tuner in (self.tuner, self.chord):
            tuner.setVisible(tuner is wanted and not self._session.specimen)

    def _add_page(self, title: str, help_text: str, contents: QWidget, margin: int) -> int:
        page = QWidget()
        page.setLayout(column(contents, None, margin=margin))
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(page)
        self._pages.addWidget(scroller)
        index = self.tabs.addTab(title)
        self.tabs.setTabToolTip(index, help_text)
        return index
