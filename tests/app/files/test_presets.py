import json

import pytest

from tonelock_app.catalog import Config
from tonelock_app.errors import UserError
from tonelock_app.files import presets
from tonelock_app.files.presets import (
    config_from_table,
    config_to_table,
    list_presets,
    load_preset,
    save_preset,
)

TEXT = '# für Chor\nversion = 1\ntrackers = ["lms-notch"]\n\n[lms-notch]\nfmin_hz = 80.5\n'
CONFIG = Config(trackers=("lms-notch",), settings={"lms-notch": {"fmin_hz": 80.5}})


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "user_folder", lambda: tmp_path / "presets")
    return tmp_path / "presets"


def test_every_built_in_preset_loads_and_is_explained():
    found = list_presets()
    assert [preset.name for preset in found] == [
        "bass",
        "bats",
        "birdsong",
        "feedback",
        "hum",
        "instrument",
        "talk",
        "voice",
    ]
    for preset in found:
        assert preset.built_in and preset.help
        assert load_preset(preset.label) == load_preset(preset.path) != Config()


def test_a_saved_preset_is_found_by_name_and_gives_the_same_settings(own_folder):
    assert save_preset("合唱 für Chor", CONFIG).parent == own_folder
    assert (list_presets()[-1].name, list_presets()[-1].built_in) == ("合唱 für Chor", False)
    loaded = load_preset("合唱 für Chor")
    assert loaded.methods == CONFIG.methods
    assert all(loaded.settings_of(method) == CONFIG.settings_of(method) for method in CONFIG.methods)


@pytest.mark.parametrize("name", ["", "../up", "a/b", "Voice"])
def test_a_name_that_would_mislead_is_refused(name, tmp_path):
    with pytest.raises(UserError, match="preset"):
        save_preset(name, CONFIG)
    assert not list(tmp_path.iterdir())


def test_a_table_survives_json():
    config = Config(trackers=(), enhancers=(), channel=1, settings=CONFIG.settings)
    assert config_from_table(json.loads(json.dumps(config_to_table(config)))) == config


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *((mark, encoding) for mark in ("", "\ufeff") for encoding in ("utf-8", "utf-16-le", "utf-16-be")),
        ("", "cp1252"),
    ],
)
def test_however_an_editor_saved_it(tmp_path, mark, encoding, line_end):
    path = tmp_path / "choir.toml.txt"
    path.write_bytes((mark + TEXT).replace("\n", line_end).encode(encoding))
    assert load_preset(str(path)) == CONFIG


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("version = 2", "version is 2"),
        ("tracker = 'harmonic'", "no key 'tracker'"),
        ("fmin_hz = 80", r"no key 'fmin_hz'.* under \[harmonic\]"),
        ("trackers = ['yin']", "no tracker 'yin'"),
        ("trackers = 3", "trackers must be a list"),
        ("harmonic = 3", "harmonic must be a section"),
        ("channel = 0", "channel must be"),
        ("[harmonic]\nfmin = 80", "harmonic has no setting 'fmin'"),
        ("[harmonic]\nresponse = 7", "response must be a number from 0 to 1"),
        ("[harmonic]\nresponse = nan", "response must be"),
        ("[harmonic]\nresponse = 0,5\n", "'response = 0,5'.*line 2"),
        ("RIFF\0\0\0\0WAVE", "is not a preset"),
    ],
)
def test_a_fault_is_named(own_folder, text, named):
    own_folder.mkdir()
    (own_folder / "mine.toml").write_text(text)
    with pytest.raises(UserError, match=f"mine.toml: .*{named}"):
        load_preset("mine")


def test_numbers_may_be_in_quotes():
    assert (
        config_from_table({"version": "1", "trackers": "lms-notch", "lms-notch": {"fmin_hz": "80.5"}})
        == CONFIG
    )


def test_an_unknown_name_gets_the_known_ones():
    with pytest.raises(UserError, match="'vocie'; choose from bass, bats, birdsong"):
        load_preset("vocie")
