"""The window on a file."""

import os

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage, QPainter, QPicture
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from support import window as ui
from support.sounds import melody, share_on_pitch
from support.tones import calls
from tonelock import Denoiser
from tonelock.notes import cents, midi_to_hz
from tonelock.signals import level_db
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.files.presets import load_preset

RATE_HZ = 16_000
CTRL = Qt.KeyboardModifier.ControlModifier
NOTES_HZ = [0, 220.0, 329.63, 440.0]
TUNE_NAME = "&lt;tune & 曲.wav" if os.name == "nt" else "<b>tune & 曲.wav"


@pytest.fixture
def tune(window, tmp_path):
    """A second of noise and three notes of a second each, open and paused."""
    path = tmp_path / TUNE_NAME
    ui.open_sound(window, path, melody(NOTES_HZ, 1, rate_hz=RATE_HZ), RATE_HZ)
    return path


def select(window, start_s, stop_s):
    overview = window.plots.overview
    ui.drag(overview, ui.point(window, overview, start_s), ui.point(window, overview, stop_s))


def export(window, kind, path, *options):
    def pick(dialog):
        for box in (dialog.choices[kind], *(getattr(dialog, option) for option in options)):
            ui.click(box)
        ui.click(dialog.go)

    with ui.answering(pick, ui.naming(path)):
        ui.key(window, Qt.Key.Key_E, CTRL)


def test_a_file_is_opened_explored_measured_and_exported(window, tmp_path):
    soundfile.write(tmp_path / "tune.flac", melody(NOTES_HZ, 1, rate_hz=RATE_HZ), RATE_HZ)
    assert window.welcome.isVisible()
    with ui.answering(ui.naming(tmp_path / "tune.flac")):
        ui.key(window, Qt.Key.Key_O, CTRL)
    ui.key(window, Qt.Key.Key_Space)
    ui.settle(window)
    assert not window.session.status.playing
    plot, view = window.plots.input, window.plots.view_box

    QTest.mouseClick(plot.viewport(), ui.LEFT, pos=ui.point(window, plot, 2.6, 1000))
    ui.until(lambda: window.side.tuner.note == "E4")
    ui.key(window, Qt.Key.Key_Right)
    ui.key(window, Qt.Key.Key_Right)
    ui.until(lambda: window.side.tuner.note == "A4")

    ui.turn_wheel(plot, ui.point(window, plot, 3.5, 440), 4)
    assert view.span_s < 2 and view.holds(3.5) and view.high_hz == pytest.approx(8000)
    ui.turn_wheel(plot, ui.point(window, plot, 3.5, 440), 8, CTRL)
    assert view.low_hz < 440 < view.high_hz < 1000
    QTest.mouseMove(plot.viewport(), ui.point(window, plot, 3.5, 440))
    time, hertz, note, level = window.plots.cursor_text.text().split("   ")
    assert (time[:6], note[:2], level) in {(near, "A4", "-14 dB") for near in ("0:03.5", "0:03.4")}
    assert float(hertz.split()[0]) == pytest.approx(440, abs=3)

    select(window, 2.2, 2.8)
    summary = ui.until(lambda: "median" in (text := window.plots.summary.text()) and text).split()
    assert float(summary[summary.index("median") + 1]) == pytest.approx(329.6, abs=1)
    ui.key(window, Qt.Key.Key_Space)
    heard = []
    ui.until(lambda: heard.append(window.session.position_s) or min(np.diff(heard), default=0) < -0.1)
    assert 2.15 < min(heard) < max(heard) < 2.85

    export(window, "csv", tmp_path / "part", "only_selection", "harmonics")
    ui.told(window, "part.csv")
    rows = np.genfromtxt(tmp_path / "part.csv", delimiter=",", names=True)
    assert len(rows) == pytest.approx(60, abs=2)
    assert share_on_pitch(rows["frequency"], 329.63) > 0.9
    assert np.median(rows["amplitude_2"]) == pytest.approx(0.1, rel=0.2)
    export(window, "flac", tmp_path / "clean.flac")
    ui.told(window, "clean.flac")
    assert soundfile.info(tmp_path / "clean.flac").frames == pytest.approx(0.6 * RATE_HZ, rel=0.03)
    export(window, "png", tmp_path / "view.png")
    assert QImage(str(tmp_path / "view.png")).width() == window.plots.width()


