"""What live sound costs, and how late it reaches the screen and the speaker.

    python benchmarks/live.py [--seconds 20] [--latency-ms 30] [pipeline] [engine] [speaker] [screen]

pipeline  The share of a core that the pipeline alone takes at 48 kHz in 256-frame blocks, run as
          behind a microphone: the enhancers on each block, and the trackers on every five together.
engine    The share that the whole process takes behind a virtual microphone, PortAudio included.
speaker   The speaker is wired to the microphone, and a click goes round: its period is the delay.
screen    From a new note's arrival at the microphone, timed by a second listener, until the real window
          has painted a track on that note.

The last three need Linux and PulseAudio; its buffers stand in for a sound card's, and count in the delays.
"""

import argparse
import itertools
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

# As in the application. Idle BLAS threads spin, which would count as its load.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile
from PySide6.QtCore import QEvent, QObject, QTimer

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.methods import SELF_TUNING_TRACKERS
from support.sounds import melody, share_on_pitch
from support.virtual_audio import RATE_HZ, VirtualAudio
from support.virtual_screen import xvfb
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.engine import Engine
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.pipeline.warmup import warm
from tonelock_app.engine.sources.live import SCREEN_BATCH_S
from tonelock_app.latency import DEFAULT_LATENCY_S
from tonelock_assets.demos import DEMOS

BLOCK_FRAMES = 256
CONFIGS = {"default": Config(), "three trackers and the denoiser": Config(trackers=SELF_TUNING_TRACKERS)}
LAYOUTS = ((1, "mono"), (2, "two different channels"))
NOTES_HZ = (220, 294, 247, 330)
NOTE_S = 0.503  # out of step with blocks and frames


def singing(seconds: float, channels: int) -> np.ndarray:
    """The demo, with a little noise of its own in each channel."""
    voice = np.resize(soundfile.read(DEMOS["singer"].path)[0], round(seconds * RATE_HZ))
    return voice[:, None] + np.random.default_rng(0).normal(size=(len(voice), channels)) * 1e-3


def pipeline_load(seconds: float, _latency_s: float) -> None:
    for title, config in CONFIGS.items():
        for channels, layout in LAYOUTS:
            warm(config, RATE_HZ, channels)
            sound, pipeline = singing(seconds, channels), Pipeline(RATE_HZ, channels, config)
            pipeline.track_batch_s = SCREEN_BATCH_S
            began_s = time.process_time()
            for start in range(0, len(sound), BLOCK_FRAMES):
                pipeline.process(sound[start : start + BLOCK_FRAMES])
            print(f"pipeline, {title}, {layout}: {(time.process_time() - began_s) / seconds:.1%} of a core")


def engine_load(seconds: float, latency_s: float) -> None:
    for title, config in CONFIGS.items():
        warm(config, RATE_HZ, 2)
        for (channels, layout), listening in itertools.product(LAYOUTS, ("off", "enhanced")):
            with VirtualAudio() as audio, Engine(config, latency_s=latency_s) as engine:
                audio.play(singing(seconds + 10, channels))
                start_listening(engine, listening)
                began_s, dropouts = time.process_time(), engine.status().dropouts
                time.sleep(seconds)
                share, status = (time.process_time() - began_s) / seconds, engine.status()
            print(
                f"engine, {title}, {layout}, listening {listening}: {share:.1%} of a core, "
                f"of which the worker {status.load:.1%}; {status.dropouts - dropouts} dropouts"
            )


def start_listening(engine: Engine, listening: str) -> None:
    warm(engine.config, RATE_HZ, 2)
    engine.open_mic()
    engine.listen(listening)
    wait_until(lambda: engine.position > RATE_HZ)


