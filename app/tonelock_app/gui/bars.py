"""Where each action sits in the menus and in the toolbar."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QToolBar, QToolButton, QWidget

from tonelock_app.gui import theme
from tonelock_app.gui.widgets import Segments, action_button, describe, label

if TYPE_CHECKING:
    from tonelock_app.gui.window import Window


def fill_menus(bar: QMenuBar, window: "Window") -> None:
    """Every action has a place in the menus, which is also where its key is shown."""
    sources, transport, view = window.sources, window.transport, window.view
    _fill(
        bar.addMenu("&File"),
        [sources.open, sources.recent_menu, sources.demo_menu],
        [sources.microphone, sources.device_menu],
        [window.quit],
    )
    _fill(
        bar.addMenu("&Play"),
        [transport.play, transport.loop],
        [transport.back, transport.forward, transport.rewind, transport.deselect],
        [*transport.listen.values(), transport.compare],
    )
    _fill(
        bar.addMenu("&View"),
        [*view.trackers.values()],
        [*view.zooms, view.fit, view.show_all],
        [*view.scales.values()],
        [*view.shades, view.lower],
    )


def make_toolbar(window: "Window") -> QToolBar:
    """Sources on the left, then the transport and what is heard."""
    sources, transport = window.sources, window.transport
    bar = QToolBar("Toolbar", movable=False, iconSize=QSize(16, 16))
    bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
    bar.addWidget(_split_button(sources.microphone, sources.device_menu))
    bar.addWidget(_split_button(sources.open, sources.recent_menu))
    bar.addWidget(_menu_button("Demos", "Play an example.", "demos", sources.demo_menu))
    bar.addSeparator()
    for each in (transport.play, transport.loop):
        bar.addWidget(action_button(each, with_text=False))
    bar.addSeparator()
    bar.addWidget(label("Listen ", "muted"))
    bar.addWidget(Segments(list(transport.listen.values())))
    space = QWidget()
    space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    bar.addWidget(space)
    return bar


def plot_tools(window: "Window") -> list[QWidget]:
    """The buttons over the input's spectrogram."""
    view = window.view
    return [Segments([view.fit, view.show_all]), Segments(list(view.scales.values()))]


def _fill(menu: QMenu, *groups: list[QAction | QMenu]) -> None:
    for group in groups:
        menu.addSeparator()
        for entry in group:
            menu.addAction(entry.menuAction() if isinstance(entry, QMenu) else entry)


def _split_button(action: QAction, menu: QMenu) -> QToolButton:
    button = action_button(action)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
    return button


def _menu_button(text: str, help_text: str, icon: str, menu: QMenu) -> QToolButton:
    button = QToolButton(text=text, icon=theme.icon(icon), iconSize=QSize(16, 16))
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    describe(button, text, help_text)
    return button