@pytest.mark.parametrize("scale", ["log", "linear", "notes"])
def test_ridge_track_and_tick_coincide(window, tune, scale):
    ui.press(window, window.commands.view.scales[scale])
    window.plots.view_box.show_frequencies(midi_to_hz(62.5), midi_to_hz(71.5))
    ui.settle(window)
    track_hz = np.median(ui.plotted_between(window, 3.2, 3.8))
    ui.key(window, Qt.Key.Key_1)
    ui.settle(window)
    plot = window.plots.input
    rgb, row_hz = ui.pixels(window, plot)
    brightness = rgb[:, -150:-50].sum(axis=(1, 2))
    ridge_hz = row_hz[brightness > 0.97 * brightness.max()].mean()
    recording = QPicture()
    with QPainter(recording) as painter:
        labels = plot.getAxis("right").generateDrawSpecs(painter)[2]
    tick_hz = row_hz[int(next(place.center().y() for place, _, text in labels if text == "A4"))]
    assert np.abs(cents([track_hz, ridge_hz, tick_hz], 440)).max() < 6  # two pixels


def test_a_panned_picture_is_the_one_that_a_fresh_start_would_draw(window, tune):
    plot, view = window.plots.input, window.plots.view_box
    view.show_time(1.0, 1.5)
    for from_s, to_s in ((2.3, 1.2), (2.4, 2.9)):
        ui.settle(window)
        ui.drag(plot, ui.point(window, plot, from_s), ui.point(window, plot, to_s))
    assert view.start_s == pytest.approx(1.6, abs=0.01)
    ui.settle(window)
    panned = ui.pixels(window, plot)[0]
    for tiles in (plot.spectrogram, *window.plots.tracks.drawn.values()):
        tiles.invalidate()
    ui.settle(window)
    assert np.abs(ui.pixels(window, plot)[0] - panned).mean() < 0.5


def test_the_two_spectrograms_move_as_one_and_stay_within_the_sound(window, tune):
    plot, view = window.plots.output, window.plots.view_box
    middle = ui.point(window, plot, 2.0, 440)
    ui.drag(plot, middle, middle + QPoint(60, -30), button=Qt.MouseButton.RightButton)
    assert view.span_s < 2 and view.holds(2.0) and 100 < view.low_hz < 440 < view.high_hz < 4000
    start_s = view.start_s
    ui.turn_wheel(plot, middle, -1, sideways=True)
    assert view.start_s > start_s
    for _ in range(8):
        ui.drag(plot, middle, middle + QPoint(400, 0))
    assert view.start_s == 0
    assert plot.box.viewRange() == view.viewRange()

    ui.turn_wheel(plot, middle + QPoint(200, 0), 30)
    narrowest = view.viewRange()[0]
    ui.turn_wheel(plot, middle + QPoint(200, 0), 3)
    assert view.viewRange()[0] == pytest.approx(narrowest)


def test_shift_and_a_drag_select_in_a_spectrogram(window, tune):
    plot, shift = window.plots.input, Qt.KeyboardModifier.ShiftModifier
    ui.drag(plot, ui.point(window, plot, 2.5), ui.point(window, plot, 1.0), shift)
    assert window.session.selection_s == pytest.approx((1.0, 2.5), abs=0.01)
    assert window.plots.overview.selection.getRegion() == window.session.selection_s


def test_an_edge_of_the_selection_is_dragged_and_escape_clears_it(window, tune):
    select(window, 1.0, 2.0)
    select(window, 2.0, 3.5)
    assert window.session.selection_s == pytest.approx((1.0, 3.5), abs=0.01)
    ui.frames(window)
    ui.key(window, Qt.Key.Key_Escape)
    assert window.session.selection_s is None


