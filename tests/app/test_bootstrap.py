"""The set-up, with scripts that stand in for the system's package tools."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

_spec = importlib.util.spec_from_file_location("bootstrap", Path(__file__).parents[2] / "app/bootstrap.py")
bootstrap = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(bootstrap)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes the only programs that set-up can find, and returns the file in which they log their calls."""
    if os.name != "posix":
        pytest.skip("this system lacks a POSIX shell for the stand-ins")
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
    assert "--prefer-binary --editable" in log.read_text()


def test_packages_are_installed_again_only_when_more_or_others_are_needed(machine, tmp_path):
    log = machine()
    for for_tests in (False, False, True, False, True):
        bootstrap.prepare(for_tests=for_tests)
    assert log.read_text().count("--editable") == 2
    (tmp_path / "pyproject.toml").write_text("second")
    bootstrap.prepare()
    assert log.read_text().count("--editable") == 3


def test_ctrl_c_during_set_up_is_quiet(machine, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    machine()
    monkeypatch.setattr(bootstrap.subprocess, "call", interrupted)
    with pytest.raises(SystemExit, match="130"):
        bootstrap.prepare()


def test_on_windows_ctrl_c_is_left_to_the_child():
    """There the starter cannot become the program, and Ctrl+C reaches both."""
    program = """if True:
        import signal, subprocess, sys, types, bootstrap
        signal.signal(signal.SIGINT, signal.default_int_handler)
        bootstrap.os = types.SimpleNamespace(name="nt")
        subprocess.Popen.wait = lambda child, *_, wait=subprocess.Popen.wait, **__: (
            signal.raise_signal(signal.SIGINT) or wait(child)
        )
        bootstrap._become([sys.executable, "-c", "raise SystemExit(7)"])
    """
    done = subprocess.run([sys.executable, "-c", program], cwd=Path(_spec.origin).parent, capture_output=True)
    assert (done.returncode, done.stderr) == (7, b"")


def test_a_failed_install_is_tried_again(machine):
    log = machine(python='[ "$1" = -c ]')
    for _ in range(2):
        with pytest.raises(SystemExit, match="pip failed"):
            bootstrap.prepare()
    assert log.read_text().count("--editable") == 2
