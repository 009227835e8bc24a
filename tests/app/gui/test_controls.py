"""Every control reaches the pipeline."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from support.methods import CROSSINGS, with_work_for
from support.sounds import melody, share_on_pitch
from support.window import click, open_sound, plotted, plotted_between, settle, type_into, until
from tonelock import signals
from tonelock.multitone.settings import CHOSEN_TONES
from tonelock_app.catalog import METHODS, TRACKERS, Config
from tonelock_app.gui.panels.controls import ChoiceControl, Fold, SwitchControl

RATE_HZ = 16_000


def voice():
    tone = signals.harmonic_tone(signals.vibrato(330, 2.5, RATE_HZ), RATE_HZ, (0.2, 0.1, 0.05))
    tone[: RATE_HZ // 2] = 0
    return signals.add_noise(tone, 20, np.random.default_rng(0))


def spoiled_voice():
    """Work for every enhancer: noise, hum, a whistle and clicks."""
    sound = voice()
    sound += signals.harmonic_tone(np.full(len(sound), 50.0), RATE_HZ, (0.02, 0.03, 0.02, 0.02))
    sound += signals.harmonic_tone(np.full(len(sound), 2500.0), RATE_HZ, (0.3,))
    sound[1000::1700] += np.linspace(0.05, 0.7, len(sound[1000::1700]))
    return sound


def card_of(window, method):
    side = window.side
    card = (side.trackers if method in TRACKERS else side.enhancers).cards[method]
    side.show_page_of(card)
    return card


def output_of(window, method):
    timeline = window.session.timeline
    if method in TRACKERS:
        return timeline.track(method, 0, timeline.end).frequency_hz.copy()
    return timeline.sound("enhanced", 0, timeline.end).copy()


def move_far(control, above_hz):
    """Turn a control, as a user would, to a value that must matter; `above_hz` is over its tone."""
    setting = control.setting
    if isinstance(control, SwitchControl):
        click(control.box)
    elif isinstance(control, ChoiceControl):
        QTest.keyClick(control.list, Qt.Key.Key_Up if control.list.currentIndex() else Qt.Key.Key_Down)
    elif setting.name in ("fmin_hz", "fmax_hz"):
        type_into(control.field, f"{above_hz} Hz" if setting.name == "fmin_hz" else "250 Hz")
    elif setting in CHOSEN_TONES:
        type_into(control.field, "330 Hz")
    else:
        nearer_top = control.slider.value() > control.slider.maximum() / 2
        QTest.keyClick(control.slider, Qt.Key.Key_Home if nearer_top else Qt.Key.Key_End)


@pytest.mark.parametrize("method", METHODS)
def test_every_control_changes_the_output_while_a_file_plays(window, tmp_path, method):
    window.session.configure(with_work_for(method, 2500.0))
    window.session.switch_method(method, False)
    card = card_of(window, method)
    click(card.switch)
    for fold in card.findChildren(Fold):
        click(fold.button)
    open_sound(window, tmp_path / "all.wav", voice() if method in TRACKERS else spoiled_voice(), RATE_HZ)
    window.session.set_looping(True)
    window.session.set_moving(True)
    usual = output_of(window, method)
    assert usual.any()

    for name, control in card.form.controls.items():
        move_far(control, above_hz=900 if method in TRACKERS else 3000)
        assert window.session.engine.config.settings_of(method)[name] != control.setting.default
        settle(window)
        assert not np.array_equal(output_of(window, method), usual), name
        click(control.reset_button)
        assert window.session.engine.config.settings_of(method)[name] == control.setting.default
        window.session.configure(with_work_for(method, 2500.0))
        until(lambda: np.array_equal(output_of(window, method), usual))


def test_enhancers_are_chained_before_the_noise_and_can_be_reordered(window):
    for name in ("hum", "clicks"):
        click(card_of(window, name).switch)
    assert window.session.engine.config.enhancers == ("hum", "clicks", "noise")
    click(card_of(window, "clicks").earlier)
    assert window.session.engine.config.enhancers == ("clicks", "hum", "noise")


def test_a_tracker_is_drawn_only_while_it_is_on(window, tmp_path):
    open_sound(window, tmp_path / "all.wav", voice(), RATE_HZ)
    click(card_of(window, "harmonic").switch)
    for name, method in TRACKERS.items():
        colour = next(iter(method.lines.values()))
        settle(window)
        assert not plotted(window, colour)[1].any()
        click(card_of(window, name).switch)
        until(lambda colour=colour: np.mean(plotted(window, colour)[1] > 0) > 0.5)
        click(card_of(window, name).switch)


@pytest.mark.parametrize(
    ("name", "typed", "complaint"), [("response", "lots", "from 0 to 1"), ("fmax_hz", "50", "must be below")]
)
def test_a_refused_value_is_explained_and_changes_nothing(window, name, typed, complaint):
    controls = card_of(window, "harmonic").form.controls
    type_into(controls["fmin_hz"].field, "80,5 hz")
    before, shown = window.session.engine.config, controls[name].field.text()
    assert before.settings_of("harmonic")["fmin_hz"] == 80.5

    type_into(controls[name].field, typed)
    assert complaint in window.banner.text.text()
    assert (window.session.engine.config, controls[name].field.text()) == (before, shown)


def test_one_entry_adds_a_tracker_to_the_window(new_window, monkeypatch, tmp_path):
    monkeypatch.setitem(TRACKERS, CROSSINGS.name, CROSSINGS)
    window = new_window()
    open_sound(window, tmp_path / "a.wav", melody([400], 1, snr_db=80, rate_hz=RATE_HZ), RATE_HZ)
    click(card_of(window, "harmonic").switch)
    click(card_of(window, "crossings").switch)
    type_into(card_of(window, "crossings").form.controls["factor"].field, "2.2")
    settle(window)
    assert share_on_pitch(plotted_between(window, 0.2, 0.8, colour=CROSSINGS.colour), 880, 40) > 0.9
    window.session.seek(0.5)
    until(lambda: window.side.tuner.note == "A5")


def test_a_published_filter_follows_a_microphone_at_a_lower_working_rate(window, virtual_audio):
    window.session.configure(Config(trackers=(), enhancers=()))
    click(card_of(window, "kalmanf").switch)
    type_into(card_of(window, "kalmanf").form.controls["working_rate_hz"].field, "8000")
    window.commands.sources.open_microphone(None)
    virtual_audio.play(signals.harmonic_tone(np.full(60 * 48_000, 220.0), 48_000, (0.4,)))
    until(lambda: window.side.tuner.note == "A3" and abs(window.side.tuner.reading.cents) < 5)