def test_smoothing_steadies_the_track(window, tmp_path):
    window.session.configure(Config(trackers=("kalman-notch",), enhancers=()))
    ui.open_sound(window, tmp_path / "faint.wav", melody([440], 3, snr_db=5, rate_hz=RATE_HZ), RATE_HZ)

    def jitter_cents():
        ui.settle(window)
        return np.diff(cents(window.session.track("kalman-notch", 1, 2.5)[1], 440)).std()

    before = jitter_cents()
    ui.press(window, window.commands.view.smooth)
    assert jitter_cents() < before / 2


def test_a_dropped_file_opens_and_joins_the_recent_list(window, tune):
    window.commands.sources.open_demo("bird")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(tune))])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            window, kind(QPoint(400, 300), Qt.DropAction.CopyAction, dropped, ui.LEFT, ui.NO_KEYS)
        )
    assert window.windowTitle().startswith(tune.name)
    assert window.session.config.trackers == ("harmonic",)  # the demo's own have gone with it

    window.commands.sources.recent_menu.aboutToShow.emit()
    assert [entry.text().split("  ")[0] for entry in window.commands.sources.recent_menu.actions()] == [
        TUNE_NAME.replace("&", "&&")
    ]


def test_a_bad_file_is_named_and_the_open_one_stays(window, tune, tmp_path):
    (tmp_path / "notes.wav").write_text("no sound")
    window.commands.sources.open_file(tmp_path / "notes.wav")
    ui.told(window, "notes.wav")
    assert window.session.file == tune
    assert len(window.commands.sources.recent) == 1


def test_an_export_never_replaces_the_source(window, tmp_path):
    path = tmp_path / "tune.wav"
    ui.open_sound(window, path, melody([220], 0.5, rate_hz=RATE_HZ), RATE_HZ)
    before = path.read_bytes()
    (os.link if os.name == "nt" else os.symlink)(
        path, tmp_path / "alias.wav"
    )  # there, symlinks need a privilege
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tonelock_app.gui.commands.export.ask_for_new_file", lambda *_: tmp_path / "alias.wav")
        with ui.answering(lambda dialog: (ui.click(dialog.choices["wav"]), ui.click(dialog.go))):
            ui.press(window, window.commands.export.action)
    ui.told(window, "would replace the input")
    assert path.read_bytes() == before


def test_one_key_compares_input_enhanced_and_removed(window, tune):
    heard = []
    for _ in range(3):
        ui.key(window, Qt.Key.Key_C)
        ui.settle(window)
        rgb, row_hz = ui.pixels(window, window.plots.output)
        heard.append(
            (window.session.engine.listening, rgb[np.abs(row_hz - 440).argmin(), -150:-50].mean() > 170)
        )
    assert heard == [("removed", False), ("input", True), ("enhanced", True)]

    window.session.select((0.5, 0.9))
    window.session.set_looping(True)
    window.session.set_moving(True)
    ui.until(lambda: float(window.plots.removed.text.split()[0]) > 8)


def test_noise_is_learned_from_the_selection(window, tune):
    session, length = window.session, window.session.timeline.length

    def enhanced():
        ui.settle(window)
        return session.timeline.sound("enhanced", 0, length)

    ui.key(window, Qt.Key.Key_N)
    ui.told(window, "First select")
    unaided = enhanced()
    select(window, 1.2, 1.9)  # a note, so that the effect cannot be missed
    denoiser = Denoiser(RATE_HZ)
    denoiser.learn_noise(session.timeline.sound("input", *session.selection))
    taught = denoiser.process(session.timeline.sound("input", 0, length + denoiser.delay_samples))[-length:]

    window.side.show_page_of(window.side.enhancers)
    ui.press(window, window.commands.noise.learn)
    assert level_db(enhanced() - taught) < level_db(unaided - taught) - 40
    ui.press(window, window.commands.noise.forget)
    np.testing.assert_array_equal(enhanced(), unaided)


def test_a_bats_calls_are_in_view_at_once(window, tmp_path):
    window.session.configure(load_preset("bats"))
    ui.open_sound(window, tmp_path / "bat.wav", calls(250_000, 12, 70_000, 45_000)[0], 250_000)
    drawn_hz = ui.plotted(window, TRACKERS["kalman-notch"].colour)[1]
    assert np.percentile(drawn_hz[drawn_hz > 0], [10, 90]) == pytest.approx([47_500, 67_500], rel=0.08)
