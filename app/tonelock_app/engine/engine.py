"""The engine as the window sees it: commands that return at once, and results to poll."""

import time
from collections import deque
from dataclasses import dataclass
from os import PathLike
from typing import Self

from tonelock_app.catalog import Config
from tonelock_app.engine import devices, warmup
from tonelock_app.engine.live import MicWorker
from tonelock_app.engine.microphone import Microphone
from tonelock_app.engine.monitor import LISTENING, SILENCE_DB, Listening
from tonelock_app.engine.playback import FileWorker
from tonelock_app.engine.timeline import Timeline
from tonelock_app.engine.worker import Controls, Worker
from tonelock_app.errors import UserError
from tonelock_app.files.reader import AudioReader

_REPEAT_AFTER_S = 5.0


@dataclass(frozen=True, kw_only=True)
class Status:
    """The engine at one moment.

    Attributes
    ----------
    source : "", "file", "mic" or "generator"
    playing : bool
        False while paused, at the end of a file, and once the source is `lost`.
    compiling : str
        The label of the method that is being compiled or loaded, if any.
    audible : bool
        Whether an output device is open.
    peak_db, clipped, removed_db
        The input's recent peak re full scale, whether it reached it, and how much the enhancers take off.
    delay_s : float
        From the source to the enhanced sound, and on to the ear while `audible`.
    load : float
        The share of one core that live processing takes.
    progress : float
        Of a file's analysis, from 0 to 1.
    """

    source: str = ""
    name: str = ""
    rate_hz: int = 0
    channels: int = 0
    playing: bool = False
    lost: bool = False
    compiling: str = ""
    audible: bool = False
    peak_db: float = SILENCE_DB
    clipped: bool = False
    removed_db: float = 0.0
    delay_s: float = 0.0
    load: float = 0.0
    dropouts: int = 0
    progress: float = 1.0


class Engine:
    """Runs one source at a time through the pipeline. One thread, such as the window's, commands it.

    A source that cannot be opened raises a `UserError`, and the one before it runs on. Later faults
    arrive through `messages`. `latency_s` is asked of each device.
    """

    def __init__(self, config: Config | None = None, *, latency_s: float = devices.DEFAULT_LATENCY_S) -> None:
        self._controls = Controls(config or Config(), latency_s, self._report)
        self._worker: Worker | None = None
        self._messages: deque[str] = deque(maxlen=100)
        self._reported: deque[tuple[str, float]] = deque(maxlen=20)

    # Sources

    def open_file(self, path: str | PathLike[str], *, play: bool = True) -> None:
        """Analyse a file in the background, and play it."""
        worker = FileWorker(AudioReader(path), self._controls)
        worker.playing = play
        self._switch_to(worker)

    def open_mic(self, name: str | None = None) -> None:
        """Listen to an input device, the default one for None. Listening goes off, since it can howl."""
        channels = min((self.config.channel or 0) + 1, devices.find_device(name, "input").inputs)
        if (
            isinstance(self._worker, MicWorker)
            and self._worker.name == devices.find_device(name, "input").name
        ):
            self._worker.stop()  # many devices open only once
            self._worker.lost = True
        worker = MicWorker(Microphone(name, channels, self._controls.latency_s), self._controls)
        self._controls.listening = "off"
        self._switch_to(worker)

    def close(self) -> None:
        """Stop the source and release the devices."""
        if self._worker:
            self._worker.stop()
            self._worker = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Transport

    def play(self) -> None:
        """Go on, or start again if the file has ended."""
        if self._worker:
            if isinstance(self._worker, FileWorker) and self.position >= self._worker.timeline.length:
                self.seek(0)
            self._worker.playing = True

    def pause(self) -> None:
        """Hold the source where it is."""
        if self._worker:
            self._worker.playing = False

    def seek(self, position: int) -> None:
        """Go to a sample of the file."""
        if isinstance(self._worker, FileWorker):
            self._worker.seek(int(position))

    def set_loop(self, loop: tuple[int, int] | None) -> None:
        """Repeat the file's samples from start up to stop; None plays through."""
        if isinstance(self._worker, FileWorker):
            self._worker.set_loop(loop and (int(loop[0]), int(loop[1])))

    def focus(self, start: int, stop: int) -> None:
        """Say which samples of the file are in view, so that they are analysed first."""
        if isinstance(self._worker, FileWorker):
            self._worker.analysis.focus = max(int(start), 0), int(stop)

    # Settings

    @property
    def config(self) -> Config:
        """What was last asked for."""
        return self._controls.config

    def configure(self, config: Config) -> None:
        """Change methods and settings. A method that must be compiled joins in when it is ready."""
        self._controls.config = config

    @property
    def listening(self) -> Listening:
        """What goes to the speaker."""
        return self._controls.listening

    def listen(self, listening: Listening) -> None:
        """Choose what goes to the speaker."""
        if listening not in LISTENING:
            raise ValueError(f"listen to one of {', '.join(LISTENING)}, not {listening!r}")
        self._controls.listening = listening

    # Devices

    def devices(self) -> list[devices.Device]:
        """Every sound device; none, with a message, if there is no PortAudio."""
        try:
            return devices.list_devices()
        except UserError as error:
            self._report(str(error))
            return []

    def set_output(self, name: str | None) -> None:
        """Choose the output device, the default one for None."""
        self._controls.output_name = name
        if self._worker:
            self._worker.ask(self._worker.release_speaker)

    def rescan(self) -> None:
        """Look for devices again, and reopen by name those in use. It takes a moment."""
        if self._worker:
            self._worker.ask(self._worker.rescan).result()
            return
        try:
            devices.rescan()
        except UserError as error:
            self._report(str(error))

    # Results

    @property
    def timeline(self) -> Timeline | None:
        """The source's sound and results; a new object for each source."""
        return self._worker.timeline if self._worker else None

    @property
    def position(self) -> int:
        """The sample of a file that is being heard, or the end of a live source's timeline."""
        return self._worker.position if self._worker else 0

    def status(self) -> Status:
        """How things stand."""
        worker = self._worker
        if not worker:
            return Status(compiling=warmup.compiling())
        return Status(
            source=worker.SOURCE,
            name=worker.name,
            rate_hz=worker.rate_hz,
            channels=worker.channels,
            playing=worker.playing and not worker.lost,
            lost=worker.lost,
            compiling=warmup.compiling(),
            audible=worker.speaker.audible,
            peak_db=worker.meters.peak_db,
            clipped=worker.meters.clipped,
            removed_db=worker.meters.removed_db,
            delay_s=worker.delay_s,
            load=worker.meters.load,
            dropouts=worker.dropouts,
            progress=worker.analysis.progress if isinstance(worker, FileWorker) else 1.0,
        )

    def messages(self) -> list[str]:
        """The lines for the user that have come up since the last call."""
        return [self._messages.popleft() for _ in range(len(self._messages))]

    def _report(self, line: str) -> None:
        now = time.monotonic()
        if not any(line == earlier and now - at < _REPEAT_AFTER_S for earlier, at in self._reported.copy()):
            self._reported.append((line, now))
            self._messages.append(line)

    def _switch_to(self, worker: Worker) -> None:
        after_mic = isinstance(self._worker, MicWorker) and not isinstance(worker, MicWorker)
        self.close()
        if after_mic and self.listening == "off":
            self._controls.listening = "enhanced"
        self._worker = worker
        worker.start()
