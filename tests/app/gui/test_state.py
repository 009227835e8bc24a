"""What the window remembers, and how it starts when that is damaged."""

import json

import pytest

from support import window as ui
from support.interface import RELEASED
from tonelock_app.catalog import Config
from tonelock_app.gui.state import VERSION, state_path
from tonelock_app.gui.tuning import Tuning


def store(content):
    state_path().parent.mkdir(parents=True, exist_ok=True)
    state_path().write_bytes(content)


def test_layout_device_and_settings_come_back(new_window):
    first = new_window()
    first.resize(1000, 600)
    first.commands.sources.device_menu.set_input("default")
    first.commands.sources.device_menu.set_latency(200.0)
    first.session.change_setting("harmonic", "response", 0.9)
    first.session.retune(Tuning(415.0, -2))
    first.commands.view.scales["linear"].trigger()
    first.commands.view.lower.trigger()
    first.commands.sources.open_demo("bird")
    ui.frames(first)
    first.close()

    second = new_window()
    assert (second.width(), second.height()) == (1000, 600)
    assert second.commands.sources.device_menu.input_name == "default"
    assert second.session.engine.latency_s == 0.2
    assert second.session.engine.config == Config().with_settings("harmonic", response=0.9)
    assert second.side.tuning.controls["a4_hz"].field.text() == "415 Hz"
    assert second.commands.view.scales["linear"].isChecked()
    assert second.plots.output_box.isHidden()


def test_a_store_of_version_1_opens_whole(new_window):
    store((RELEASED / "window-1.json").read_bytes())
    window = new_window()
    assert (window.width(), window.height()) == (1000, 600)
    assert window.session.own_config == Config(
        trackers=("lms-notch",), enhancers=("hum", "noise"), channel=1, smooth=True
    ).with_settings("noise", amount_db=12)
    assert window.session.tuning == Tuning(415.0, -2)
    assert (
        window.commands.sources.device_menu.input_name,
        window.commands.sources.device_menu.output_name,
    ) == (
        "USB Audio",
        "Headphones",
    )
    assert window.commands.sources.recent == ["takes/song.wav"]
    assert window.commands.view.scales["linear"].isChecked()
    assert window.plots.output_box.isHidden()


@pytest.mark.parametrize("content", [b'{"version": 1, "rec', b"\xff\x00\xfe", b"[]", b'{"version": "x"}'])
def test_an_unreadable_store_is_named_and_the_defaults_are_used(new_window, content):
    store(content)
    window = new_window()
    window.commands.sources.open_demo("singer")
    ui.told(window, "window.json")
    assert window.session.own_config == Config()
    window.close()
    assert json.loads(state_path().read_bytes())["version"] == VERSION


def test_a_newer_versions_store_is_named_and_left_whole(new_window):
    content = json.dumps({"version": VERSION + 1, "tuning": {"a4_hz": 442}}).encode()
    store(content)
    window = new_window()
    window.commands.sources.open_demo("singer")
    ui.told(window, "newer Tonelock")
    assert window.session.tuning == Tuning()
    window.close()
    assert state_path().read_bytes() == content


def test_one_damaged_entry_does_not_take_the_others_with_it(new_window):
    wrong = {
        "geometry": 7,
        "plots": "zz",
        "scale": "mel",
        "settings": {"trackers": 3},
        "recent": [1],
        "speaker": [],
        "latency_ms": -3,
    }
    store(json.dumps({"version": VERSION, "tuning": {"a4_hz": 442}, **wrong}).encode())
    window = new_window()
    window.commands.sources.open_demo("singer")
    assert all(name in ui.told(window, "partly damaged") for name in wrong)
    assert window.session.tuning == Tuning(442)
