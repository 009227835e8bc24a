"""Whether a long live session keeps its memory flat.

    python benchmarks/soak.py [--minutes 30] [--on METHOD...]

The real window listens to a virtual microphone and plays to a virtual speaker. Ten times a second a random
setting moves; every two seconds a method, the channel or the listening is switched, the picture is frozen
or let go, the noise is learned, or a recording begins or ends. The methods after --on are never off.
It needs Linux, and exits with 1 if memory grew, the source was lost, or a kernel or the window failed.
Dropouts are only counted.
"""

import argparse
import math
import os
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

# As in the application. Idle BLAS threads spin, which would count as its load.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile
from PySide6.QtCore import QTimer

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.virtual_audio import RATE_HZ, VirtualAudio
from support.virtual_screen import xvfb
from tonelock.settings import Setting, Value
from tonelock_app.catalog import ENHANCERS, METHODS, TRACKERS, Config
from tonelock_app.engine.engine import Engine
from tonelock_app.engine.pipeline.warmup import warm
from tonelock_app.engine.sources.monitor import LISTENING
from tonelock_app.engine.timeline.timeline import HISTORY_S
from tonelock_app.errors import UserError
from tonelock_app.gui.application import application
from tonelock_app.gui.own_config import switched
from tonelock_app.gui.session import Session
from tonelock_app.gui.window import Window
from tonelock_assets.demos import DEMOS

SETTLING_S = HISTORY_S + 15  # until then the history is still filling
MOST_GROWTH_MB = 20


class Hands:
    """Works the controls at random."""

    def __init__(self, session: Session, folder: Path) -> None:
        self.session, self.engine, self.folder = session, session.engine, folder
        self.always_on = set(session.config.methods)
        self.rng = random.Random(0)
        self.moves = 0
        self.recorded_s = 0.0

    def move_a_setting(self) -> None:
        method = self.rng.choice(self.session.config.methods or tuple(METHODS))
        setting = self.rng.choice(METHODS[method].settings)
        with suppress(UserError):  # a lowest pitch above the highest
            self.session.configure(
                self.session.config.with_settings(method, **{setting.name: self.any_value(setting)})
            )
            self.moves += 1

    def any_value(self, setting: Setting) -> Value:
        if isinstance(setting.default, bool | str):
            return self.rng.choice(setting.choices or (False, True))
        if setting.scale == "log":
            return type(setting.default)(setting.low * (setting.high / setting.low) ** self.rng.random())
        return type(setting.default)(self.rng.uniform(setting.low, setting.high))

    def switch_something(self) -> None:
        session, engine, rng = self.session, self.engine, self.rng
        self.moves += 1
        match rng.randrange(7):
            case 0 | 1:
                method = rng.choice(tuple(METHODS))
                config = switched(session.config, method, method not in session.config.methods)
                if self.always_on <= set(config.methods):
                    session.configure(config)
            case 2:
                session.configure(replace(session.config, channel=rng.choice((None, 0, 1)), settings={}))
            case 3:
                engine.listen(rng.choice(LISTENING))
            case 4:
                session.set_moving(not session.is_moving)
            case 5 if session.status.noise_learned:
                engine.forget_noise()
            case 5:
                with suppress(UserError):  # the silence between two runs of the sound
                    engine.learn_noise(engine.position - RATE_HZ // 2, engine.position)
            case 6 if session.status.recording:
                paths = engine.stop_recording()
                self.recorded_s += soundfile.info(paths[0]).duration
                for path in paths:
                    path.unlink()
            case 6:
                engine.start_recording(self.folder / "take")


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def demo_medley() -> np.ndarray:
    clips = np.concatenate([soundfile.read(demo.path, dtype="float32")[0] for demo in DEMOS.values()])
    return np.column_stack((clips, np.roll(clips, 24)))


def soak(window: Window, audio: VirtualAudio, folder: Path, seconds: float) -> bool:
    session, sound = window.session, demo_medley()
    hands, faults = Hands(session, folder), Counter[str]()
    sys.excepthook = lambda _kind, error, _traceback: faults.update([f"fault in the window: {error!r}"])
    session.told.connect(lambda text, is_fault: faults.update([text] * is_fault))
    session.open_microphone(None)
    player, began = audio.play(sound), time.monotonic()
    memory: list[tuple[float, float]] = []
    delays_s: list[float] = []

    def each_second() -> None:
        nonlocal player
        if player.poll() is not None:
            player = audio.play(sound)
        now_s, status = time.monotonic() - began, session.status
        delays_s.append(status.delay_s)
        if session.is_moving:  # a frozen picture holds a copy of the history
            memory.append((now_s, resident_mb()))
        if len(delays_s) % 60 == 0:
            print(
                f"{now_s / 60:4.0f} min: {resident_mb():.0f} MB, load {status.load:.0%}, "
                f"delay {1000 * status.delay_s:.0f} ms, {status.dropouts} dropouts",
                flush=True,
            )
        if now_s > seconds:
            application().exit()

    actions = ((100, hands.move_a_setting), (2000, hands.switch_something), (1000, each_second))
    timers = [QTimer(interval=every_ms, timeout=action) for every_ms, action in actions]
    for timer in timers:
        timer.start()
    application().exec()
    for timer in timers:
        timer.stop()

    captured_s, status = session.engine.position / RATE_HZ, session.engine.status()
    print(
        f"{captured_s:.1f} s captured in {time.monotonic() - began:.1f} s; {hands.recorded_s:.0f} s recorded"
    )
    print(f"{hands.moves} control moves; {status.dropouts} dropouts; delay up to {max(delays_s):.3f} s")
    for text, count in faults.items():
        print(f"{count} x {text}")
    broke = status.lost or any("fault" in text for text in faults)
    return is_flat([mb for at_s, mb in memory if at_s > SETTLING_S]) and not broke


def is_flat(memory_mb: list[float]) -> bool:
    if not memory_mb:
        print(f"too short to judge memory, which settles after {SETTLING_S:.0f} s")
        return False
    fifth = math.ceil(len(memory_mb) / 5)
    first_mb, last_mb = statistics.median(memory_mb[:fifth]), statistics.median(memory_mb[-fifth:])
    print(f"memory once settled: {first_mb:.0f} MB in the first fifth, {last_mb:.0f} MB in the last")
    return last_mb - first_mb < MOST_GROWTH_MB


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=30, help="2 or more")
    parser.add_argument(
        "--on", nargs="*", choices=METHODS, default=["multipitch", "speech"], metavar="METHOD"
    )
    options = parser.parse_args()
    config = Config(trackers=(), enhancers=())
    for method in options.on:
        config = switched(config, method, True)
    warm(Config(trackers=tuple(TRACKERS), enhancers=tuple(ENHANCERS)), RATE_HZ, 2)
    with tempfile.TemporaryDirectory() as folder, xvfb(), VirtualAudio() as audio:
        os.environ["XDG_CONFIG_HOME"] = folder
        application()
        window = Window(Session(config))
        window.session.guards.clear()  # nobody is there to answer
        window.show()
        window.session.attach(Engine())
        passed = soak(window, audio, Path(folder), 60 * options.minutes)
        window.session.close()
    print("passed" if passed else "FAILED")
    return not passed


if __name__ == "__main__":
    sys.exit(main())
