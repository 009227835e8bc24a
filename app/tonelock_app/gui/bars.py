"""Where each action sits: in the menus, in the toolbar and beside what it acts on."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu, QMenuBar, QSizePolicy, QToolBar, QToolButton, QWidget

from tonelock_app.gui import theme
from tonelock_app.gui.commands.command_set import CommandSet
from tonelock_app.gui.panels.notes import NotesPanel
from tonelock_app.gui.panels.side import SidePanel
from tonelock_app.gui.plots.area import PlotArea
from tonelock_app.gui.widgets import Segments, action_button, describe, label, row

_LEAST_WIDTH_PX = 780
_SPARE_PX = 8


def place_actions(
    window: QMainWindow, commands: CommandSet, plots: PlotArea, side: SidePanel, notes: NotesPanel
) -> None:
    """Fill the menus and the toolbar, and put the other buttons where they belong."""
    _fill_menus(window.menuBar(), commands)
    _Toolbars(window, commands)
    _fill_notes_panel(notes, commands)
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


def _fill_notes_panel(panel: NotesPanel, commands: CommandSet) -> None:
    view, practice, correction, transport = (
        commands.note_view,
        commands.practice,
        commands.correction,
        commands.transport,
    )
    panel.switches.addWidget(Segments(list(view.pages.values())))
    panel.switches.addWidget(action_button(view.hide, with_text=False))
    panel.practice[0].insertWidget(0, action_button(practice.choose, with_text=False))
    panel.practice[0].addWidget(action_button(practice.remove, with_text=False))
    rows: tuple[list[QAction], ...] = (
        [],
        [practice.line_up, practice.hear],
        [practice.sing, transport.speeds[0.5], view.save],
        [correction.up, correction.down, correction.unpitch, correction.box],
        [correction.split, correction.join, correction.delete, transport.listen["tone"]],
        [correction.undo, correction.redo, commands.sessions.save],
    )
    for place, actions in zip([*panel.practice[1:], *panel.correction], rows, strict=True):
        for each in actions:
            place.addWidget(action_button(each, with_text=not each.icon().isNull()))
        place.addStretch()


def _fill_menus(bar: QMenuBar, commands: CommandSet) -> None:
    """Every action has a place in the menus, which is also where its key is shown."""
    sources, transport, view = commands.sources, commands.transport, commands.view
    recording, presets, experiments = commands.recording, commands.presets, commands.experiments
    notes, practice, correction = commands.note_view, commands.practice, commands.correction
    windows = QMenu("Spectrogram &window", bar, toolTipsVisible=True)
    windows.addActions(list(view.windows.values()))
    menus: dict[str, list[list[QAction | QMenu]]] = {
        "&File": [
            [sources.open, sources.recent_menu, sources.stream_menu, sources.demo_menu],
            [sources.microphone, sources.generator, sources.device_menu],
            [recording.record, recording.save_minute, recording.choose_folder],
            [commands.sessions.save, commands.sessions.save_as, commands.export.action],
            [commands.quit],
        ],
        "&Edit": [
            [correction.undo, correction.redo],
            [*commands.selection.ways, commands.selection.clear],
            [notes.pages["correct"]],
            [correction.up, correction.down, correction.unpitch, correction.box],
            [correction.split, correction.join, correction.delete],
        ],
        "&Play": [
            [transport.play, transport.loop],
            [transport.back, transport.forward, transport.rewind],
            [*transport.speeds.values()],
            [*transport.listen.values()],
            [transport.compare, transport.flip],
        ],
        "P&ractice": [
            [notes.pages["practise"], notes.hide, notes.previous, notes.next, notes.save],
            [practice.choose, practice.remove, practice.line_up, practice.hear],
            [practice.sing, commands.round_trip.measure],
        ],
        "&View": [
            [*view.trackers.values(), view.smooth, view.pin],
            [*view.zooms, view.fit, view.show_all],
            [*view.scales.values()],
            [*view.shades, windows, view.lower],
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


class _Toolbars(QObject):
    """Sources and transport, then listening and export.

    In a narrow window some buttons give up their words, and in a narrower one the second bar goes below.
    """

    def __init__(self, window: QMainWindow, commands: CommandSet) -> None:
        super().__init__(window)
        self._window = window
        self._bars = [
            QToolBar(title, movable=False, iconSize=QSize(16, 16)) for title in ("Toolbar", "Listening")
        ]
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
        first, second = self._bars
        for bar, group in (
            (first, [microphone, files, demos, generator]),
            (first, [*moving, record, action_button(commands.recording.save_minute, with_text=False)]),
            (second, [label("Listen ", "muted"), Segments(list(transport.listen.values())), space, export]),
        ):
            if bar.actions():
                bar.addSeparator()
            for widget in group:
                bar.addWidget(widget)
        for bar in self._bars:
            bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
            window.addToolBar(bar)
        window.setMinimumWidth(_LEAST_WIDTH_PX)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show):
            self._arrange()
        return False

    def _arrange(self) -> None:
        window, styles = self._window, Qt.ToolButtonStyle
        for style in (styles.ToolButtonTextBesideIcon, styles.ToolButtonIconOnly):
            for button in self._shrinking:
                button.setToolButtonStyle(style)
            if fits := sum(bar.sizeHint().width() for bar in self._bars) + _SPARE_PX <= window.width():
                break
        if fits == window.toolBarBreak(self._bars[1]):
            (window.removeToolBarBreak if fits else window.insertToolBarBreak)(self._bars[1])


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
