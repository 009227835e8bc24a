"""Set-up of a checkout on a machine that has only Python, for ``app/start.py`` and ``tests/run.py``.

It uses the standard library alone, and old syntax, so that an old Python can say what it needs.
Run by itself, it sets up all that the tests need.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = Path(os.environ.get("TONELOCK_VENV") or ROOT / ".venv").absolute()

_OLDEST_PYTHON = (3, 11)
_INTERRUPTED = 130
_SOURCE_FOLDERS = ("app", "assets", "dsp")
_XCB = ("cursor0", "icccm4", "image0", "keysyms1", "randr0", "render-util0", "shape0", "shm0", "sync1")
_APPLICATION_PACKAGES = [
    "libportaudio2",
    *("fontconfig", "libdbus-1-3", "libegl1", "libgl1", "libglib2.0-0", "libx11-xcb1", "libxkbcommon-x11-0"),
    *(f"libxcb-{name}" for name in (*_XCB, "xfixes0", "xkb1")),
]
_SCREEN_PACKAGES = ["xauth", "xvfb"]
_SOUND_SERVER_PACKAGES = ["libasound2-plugins", "pulseaudio", "pulseaudio-utils"]


def prepare(*, for_tests: bool = False) -> None:
    """Install whatever is missing. When nothing is, this takes a moment and prints nothing."""
    try:
        _require_new_python()
        _create_environment()
        _install(for_tests)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)  # the next run goes on from here


def _install(for_tests: bool) -> None:
    with ThreadPoolExecutor() as beside:  # pip and apt need nothing of each other
        project = beside.submit(_install_project, "[test]" if for_tests else "")
        _install_system_packages(_APPLICATION_PACKAGES, "sound devices and the window")
        if for_tests:
            _install_system_packages(_SCREEN_PACKAGES, "the tests' virtual screen")
            _install_system_packages(_SOUND_SERVER_PACKAGES, "the tests' virtual microphone")
        project.result()


def run_module(*arguments: str) -> NoReturn:
    """Become ``python -m ARGUMENTS`` in the environment."""
    os.environ["PATH"] = f"{python().parent}{os.pathsep}{os.environ.get('PATH', '')}"
    _become([str(python()), "-m", *arguments])


def _become(command: list[str]) -> NoReturn:
    if os.name == "nt":  # where exec would return to the prompt at once
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the child too, which sees to it
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


def python() -> Path:
    """The environment's interpreter."""
    return ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _require_new_python() -> None:
    if sys.version_info >= _OLDEST_PYTHON:
        return
    for minor in range(_OLDEST_PYTHON[1], 20):
        newer = shutil.which(f"python3.{minor}")
        if newer and _succeeds([newer, "-c", ""]):
            _become([newer, *sys.argv])
    sys.exit(f"Tonelock needs Python 3.{_OLDEST_PYTHON[1]} or later; this is {sys.version.split()[0]}.")


def _install_system_packages(packages: list[str], purpose: str) -> None:
    """Install on Debian and Ubuntu. A failure stops nothing: work on files needs none of them."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    missing = sorted(set(packages) - _installed_system_packages())
    if not missing:
        return
    _say(f"Installing system packages for {purpose}: {' '.join(missing)}")
    _update_package_lists()
    # --no-remove, because PulseAudio would otherwise push a desktop's PipeWire out.
    if not _apt("install", "-y", "--no-install-recommends", "--no-remove", *missing):
        _say(f"Going on without them. To add them, run as root: apt-get install {' '.join(missing)}")


@lru_cache(maxsize=1)
def _update_package_lists() -> None:
    _apt("update")  # one unreachable source fails this, and need not matter


def _apt(*arguments: str) -> bool:
    command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-oDPkg::Lock::Timeout=120"]
    return _succeeds([*_as_root(), *command, *arguments], quiet=False)


def _installed_system_packages() -> set[str]:
    """With the names that they stand in for, as ``libglib2.0-0t64`` does for ``libglib2.0-0``."""
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"]
    lines = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    return {name for line in lines if line.startswith("installed ") for name in re.split("[ ,]", line)}


def _as_root() -> list[str]:
    if os.geteuid() == 0 or not shutil.which("sudo"):
        return []
    return ["sudo"] if sys.stdin and sys.stdin.isatty() else ["sudo", "--non-interactive"]


def _create_environment() -> None:
    if _succeeds([str(python()), "-c", "import pip"]):
        return
    venv_package = f"python3.{sys.version_info[1]}-venv"
    if not importlib.util.find_spec("ensurepip"):
        _install_system_packages([venv_package], "Python's environments")
    _say(f"Creating a Python environment in {ENVIRONMENT}")
    if not _succeeds([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)], quiet=False):
        sys.exit(f"That failed. The folder must be writable, and Debian and Ubuntu need {venv_package}.")


def _install_project(extras: str) -> None:
    """Install in place, again whenever the dependencies change or the checkout moves."""
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / "tonelock-installed"
    if stamp.exists() and stamp.read_text().startswith(state + extras):
        return
    _say("Installing Tonelock and its Python packages (about 1 GB; this can take a few minutes)")
    install = [str(python()), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # A project may stop making wheels for a system, as llvmlite has for Intel Macs.
    if not _succeeds([*install, "--prefer-binary", "--editable", f"{ROOT}{extras}"], quiet=False):
        sys.exit("pip failed, for the reason above. Check the network and the disk, then run this again.")
    # pip compiles no bytecode for what it installs in place, and Python may have been told to keep none.
    _succeeds([str(python()), "-m", "compileall", "-q", *(str(ROOT / name) for name in _SOURCE_FOLDERS)])
    stamp.write_text(state + extras)


def _succeeds(command: list[str], *, quiet: bool = True) -> bool:
    """Run `command`, and unless `quiet` show its complaints."""
    try:
        errors = subprocess.DEVNULL if quiet else None
        return subprocess.call(command, stdout=subprocess.DEVNULL, stderr=errors) == 0
    except OSError:
        return False


def _say(text: str) -> None:
    sys.stderr.write(f"{text}\n")  # in one piece, since two threads speak


if __name__ == "__main__":
    prepare(for_tests=True)
