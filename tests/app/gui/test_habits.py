"""State that must not outlive its cause, and what users of other programs reach for."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from support import window as ui
from support.songs import sung
from support.sounds import RATE_HZ, melody
from tonelock_app.catalog import Config

Key, CONTROL, SHIFT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def test_a_channel_shows_where_it_acts_and_goes_with_its_file(window, tmp_path):
    left_only = np.c_[sung(), 0 * sung()]
    ui.open_sound(window, tmp_path / "a.wav", left_only[:, ::-1], 16000)
    window.session.configure(replace(window.session.config, channel=1))
    ui.until(window.plots.limits.channel.isVisible)
    ui.open_sound(window, tmp_path / "b.wav", left_only, 16000)
    assert window.plots.limits.channel.isHidden() and window.session.own_config.channel is None
    assert ui.plotted_between(window, 0.7, 1.1).all()


def test_a_demo_has_its_own_settings_and_leaves_only_what_the_user_changed(window):
    session = window.session
    session.change_setting("harmonic", "fmin_hz", 900.0)
    window.commands.sources.open_demo("singer")
    assert session.config == Config()
    window.commands.sources.open_demo("bird")
    session.change_setting("noise", "amount_db", 10.0)
    session.switch_method("hum", True)
    window.commands.sources.generator.trigger()
    session.switch_method("multitone", True)
    window.commands.sources.microphone.trigger()
    expected = Config(enhancers=("hum", "noise")).with_settings("harmonic", fmin_hz=900.0)
    assert session.config == expected.with_settings("noise", amount_db=10.0)


def test_a_presets_range_shows_and_is_not_left_on_other_trackers(window):
    window.commands.sources.open_demo("singer")
    ui.choose(window.commands.presets.list, "Birdsong")
    limit = window.plots.limits.range
    ui.until(lambda: limit.isVisible() and limit.text().startswith("800 to 12000 Hz"))
    window.session.switch_method("harmonic", True)
    assert window.session.config.settings_of("harmonic") == Config().settings_of("harmonic")
    ui.click(limit)
    ui.until(limit.isHidden)
    assert window.session.config.settings_of("kalman-notch")["fmin_hz"] < 100


def test_one_denoiser_is_on_at_a_time(window):
    window.side.show_page_of(window.side.enhancers)
    for name in ("speech", "hum"):
        ui.click(window.side.enhancers.cards[name].switch)
    assert window.session.config.enhancers == ("hum", "speech")


def test_the_warning_of_silence_goes_when_sound_returns(window, virtual_audio):
    ui.listen_to_microphone(window)
    ui.told(window, "only silence")
    ui.frames(window)
    virtual_audio.play(melody([220], 10))
    ui.until(window.banner.isHidden)


def test_a_stretch_is_selected_by_keys(window, tmp_path):
    ui.open_sound(window, tmp_path / "a.wav", sung(), 16000)
    session, step_s = window.session, 0.02 * window.plots.view_box.span_s
    session.seek(1.0)
    for key in (Key.Key_Right,) * 3 + (Key.Key_Left,):
        ui.key(window, key, SHIFT)
    assert session.selection_s == pytest.approx((1.0, 1.0 + 2 * step_s), abs=0.002)
    ui.key(window, Key.Key_End, SHIFT)
    assert session.selection_s == pytest.approx((1.0, session.last_s), abs=0.002)
    for key, time_s in ((Key.Key_I, 2.0), (Key.Key_O, 3.0)):
        session.seek(time_s)
        ui.key(window, key)
    assert session.selection_s == pytest.approx((2.0, 3.0))
    ui.key(window, Key.Key_A, CONTROL)
    assert session.selection_s == (0, session.last_s)


def test_one_key_goes_between_input_and_enhanced(window):
    heard = []
    for _ in range(3):
        ui.key(window, Key.Key_B)
        heard.append(window.session.engine.listening)
    assert heard == ["input", "enhanced", "input"]


def test_a_longer_window_draws_a_tone_thinner(window, tmp_path):
    window.session.configure(Config(trackers=(), enhancers=()))
    ui.open_sound(
        window, tmp_path / "a.wav", 0.1 * np.sin(2 * np.pi * 1000 / RATE_HZ * np.arange(RATE_HZ)), RATE_HZ
    )
    widths_px = []
    for window_ms in (5, 20, 80):
        window.commands.view.windows[window_ms].trigger()
        ui.settle(window)
        rgb = ui.picture(window.plots.input)
        widths_px.append(np.count_nonzero(rgb[:, rgb.shape[1] // 2].sum(axis=1) > 300))
    assert widths_px[0] > 2.5 * widths_px[1] > 4 * widths_px[2] > 0


def test_no_change_leaves_stale_patches(window, tmp_path):
    sound = np.c_[melody([220, 0, 330], 1.0), melody([0, 440, 550], 1.0)]
    ui.open_sound(window, tmp_path / "a.wav", sound, RATE_HZ)
    session, plots, listen = window.session, window.plots, window.commands.transport.listen
    for change in (
        lambda: session.change_setting("noise", "amount_db", 6.0),
        listen["removed"].trigger,
        lambda: session.configure(replace(session.config, channel=1)),
        lambda: session.switch_method("noise", False),
        listen["enhanced"].trigger,
        lambda: (session.switch_method("noise", True), plots.view_box.show_time(0.5, 2.0)),
    ):
        change()
        ui.settle(window)
        shown = [ui.picture(pane) for pane in (plots.input, plots.output)]
        plots.shades.changed.emit()
        ui.settle(window)
        for pane, before in zip((plots.input, plots.output), shown, strict=True):
            assert np.mean(np.abs(ui.picture(pane) - before).max(axis=2) > 24) < 1e-3


@pytest.mark.parametrize("width_px", [1280, 960, 780])
def test_a_narrow_window_keeps_listen_and_export(window, width_px):
    window.resize(width_px, 600)
    ui.frames(window)
    wanted = [window.commands.export.action, *window.commands.transport.listen.values()]
    shown = [
        each
        for each in window.findChildren(QToolButton)
        if each.isVisible() and each.width() >= each.sizeHint().width()
    ]
    assert window.width() == width_px
    assert {each.defaultAction() for each in shown} >= {*wanted}


def test_a_window_larger_than_the_screen_shrinks_to_it(new_window):
    window = new_window()
    window.hide()
    window.resize(1280, 760)
    window.show()
    ui.until(lambda: window.screen().availableGeometry().contains(window.frameGeometry()))


def test_the_arrows_of_the_file_dialog_can_be_seen(window):
    brightest = []

    def look(dialog):
        arrow = dialog.findChild(QToolButton, "toParentButton").grab().toImage()
        brightest.append(
            max(
                arrow.pixelColor(x, y).lightness()
                for x in range(arrow.width())
                for y in range(arrow.height())
            )
        )

    with ui.answering(look):
        window.commands.sources.open.trigger()
    assert brightest[0] > 120
