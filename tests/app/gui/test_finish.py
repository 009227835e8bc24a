"""Names, tooltips and room for everything."""

import time

from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QSlider, QTabBar, QToolBar

from support import window as ui
from tonelock_app.engine.analysis.jobs import Job
from tonelock_app.engine.pipeline import warmup
from tonelock_app.gui.widgets import Readout


def test_every_control_has_a_name_and_a_tooltip(window):
    controls = [
        control
        for kind in (QAbstractButton, QComboBox, QLineEdit, QSlider)
        for control in window.findChildren(kind)
        if not control.objectName().startswith("qt_") and not isinstance(control.parent(), QTabBar)
    ]
    assert len(controls) > 80
    assert [control for control in controls if not (control.accessibleName() and control.toolTip())] == []


def test_no_key_has_two_meanings(window):
    keys = [shortcut.toString() for action in window.actions() for shortcut in action.shortcuts()]
    assert len(keys) == len(set(keys)) > 20


def test_everything_fits_a_full_hd_screen_at_200_percent(window):
    window.commands.sources.generator.trigger()
    window.resize(960, 500)
    ui.until(lambda: not warmup.compiling())  # the list of what is being loaded may end in an ellipsis
    ui.frames(window, 20)
    assert (window.width(), window.height()) == (960, 500)
    assert window.findChild(QToolBar).sizeHint().width() <= 960
    for text in window.findChildren(Readout):
        if text.isVisible():
            needed = text.fontMetrics().size(0, text.text())
            assert text.size().expandedTo(needed) == text.size(), text.accessibleName()
    for page in (window.side.trackers, window.side.enhancers, window.side.tuning, window.side.generator):
        assert page.minimumSizeHint().width() < window.side.width() - 24


def test_a_long_wait_for_the_compiler_is_explained(window, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(warmup, "compiling", lambda: "Noise")
        patch.setattr(warmup, "compiled_share", lambda: 0.25)
        ui.until(window.compile_notice.isVisible)
        assert window.compile_notice.bar.value() == window.compile_notice.bar.maximum() // 4
        assert window.compile_notice.title.text().startswith("Compiling Noise")
    ui.until(window.compile_notice.isHidden)


def test_a_job_shows_its_progress_and_can_be_cancelled(window):
    def endless(progress):
        while True:
            progress(0.25)
            time.sleep(0.01)

    job, results = Job(endless), []
    window.jobs.watch("Working", job, results.append)
    (line,) = window.jobs.lines
    ui.until(lambda: line.bar.value() == line.bar.maximum() // 4)
    ui.click(line.cancel)
    ui.until(lambda: not window.jobs.lines)
    assert job.cancelled and not results
