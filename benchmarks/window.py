"""How quickly the window shows, draws and answers.

    python benchmarks/window.py [--seconds 10] [--minutes 60]

It runs the real window at 1280x720 on a private Xvfb screen, with a virtual microphone. Shares of a core
are this process's own; the X server's work is not in them. Run it twice, so that the cache is warm.
"""

import argparse
import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

# As in the application. Idle BLAS threads spin, which would count as its load.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.methods import SELF_TUNING_TRACKERS
from support.songs import KEYS, save_midi
from support.virtual_audio import RATE_HZ, VirtualAudio
from support.virtual_screen import xvfb
from tonelock import signals
from tonelock_app.catalog import Config
from tonelock_app.engine.engine import Engine
from tonelock_app.gui.application import application
from tonelock_app.gui.session import Session
from tonelock_app.gui.window import Window

_PATIENCE_MS = 180_000
_QUIT_AT_FIRST_PAINT = """
import os
from tonelock_app.main import main
from tonelock_app.gui.window import Window
Window.paintEvent = lambda *_: os._exit(0)
main()
"""


class Paints(QObject):
    """The moments at which a widget is painted."""

    def __init__(self, widget: QObject) -> None:
        super().__init__()
        self.times: list[float] = []
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times.append(time.perf_counter())
        return False


def run_until(condition: Callable[[], object], every_ms: int = 5) -> float:
    """Run the window until `condition()` holds, and return how long that took."""
    start, loop = time.perf_counter(), QEventLoop()
    timer = QTimer(interval=every_ms, timeout=lambda: condition() and loop.quit())
    patience = QTimer(singleShot=True, interval=_PATIENCE_MS, timeout=lambda: loop.exit(1))
    timer.start()
    patience.start()
    gave_up = loop.exec()
    timer.stop()
    patience.stop()
    if gave_up:
        raise TimeoutError(f"still waiting for {condition}")
    return time.perf_counter() - start


def run_for(seconds: float) -> None:
    end = time.perf_counter() + seconds
    run_until(lambda: time.perf_counter() > end, every_ms=100)


def singing(seconds: float) -> np.ndarray:
    notes_hz = np.resize(signals.steps([220, 277, 330, 440], 0.5, RATE_HZ), round(seconds * RATE_HZ))
    tone = signals.harmonic_tone(notes_hz * signals.vibrato(1, seconds, RATE_HZ), RATE_HZ, (0.2, 0.1, 0.05))
    return signals.add_noise(tone, 20, np.random.default_rng(0))


def time_to_show() -> None:
    taken = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", _QUIT_AT_FIRST_PAINT], check=True)
        taken.append(time.perf_counter() - start)
    print(f"from the command to the first paint: {statistics.median(taken):.2f} s")


def drawing(window: Window, title: str, seconds: float) -> None:
    paints = Paints(window.plots.input.viewport())
    clocks = (time.perf_counter, time.thread_time, time.process_time)
    before = [clock() for clock in clocks]
    run_for(seconds)
    wall_s, window_s, process_s = (clock() - start for clock, start in zip(clocks, before, strict=True))
    print(
        f"{title}: {len(paints.times) / wall_s:.0f} frames/s; the window takes {window_s / wall_s:.0%} "
        f"of a core, the whole process {process_s / wall_s:.0%}"
    )


def live(window: Window, audio: VirtualAudio, seconds: float) -> None:
    session = window.session
    audio.play(singing(6 * seconds + 100))
    window.commands.sources.open_microphone(None)
    for title, config in (
        ("default settings", Config()),
        ("three trackers", Config(trackers=SELF_TUNING_TRACKERS)),
        ("several pitches", Config(trackers=("multipitch",))),
        ("several tones", Config(trackers=("multitone",))),
    ):
        session.configure(config)
        run_until(lambda: all(session.timeline.end_of(name) for name in session.config.trackers))
        run_until(lambda: session.position_s > window.plots.view_box.span_s)  # from here on it scrolls
        drawing(window, f"microphone, {title}", seconds)


