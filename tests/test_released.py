"""What users have written or stored for a release goes on working. `released/` only ever grows."""

import tomllib

from support.interface import RELEASED, interface, is_kept, released_lines
from tonelock_app.catalog import METHODS
from tonelock_app.files.presets import load_preset


def test_all_that_was_released_is_still_there():
    released = released_lines()
    assert len(released) >= 250
    present = interface()
    assert [line for line in released if not is_kept(line, present)] == []


def test_a_range_may_grow_but_not_shrink():
    released = "ToneTracker sets fmin_hz: a number from 20 to 20000 Hz"
    assert is_kept(released, {released.replace("20 to 20000", "1 to 1e+06")})
    for change in (("20 to", "21 to"), ("20000", "1000"), ("Hz", "kHz"), ("fmin", "fmax")):
        assert not is_kept(released, {released.replace(*change)})


def test_a_preset_of_version_1_opens_whole():
    path = RELEASED / "preset-1.toml"
    config, stored = load_preset(path), tomllib.loads(path.read_text())
    assert config.methods == (*stored["trackers"], *stored["enhancers"])
    assert config.smooth
    for method in METHODS.keys() & stored.keys():
        assert config.settings_of(method).items() >= stored[method].items()