def speaker_delay(seconds: float, latency_s: float) -> None:
    with VirtualAudio() as audio, Engine(latency_s=latency_s) as engine:
        audio.wire_speaker_to_microphone()
        start_listening(engine, "input")  # which is exactly as late as the enhanced sound
        periods_s: list[float] = []
        for _ in range(max(round(seconds / 2), 1)):
            engine.listen("input")
            start = engine.position
            audio.play(np.pad([0.5], RATE_HZ // 4)).wait()
            time.sleep(1)
            clicks = np.flatnonzero(engine.timeline.sound("input", start, engine.position) > 0.4)
            periods_s.extend(np.diff(clicks) / RATE_HZ)
            status = engine.status()
            engine.listen("off")
            time.sleep(0.5)
    print(
        f"microphone to speaker: {spread(periods_s)}; the status line says {1000 * status.delay_s:.0f} ms; "
        f"{status.dropouts} dropouts"
    )


class Witness(threading.Thread):
    """Listens to the microphone with the least latency, to learn when the sound's first sample was there."""

    def __init__(self, audio: VirtualAudio) -> None:
        super().__init__(daemon=True)
        self.began_at = np.inf
        self._blocks = audio.overhear()
        self.start()

    def run(self) -> None:
        frames = 0
        for block in self._blocks:
            now = time.perf_counter()
            frames += len(block if frames else np.trim_zeros(block[:, 0], "f"))
            if frames:
                self.began_at = min(self.began_at, now - frames / RATE_HZ)
            if frames > NOTE_S * RATE_HZ / 2:
                return  # it would take time from the window


class Painted(QObject):
    """For each paint of the plot, when it ended and the newest pitch that it could show."""

    def __init__(self, window) -> None:
        super().__init__()
        self.frames: list[tuple[float, float]] = []
        self._timeline, self._newest_hz = window.session.timeline, 0.0
        self._window = window
        window.session.frame.connect(self._note_pitch)
        window.plots.input.viewport().installEventFilter(self)

    def _note_pitch(self) -> None:
        shown = min(round(self._window.plots.view_box.stop_s * RATE_HZ), self._timeline.end_of("harmonic"))
        self._newest_hz = [0, *self._timeline.track("harmonic", shown - 480, shown).frequency_hz][-1]

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda hz=self._newest_hz: self.frames.append((time.perf_counter(), hz)))
        return False


def screen_delay(seconds: float, latency_s: float) -> None:
    from tonelock_app.gui.application import application
    from tonelock_app.gui.session import Session
    from tonelock_app.gui.window import Window

    notes_hz = np.resize(NOTES_HZ, round(seconds / NOTE_S))
    warm(Config(), RATE_HZ, 2)
    with tempfile.TemporaryDirectory() as folder, xvfb(), VirtualAudio() as audio:
        os.environ["XDG_CONFIG_HOME"] = folder
        app, witness = application(), Witness(audio)
        window = Window(Session(Config()))
        window.show()
        window.session.attach(Engine(latency_s=latency_s))
        window.session.open_microphone(None)
        wait_until(lambda: window.session.position_s > 2, meanwhile=app.processEvents)
        painted = Painted(window)
        audio.play(melody(notes_hz, NOTE_S, snr_db=20))
        QTimer.singleShot(round(1000 * (seconds + 2)), app.exit)
        app.exec()
        window.session.close()
    delays_s = []
    for number, note_hz in list(enumerate(notes_hz))[1:]:
        onset = witness.began_at + number * NOTE_S
        shown = (at for at, hz in painted.frames if at > onset and hz and share_on_pitch([hz], note_hz, 50))
        delays_s.append(next(shown, np.inf) - onset)
    print(
        f"microphone to screen: {spread(delays_s)}, with the time that the tracker takes to find the note; "
        f"{len(painted.frames) / (seconds + 2):.0f} frames/s"
    )


def spread(times_s: list[float]) -> str:
    least, median, most = 1000 * np.percentile(times_s, (0, 50, 100), method="nearest")
    return f"median {median:.0f} ms ({least:.0f} to {most:.0f} ms over {len(times_s)})"


def main() -> None:
    parts = {
        "pipeline": pipeline_load,
        "engine": engine_load,
        "speaker": speaker_delay,
        "screen": screen_delay,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="without any, all four")
    parser.add_argument("--seconds", type=float, default=20, help="of each measurement")
    parser.add_argument("--latency-ms", type=float, default=1000 * DEFAULT_LATENCY_S, help="of each device")
    options = parser.parse_args()
    if set(options.parts) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in options.parts or parts:
        parts[name](options.seconds, options.latency_ms / 1000)


if __name__ == "__main__":
    main()
