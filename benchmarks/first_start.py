"""The first minute of a new user: the window and the run without a screen, each with an empty cache.

    python benchmarks/first_start.py [--beside CHECKOUT] [--turns 3]

With ``--beside``, the run without a screen takes turns with that of another checkout,
in this same environment. The window runs on a private Xvfb screen, with a virtual speaker.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.virtual_audio import VirtualAudio  # noqa: E402
from support.virtual_screen import xvfb  # noqa: E402
from support.waiting import wait_until  # noqa: E402

# The real entry point, which prints the moment of each event and closes once every method is compiled.
_WATCHED = """
import os, pathlib, time
from PySide6.QtCore import QTimer
from tonelock_app.gui.application import application
from tonelock_app.main import main

def say(event):
    if event not in said:
        said.add(event)
        print(time.time(), event, flush=True)

def look():
    for window in app.topLevelWidgets():
        if window.isVisible() and hasattr(window, "session"):
            say("window")
            if timeline := window.session.timeline:
                if timeline.complete and window.plots.finished:
                    say("spectrogram drawn")
                for what, event in (("enhanced", "enhanced sound"), (window.session.tracker, "track")):
                    if timeline.end_of(what):
                        say(event)
                if any(pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).glob("tonelock-compiled.*")):
                    say(f"every method compiled, with {window.session.status.dropouts} dropouts so far")
                    window.close()

app, said = application(), set()
timer = QTimer(interval=50, timeout=look)
timer.start()
main()
"""


def environment(checkout: Path, home: str) -> dict[str, str]:
    sources = os.pathsep.join(str(checkout / name) for name in ("app", "dsp", "assets"))
    return os.environ | {"PYTHONPATH": sources, "NUMBA_CACHE_DIR": home, "XDG_CONFIG_HOME": home}


def seconds_without_a_screen(checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as home:
        no_screen = dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"), "")
        command, start = [sys.executable, "-m", "tonelock_app"], time.perf_counter()
        subprocess.run(
            command, cwd=home, env=environment(checkout, home) | no_screen, check=True, capture_output=True
        )
        return time.perf_counter() - start


def watch_the_window() -> None:
    with tempfile.TemporaryDirectory() as home, xvfb(), VirtualAudio() as audio:
        speaker, command = audio.record(), [sys.executable, "-c", _WATCHED]
        with subprocess.Popen(command, env=environment(ROOT, home), stdout=subprocess.PIPE, text=True) as app:
            wait_until(lambda: speaker().any(), meanwhile=lambda: time.sleep(0.05))
            events = {"heard": time.time()}
            events |= {line.split(maxsplit=1)[1].strip(): float(line.split()[0]) for line in app.stdout}
    shown = events.pop("window")
    for event, moment in sorted(events.items(), key=lambda each: each[1]):
        print(f"{moment - shown:5.1f} s after the window: {event}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--turns", type=int, default=3)
    arguments = parser.parse_args()
    watch_the_window()
    checkouts = [ROOT, arguments.beside.resolve()] if arguments.beside else [ROOT]
    turns = [[seconds_without_a_screen(each) for each in checkouts] for _ in range(arguments.turns)]
    for turn in turns:
        print("without a screen:", " beside ".join(f"{seconds:.1f} s" for seconds in turn))
    if arguments.beside and turns:
        print(f"median ratio: {statistics.median(ours / theirs for ours, theirs in turns):.2f}")


if __name__ == "__main__":
    main()
