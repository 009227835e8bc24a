"""Where each action sits: in the menus, in the toolbar and beside what it acts on."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QMenuBar, QSizePolicy, QToolBar, QToolButton, QWidget

from tonelock_app.gui import theme
from tonelock_app.gui.commands.command_set import CommandSet
from tonelock_app.gui.panels.side import SidePanel
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.widgets import Segments, action_button, describe, label, row


def place_actions(window: QMainWindow, commands: CommandSet, plots: PlotArea, side: SidePanel) -> None:
    """Fill the menus and the toolbar, and put the other buttons where they belong."""
    _fill_menus(window.menuBar(), commands)
    window.addToolBar(_Toolbar(commands))
    view, presets, noise = commands.view, commands.presets, commands.noise
    for switch in (view.smooth, view.pin):
        plots.tools.addWidget(action_button(switch, with_text=False))
    plots.tools.addWidget(Segments([view.fit, view.show_all]))
    plots.tools.addWidget(Segments(list(view.scales.values())))
    plots.spectrum_tools.addWidget(action_button(view.clear_peaks, with_text=False))
    side.preset_row.addWidget(presets.list, 1)
    side.preset_row.addWidget(action_button(presets.save, with_text=False))
    for learner in noise.learners:
        buttons = [action_button(each, with_text=False) for each in (noise.learn, noise.forget)]
        side.enhancers.cards[learner].contents.insertLayout(0, row(*buttons, None))
    side.enhancers.contents.addWidget(action_button(commands.bleed.remove, with_text=False))
    experiments = commands.experiments
    side.generator.contents.insertWidget(2, action_button(experiments.enter, with_text=False))
    for each in (experiments.restart, experiments.leave):
        side.laboratory.buttons.addWidget(action_button(each, with_text=False))
    side.laboratory.buttons.addStretch()
    plots.echo_tools.addWidget(action_button(commands.bleed.undo, with_text=False))


def _fill_menus(bar: QMenuBar, commands: CommandSet) -> None:
    """Every action has a place in the menus, which is also where its key is shown."""
    sources, transport, view = commands.sources, commands.transport, commands.view
    recording, presets, experiments = commands.recording, commands.presets, commands.experiments
    menus: dict[str, list[list[QAction | QMenu]]] = {
        "&File": [
            [sources.open, sources.recent_menu, sources.demo_menu],
            [sources.microphone, sources.generator, sources.device_menu],
            [recording.record, recording.save_minute, recording.choose_folder],
            [commands.export.action],
            [commands.quit],
        ],
        "&Play": [
            [transport.play, transport.loop],
            [transport.back, transport.forward, transport.rewind, transport.deselect],
            [*transport.listen.values()],
            [transport.compare],
        ],
        "&View": [
            [*view.trackers.values(), view.smooth, view.pin],
            [*view.zooms, view.fit, view.show_all],
            [*view.scales.values()],
            [*view.shades, view.lower],
            [view.spectrum, view.clear_peaks],
        ],
        "&Tools": [
            [commands.noise.learn, commands.noise.forget],
            [commands.bleed.remove, commands.bleed.undo],
            [presets.save, presets.load, presets.save_file],
        ],
        "&Laboratory": [[*experiments.choices.values()], [experiments.restart, experiments.leave]],
        "&Help": [[commands.keys, commands.about]],
    }
    for title, groups in menus.items():
        menu = bar.addMenu(title)
        menu.setToolTipsVisible(True)
        for group in groups:
            menu.addSeparator()
            menu.addActions([entry.menuAction() if isinstance(entry, QMenu) else entry for entry in group])


class _Toolbar(QToolBar):
    """Sources, transport, listening and export. In a narrow window some buttons give up their words."""

    def __init__(self, commands: CommandSet) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(16, 16))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        sources, transport = commands.sources, commands.transport
        generator, record = action_button(sources.generator), action_button(commands.recording.record)
        demos, export = (
            _menu_button("Demos", "Play an example.", "demos", sources.demo_menu),
            action_button(commands.export.action),
        )
        files = _split_button(sources.open, sources.recent_menu)
        self._shrinking = [files, generator, record, demos]
        space = QWidget()
        space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        microphone = _split_button(sources.microphone, sources.device_menu)
        moving = [action_button(each, with_text=False) for each in (transport.play, transport.loop)]
        for group in (
            [microphone, files, demos, generator],
            [*moving, record, action_button(commands.recording.save_minute, with_text=False)],
            [label("Listen ", "muted"), Segments(list(transport.listen.values())), space, export],
        ):
            if self.actions():
                self.addSeparator()
            for widget in group:
                self.addWidget(widget)
        self._roomy_px = 0

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._roomy_px = self._roomy_px or self.sizeHint().width()
        styles = Qt.ToolButtonStyle
        for button in self._shrinking:
            roomy = self.width() >= self._roomy_px
            button.setToolButtonStyle(styles.ToolButtonTextBesideIcon if roomy else styles.ToolButtonIconOnly)
        super().resizeEvent(event)


def _split_button(action: QAction, menu: QMenu) -> QToolButton:
    button = action_button(action)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
    return button


def _menu_button(text: str, help_text: str, icon: str, menu: QMenu) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setIcon(theme.icon(icon))
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    describe(button, text, help_text)
    return button
