"""The set-up, with scripts that stand in for the system's package tools."""

import importlib.util
import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")

_spec = importlib.util.spec_from_file_location("bootstrap", Path(__file__).parents[2] / "app/bootstrap.py")
bootstrap = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(bootstrap)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes the only programs that set-up can find, and returns the file in which they log their calls."""
    log = tmp_path / "log"
    log.touch()
    (tmp_path / "pyproject.toml").write_text("first")
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(bootstrap, "ROOT", tmp_path)
    monkeypatch.setattr(bootstrap, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)

    def with_programs(**scripts):
        for name, script in ({"python": ""} | scripts).items():
            path = tmp_path / "bin" / name.replace("_", "-")
            path.write_text(f'#!/bin/sh\necho "{name} $*" >> "{log}"\n{script}\n')
            path.chmod(0o755)
        return log

    return with_programs


def test_missing_libraries_are_named_and_installed_through_sudo(machine, capfd):
    installed = (
        r"printf 'installed libglib2.0-0t64 libglib2.0-0 (= 2.80)\ninstalled libgl1\nconfig-files libegl1'"
    )
    log = machine(dpkg_query=installed, apt_get="", sudo="")
    bootstrap.prepare()
    (install,) = (line.split() for line in log.read_text().splitlines() if " install -y" in line)
    assert install[0] == "sudo"
    assert {"libportaudio2", "libegl1", "--no-remove"} <= set(install)
    assert not {"libgl1", "libglib2.0-0", "pulseaudio"} & set(install)
    assert "libportaudio2" in capfd.readouterr().err


def test_without_the_right_to_install_it_gives_the_command_and_goes_on(machine, capfd):
    log = machine(dpkg_query="", apt_get="", sudo="exit 1")
    bootstrap.prepare()
    assert "run as root: apt-get install" in capfd.readouterr().err
    assert "--editable" in log.read_text()


def test_packages_are_installed_again_only_when_more_or_others_are_needed(machine, tmp_path):
    log = machine()
    for for_tests in (False, False, True, False, True):
        bootstrap.prepare(for_tests=for_tests)
    assert log.read_text().count("--editable") == 2
    (tmp_path / "pyproject.toml").write_text("second")
    bootstrap.prepare()
    assert log.read_text().count("--editable") == 3


def test_a_failed_install_is_tried_again(machine):
    log = machine(python='[ "$1" = -c ]')
    for _ in range(2):
        with pytest.raises(SystemExit, match="pip failed"):
            bootstrap.prepare()
    assert log.read_text().count("--editable") == 2
