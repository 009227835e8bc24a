"""The window as a workbench for the filters' settings."""

from PySide6.QtCore import Qt

from support import window as ui
from support.sounds import melody, share_on_pitch
from tonelock_app.catalog import Config
from tonelock_app.files.presets import load_preset
from tonelock_app.gui import theme


def test_the_generator_shows_the_truth_and_the_kalman_notch_beating_lms(window):
    ui.press(window, window.commands.sources.generator)
    page = window.side.generator
    assert page.isVisible()
    ui.choose(page.examples, "A tone in noise")
    timeline = window.session.timeline
    ui.until(lambda: timeline.end_of("kalman-notch") and timeline.end_of("lms-notch"))
    locked_at = timeline.end + timeline.rate_hz // 2
    ui.until(lambda: timeline.end > locked_at + 4 * timeline.rate_hz)
    ui.frames(window, 16)
    rows = window.side.errors.rows
    kalman, lms = (float(rows[name][1].text()) for name in ("kalman-notch", "lms-notch"))
    assert kalman < lms < 50

    for switch in window.commands.view.trackers.values():
        if switch.isChecked():
            switch.trigger()

    def lately_drawn_at(frequency_hz):
        drawn = ui.plotted(window, theme.TRUTH)[1]
        return share_on_pitch(drawn[drawn > 0][-50:], frequency_hz, within_cents=40) > 0.9

    ui.until(lambda: lately_drawn_at(868))
    ui.type_into(page.form.controls["frequency_hz"].field, "2000")
    ui.until(lambda: lately_drawn_at(2000))


def test_a_pinned_track_stays_while_a_setting_changes_the_real_one(window, tmp_path):
    ui.open_sound(window, tmp_path / "two.wav", melody([220, 660], 1, rate_hz=16_000), 16_000)
    ui.key(window, Qt.Key.Key_P)
    ui.type_into(window.side.trackers.cards["harmonic"].form.controls["fmin_hz"].field, "500")
    ui.settle(window)
    assert share_on_pitch(ui.plotted_between(window, 0.2, 0.8, colour=theme.GHOST), 220, 40) > 0.9
    assert share_on_pitch(ui.plotted_between(window, 0.2, 0.8), 220, 40) == 0
    assert share_on_pitch(ui.plotted_between(window, 1.2, 1.8), 660, 40) > 0.9

    ui.key(window, Qt.Key.Key_P)
    ui.settle(window)
    assert share_on_pitch(ui.plotted_between(window, 0.2, 0.8, colour=theme.GHOST), 220, 40) == 0


def test_a_preset_is_chosen_changed_saved_and_read_as_the_command_would(window):
    presets, engine = window.commands.presets, window.session.engine
    assert presets.list.currentText() == "Default"
    ui.choose(presets.list, "Bass")
    assert engine.config.only("harmonic", "noise") == load_preset("bass").only("harmonic", "noise")
    assert engine.config.methods == load_preset("bass").methods

    ui.type_into(window.side.trackers.cards["harmonic"].form.controls["response"].field, "0.123")
    assert presets.list.currentIndex() == -1
    with ui.answering(ui.naming("My bass")):
        ui.press(window, presets.save)
    assert presets.list.currentText() == "My bass"
    assert load_preset("my bass").settings_of("harmonic") == engine.config.settings_of("harmonic")


def test_a_bad_preset_is_explained_and_changes_nothing(window, tmp_path):
    (tmp_path / "bad.toml").write_text("[harmonic]\nresponce = 1")
    with ui.answering(ui.naming(tmp_path / "bad.toml")):
        window.commands.presets.load.trigger()
    ui.told(window, "responce")
    assert window.session.engine.config == Config()
