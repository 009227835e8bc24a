"""Install Tonelock into a clean environment, and run window, demo and commands away from the checkout.

python .ci/check_install.py          from a wheel built here
python .ci/check_install.py --git    from the last commit, by a git+file:// address
"""

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("dsp/tonelock", "app/tonelock_app", "assets/tonelock_assets")
TIMEOUT_S = 600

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


def build_wheel(pip: Path) -> Path:
    run(pip, "wheel", "--no-deps", ROOT)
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


def check_install(from_git: bool) -> None:
    venv.create("environment", with_pip=True)
    scripts = Path("environment", "Scripts" if os.name == "nt" else "bin").absolute()
    pip, python, tonelock = (scripts / name for name in ("pip", "python", "tonelock"))
    run(pip, "install", "--no-compile", f"git+{ROOT.as_uri()}" if from_git else build_wheel(pip))

    home = str(Path("home").absolute())
    os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home, XDG_DATA_HOME=home)
    check(run(tonelock, "--version").startswith("tonelock "), "--version says nothing")
    check("voice" in run(tonelock, "presets"), "the presets are missing")
    run(tonelock, "devices")
    if sys.platform == "linux":  # elsewhere there is always a screen
        run(tonelock, DISPLAY="", WAYLAND_DISPLAY="", QT_QPA_PLATFORM="")
        check(len(list(Path("tonelock-demo").iterdir())) == 3, "the demo left no picture, track and sound")

    clips = next(Path("environment").rglob("tonelock_assets")) / "demos"
    run(tonelock, "track", clips / "singer.ogg", "--preset", "voice", "-o", "out/notes.mid")
    run(tonelock, "enhance", clips / "singer.ogg", "-o", "out/enhanced.flac")
    run(tonelock, "track", "out/enhanced.flac", "-o", "out/")
    check(all(path.stat().st_size > 60 for path in Path("out").iterdir()), "a result is empty")
    check("playing" in run(python, "-c", WINDOW, QT_QPA_PLATFORM="offscreen"), "the window did not play")


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            check_install(from_git="--git" in sys.argv)
        finally:
            os.chdir(ROOT)
    print("A clean install runs the window, the demo and the commands.")
