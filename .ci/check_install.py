"""Install Tonelock into a clean environment, and run window, demo and commands away from the checkout.

python .ci/check_install.py             from a wheel built here
python .ci/check_install.py --git       from the last commit, by a git+file:// address
python .ci/check_install.py --borrow    quicker: with the declared dependencies and the compiled kernels
                                        taken from this environment and checkout
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("dsp/tonelock", "app/tonelock_app", "assets/tonelock_assets")
TIMEOUT_S = 900
PIP = (sys.executable, "-m", "pip")

# Runs the real entry point, and closes the window once the demo is playing in it.
WINDOW = """
from PySide6.QtCore import QTimer
from tonelock_app.gui.application import application
from tonelock_app.main import main

def close_once_playing():
    for widget in app.topLevelWidgets():
        engine = getattr(getattr(widget, "session", None), "engine", None)
        if widget.isVisible() and engine and engine.position > 0:
            print("playing")
            widget.close()

app = application()
timer = QTimer(interval=100, timeout=close_once_playing)
timer.start()
main()
"""


def check(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"check_install: {fault}")


def run(*command: object, **environment: str) -> str:
    done = subprocess.run(
        list(map(str, command)),
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=TIMEOUT_S,
    )
    check(done.returncode == 0 and "Traceback" not in done.stderr, f"{command} failed:\n{done.stderr}")
    return done.stdout


def build_wheel() -> Path:
    run(*PIP, "wheel", "--no-deps", ROOT)
    (wheel,) = Path().glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    sources = {
        path.relative_to((ROOT / package).parent).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    check(packed == sources, f"the wheel and the packages differ in {sorted(packed ^ sources)}")
    return wheel


def borrow_dependencies(name: str, site: Path) -> None:
    """Link in what `name` declares and nothing else, so that an undeclared import still fails."""
    for requirement in map(Requirement, distribution(name).requires or ()):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            dependency = distribution(requirement.name)
            for entry in {file.parts[0] for file in dependency.files or ()} - {"..", "__pycache__"}:
                if not (site / entry).exists():
                    (site / entry).symlink_to(str(dependency.locate_file(entry)))
            borrow_dependencies(requirement.name, site)


def borrow_kernels(site: Path) -> None:
    """Numba takes a cached kernel only if its source is the same."""
    for package in (ROOT / name for name in PACKAGES):
        for cached in package.rglob("*.nb[ic]"):
            copy = site / cached.relative_to(package.parent)
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(cached, copy)


def install(from_git: bool, borrow: bool) -> tuple[Path, Path]:
    """Return the new environment's folders of scripts and of packages."""
    folder = Path("environment").absolute()
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])
    if borrow:
        borrow_dependencies("tonelock", site)
    run(*PIP, "--python", folder, "install", f"git+{ROOT.as_uri()}" if from_git else build_wheel())
    if borrow:
        borrow_kernels(site)
    return scripts, site


def check_install(scripts: Path, site: Path) -> None:
    python, tonelock = scripts / "python", scripts / "tonelock"
    home = str(Path("home").absolute())
    os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home, XDG_DATA_HOME=home)
    check(run(tonelock, "--version").startswith("tonelock "), "--version says nothing")
    check("voice" in run(tonelock, "presets"), "the presets are missing")
    run(tonelock, "devices")
    if sys.platform == "linux":  # elsewhere there is always a screen
        run(tonelock, DISPLAY="", WAYLAND_DISPLAY="", QT_QPA_PLATFORM="")
        check(len(list(Path("tonelock-demo").iterdir())) == 3, "the demo left no picture, track and sound")

    clips = site / "tonelock_assets" / "demos"
    run(tonelock, "enhance", clips / "singer.ogg", "-o", "out/enhanced.flac")
    run(tonelock, "track", "out/enhanced.flac", "--preset", "voice", "-o", "out/notes.mid")
    run(tonelock, "cancel", clips / "bleed.ogg", "--reference", clips / "backing.ogg", "-o", "out/")
    check(all(path.stat().st_size > 60 for path in Path("out").iterdir()), "a result is empty")
    check("playing" in run(python, "-c", WINDOW, QT_QPA_PLATFORM="offscreen"), "the window did not play")


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            check_install(*install(from_git="--git" in sys.argv, borrow="--borrow" in sys.argv))
        finally:
            os.chdir(ROOT)
    print("A clean install runs the window, the demo and the commands.")