def practising(window: Window, folder: Path, seconds: float) -> None:
    """Against a melody, while the take is recorded."""
    session, commands = window.session, window.commands
    session.configure(Config())
    commands.recording.folder = folder
    commands.practice.use(save_midi(folder / "melody.mid", KEYS * round(seconds)))
    run_until(commands.practice.sing.isEnabled)
    commands.practice.sing.trigger()
    run_for(5)
    drawing(window, "microphone, singing along with notes and a reference on show", seconds)
    commands.practice.sing.trigger()
    commands.practice.remove.trigger()
    commands.note_view.hide.trigger()


def redraw(window: Window, title: str) -> None:
    """From a moved slider to the last visible column of the new track."""
    session, view = window.session, window.plots.view_box
    slider = window.side.trackers.cards[session.tracker].form.controls["response"].slider

    def end_of_view() -> np.ndarray:
        return session.track(session.tracker, view.stop_s - 0.1, view.stop_s)[1]

    taken, frames = [], []
    counting = session.frame.connect(lambda: frames.append(1))
    for share in (0.2, 0.8, 0.3, 0.7, 0.5):
        before = end_of_view()
        slider.setValue(round(share * slider.maximum()))
        computed_s = run_until(lambda before=before: (end_of_view() != before).any())
        frames.clear()
        taken.append(computed_s + run_until(lambda: frames and window.plots.finished))
        run_for(0.5)
    session.frame.disconnect(counting)
    median_ms = 1000 * statistics.median(taken)
    print(f"{title}: from a moved control to {view.span_s:.0f} s of redrawn track: {median_ms:.0f} ms")


def short_file(window: Window, folder: Path, seconds: float) -> None:
    session, view = window.session, window.plots.view_box

    def settle() -> None:
        run_for(0.1)
        run_until(lambda: session.status.progress == 1 and window.plots.finished)

    session.configure(Config())
    soundfile.write(folder / "short.wav", singing(15), RATE_HZ)
    window.commands.sources.open_file(folder / "short.wav")
    session.set_looping(True)
    view.show_time(0.0, 8.0)
    settle()
    drawing(window, "a file playing", seconds)
    session.set_moving(False)
    session.seek(0.0)
    for tracker in ("harmonic", "kalman-notch"):
        session.configure(Config(trackers=(tracker,)))
        for span_s in (2.0, 8.0):
            view.show_time(0.0, span_s)
            settle()
            redraw(window, f"a paused file, {tracker}")
    session.configure(Config())


def long_file(window: Window, folder: Path, minutes: int) -> None:
    session, view, path = window.session, window.plots.view_box, folder / "long.wav"
    minute = singing(60)
    with soundfile.SoundFile(path, "w", RATE_HZ, 1, "PCM_16") as file:
        for _ in range(minutes):
            file.write(minute)
    frames: list[float] = []
    session.frame.connect(lambda: frames.append(time.perf_counter()))
    window.commands.sources.open_file(path)
    title = f"{minutes} minutes"
    print(f"{title}: playing after {run_until(lambda: session.position_s > 0):.2f} s")
    print(f"{title}: decoded after a further {run_until(lambda: session.timeline.complete):.1f} s")
    session.set_moving(False)
    for name, span_s in (("the whole file", session.last_s), ("1 s", 1.0), ("8 s", 8.0)):
        view.show_time(0.8 * session.last_s, span_s)
        sharp_s = run_until(lambda: window.plots.input.spectrogram.finished)
        print(f"{title}: {name} in view: sharp after {1000 * sharp_s:.0f} ms")
    run_until(lambda: session.track("harmonic", view.stop_s - 0.1, view.stop_s)[1].any())
    redraw(window, title)
    usual_ms, longest_ms = 1000 * np.percentile(np.diff(frames), [99, 100])
    print(f"{title}: between frames, 99th percentile {usual_ms:.0f} ms, longest {longest_ms:.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=10, help="how long each frame rate is measured")
    parser.add_argument("--minutes", type=int, default=60, help="the length of the long file")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, xvfb(), VirtualAudio() as audio:
        os.environ["XDG_CONFIG_HOME"] = folder
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        time_to_show()
        application()
        window = Window(session := Session(Config()))
        window.show()
        session.attach(Engine())
        session.guards.clear()  # nobody is there to answer
        gc.freeze()  # as the application does
        live(window, audio, options.seconds)
        practising(window, Path(folder), options.seconds)
        short_file(window, Path(folder), options.seconds)
        long_file(window, Path(folder), options.minutes)
        window.close()


if __name__ == "__main__":
    main()
