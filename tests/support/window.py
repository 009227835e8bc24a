"""The real window, driven by mouse and keys, and read from its pixels."""

from contextlib import contextmanager

import numpy as np
import soundfile
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QToolButton

from support.waiting import wait_until
from tonelock_app.catalog import TRACKERS

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier


def until(condition):
    """Run the window until `condition()` is true, and return its value."""
    return wait_until(condition, meanwhile=QApplication.processEvents)


def frames(window, count=6):
    """Run the window for some frames."""
    drawn = []
    connection = window.session.frame.connect(lambda: drawn.append(1))
    until(lambda: len(drawn) >= count)
    window.session.frame.disconnect(connection)


def settle(window):
    """Wait until a file is analysed and drawn."""
    frames(window)
    until(lambda: window.session.status.progress == 1 and not window.session.status.compiling)
    frames(window)
    until(lambda: window.plots.finished)


def open_sound(window, path, sound, rate_hz):
    """Save a sound, open it, and leave it paused and drawn."""
    soundfile.write(path, sound, rate_hz, subtype="FLOAT")
    window.commands.sources.open_file(path)
    window.session.set_moving(False)
    settle(window)


def click(widget):
    """Click a button, or the box of a check box."""
    assert widget.isVisible()
    QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))


def press(window, action):
    """Click the button that stands for an action."""
    click(next(b for b in window.findChildren(QToolButton) if b.defaultAction() is action and b.isVisible()))


def key(window, which, modifier=NO_KEYS):
    window.activateWindow()  # with no window manager, nothing does that after a dialog
    until(window.isActiveWindow)
    QTest.keyClick(window.windowHandle(), which, modifier)


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


@contextmanager
def answering(*answers):
    """Hand each modal dialog that opens in the block to the next of `answers`, which must close it."""
    waiting = list(answers)

    def answer():
        if (dialog := QApplication.activeModalWidget()) and waiting:
            try:
                waiting.pop(0)(dialog)
            finally:
                if dialog.isVisible():
                    dialog.reject()

    timer = QTimer(interval=10, timeout=answer)
    timer.start()
    try:
        yield
    finally:
        timer.stop()
    assert not waiting
    QApplication.processEvents()


def naming(text):
    """An answer that types a file's name, or any other, and confirms it."""

    def answer(dialog):
        dialog.findChild(QLineEdit).setText(str(text))
        dialog.accept()

    return answer


def pressing(text):
    """An answer that presses the button with that text."""

    def answer(dialog):
        (button,) = (
            each for each in dialog.findChildren(QAbstractButton) if each.text().replace("&", "") == text
        )
        button.click()

    return answer


def listed(window):
    """The texts of the table of notes, once it is up to date."""
    settle(window)
    until(lambda: window.notes.finished and not window.jobs.lines)
    model = window.notes_panel.table.model()
    return [
        [model.index(row, column).data() for column in range(model.columnCount())]
        for row in range(model.rowCount())
    ]


def export(window, kind, path, *options):
    """Export through the dialog, with the check boxes named in `options` ticked."""

    def answer(dialog):
        click(dialog.choices[kind])
        for name in options:
            getattr(dialog, name).setChecked(True)
        dialog.accept()

    with answering(answer, naming(path)):
        window.commands.export.action.trigger()
    until(lambda: not window.jobs.lines)


def hear(window, seconds):
    """Run the window until the microphone has given so much more sound."""
    until_s = window.session.last_s + seconds
    until(lambda: window.session.last_s > until_s)


def listen_to_microphone(window):
    press(window, window.commands.sources.microphone)
    until(lambda: all(window.session.timeline.end_of(name) for name in window.session.config.trackers))
    until(lambda: not window.session.status.compiling)


def choose(drop_down, text):
    """Pick an entry of a drop-down list."""
    drop_down.showPopup()
    entries = drop_down.view()
    entries.setCurrentIndex(entries.model().index(drop_down.findText(text), 0))
    QTest.keyClick(entries, Qt.Key.Key_Return)


def told(window, words):
    """Wait for a message, and return all that the banner says."""
    until(lambda: window.banner.isVisible() and words in window.banner.text.text())
    return window.banner.text.text()


def turn_wheel(plot, at, notches, modifier=NO_KEYS, *, sideways=False):
    turn = QPoint(120 * notches, 0) if sideways else QPoint(0, 120 * notches)
    where = (QPointF(at), QPointF(plot.mapToGlobal(at)), QPoint(), turn)
    event = QWheelEvent(*where, Qt.MouseButton.NoButton, modifier, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(plot.viewport(), event)


def point(window, plot, time_s, frequency_hz=None):
    """The pixel of a plot at a time and frequency."""
    height = 0.5 if frequency_hz is None else window.plots.view_box.axis.height(frequency_hz)
    x = plot.box.mapViewToScene(QPointF(time_s, 0)).x()
    return QPoint(round(x), int(plot.box.height() * (1 - height)))


def drag(plot, start, stop, modifier=NO_KEYS, button=LEFT):
    def move(to, held):
        where = QPointF(to), QPointF(plot.mapToGlobal(to))
        event = QMouseEvent(QEvent.Type.MouseMove, *where, Qt.MouseButton.NoButton, held, modifier)
        QApplication.sendEvent(plot.viewport(), event)

    move(start, Qt.MouseButton.NoButton)
    QTest.mousePress(plot.viewport(), button, modifier, start)
    for step in (0.5, 1):
        move(start + (stop - start) * step, button)
    QTest.mouseRelease(plot.viewport(), button, modifier, stop)


def picture(plot):
    """What a plot shows inside its axes, as (rows, columns, RGB)."""
    inside = plot.box.mapRectToScene(plot.box.rect()).toRect()
    image = plot.grab(inside).toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def pixels(window, pane):
    """The picture of a spectrogram, and the frequency of each row."""
    rgb = picture(pane)
    return rgb, window.plots.view_box.axis.frequency_hz(1 - (np.arange(len(rgb)) + 0.5) / len(rgb))


def coloured(rgb, colour):
    """Which pixels have about that colour."""
    return np.abs(rgb - QColor(colour).getRgb()[:3]).max(axis=2) < 70


def plotted(window, colour=TRACKERS["harmonic"].colour):
    """The time of each column of the input's plot, and the frequency at which it shows `colour`, or 0."""
    rgb, row_hz = pixels(window, window.plots.input)
    found = coloured(rgb, colour)
    view = window.plots.view_box
    time_s = view.start_s + view.span_s * (np.arange(found.shape[1]) + 0.5) / found.shape[1]
    return time_s, row_hz @ found / np.maximum(found.sum(axis=0), 1)


def plotted_between(window, start_s, stop_s, **colour):
    time_s, frequency_hz = plotted(window, **colour)
    return frequency_hz[(time_s > start_s) & (time_s < stop_s)]
