import math
from types import SimpleNamespace

import pytest

from support.virtual_audio import no_audio, virtual_audio  # noqa: F401
from tonelock_app.cli import progress
from tonelock_app.cli.app import run
from tonelock_app.cli.window import Window
from tonelock_app.files import presets


@pytest.fixture
def tonelock(tmp_path, monkeypatch, capfd):
    """Runs a command line in an empty folder, on a machine with no screen."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress, "_LOG_EVERY_S", math.inf)  # a slow machine must not add lines
    monkeypatch.setattr(presets, "user_folder", lambda: tmp_path / "presets")

    def command(*arguments, status=0, window=None):
        actual = run([str(each) for each in arguments], window or Window(lambda: False, None))
        out, err = capfd.readouterr()
        assert actual == status, err
        return SimpleNamespace(out=out, err=err)

    return command
