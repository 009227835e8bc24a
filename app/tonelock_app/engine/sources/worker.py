"""The thread that runs the pipeline on one source and feeds the speaker."""

import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar

from numpy.typing import ArrayLike

from tonelock_app.catalog import TONE_TAKER, Config
from tonelock_app.engine.devices import portaudio
from tonelock_app.engine.devices.speaker import SilentSpeaker, Speaker
from tonelock_app.engine.pipeline import warmup
from tonelock_app.engine.pipeline.fade import FADE_S
from tonelock_app.engine.pipeline.pipeline import Output, Pipeline
from tonelock_app.engine.sources.guide import Guide
from tonelock_app.engine.sources.monitor import Listening, Meters, Monitor
from tonelock_app.engine.timeline.marked_noise import MarkedNoise
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.errors import Report, UserError, explain

IDLE_S = 0.01

_MIN_LEAD_S = 0.1
_PACED_BLOCK_S = 0.015


@dataclass
class Controls:
    """What the user has asked for. The engine sets these, and the worker looks between blocks."""

    config: Config
    latency_s: float
    report: Report
    listening: Listening = "enhanced"
    alone_hz: float = 0.0
    output_name: str | None = None
    noise: MarkedNoise | None = None
    guide: Guide | None = None
    extra_round_trip_s: float = 0.0  # beyond what the devices state
    speed: float = 1.0


@dataclass
class _Errand:
    action: Callable[[], None]
    done: Future[None] = field(default_factory=Future)


class Worker(ABC):
    """Owns one source's pipeline, speaker and meters. Only its own thread touches the first two."""

    SOURCE: ClassVar[str]

    def __init__(self, name: str, timeline: Timeline, controls: Controls, full_scale: float = 1.0) -> None:
        self.name = name
        self.timeline = timeline
        self.rate_hz, self.channels = timeline.rate_hz, timeline.channels
        self.playing = True
        self.lost = False
        self.meters = Meters(self.rate_hz, full_scale)
        self.speaker: Speaker | SilentSpeaker = SilentSpeaker(self.rate_hz)
        self._controls = controls
        self._pipeline = Pipeline(self.rate_hz, self.channels, Config(trackers=(), enhancers=()))
        self._monitor = Monitor(self.rate_hz, full_scale)
        self._followed: Config | None = None
        self._running: Config | None = None
        self._speaker_tried = False
        self._defaults = portaudio.DefaultWatch()
        self._past_dropouts = 0
        self._errands: queue.SimpleQueue[_Errand] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tonelock-worker", daemon=True)

    @property
    def position(self) -> int:
        """The sample of the source that is now."""
        return self.timeline.end

    @property
    def dropouts(self) -> int:
        """How many times sound was lost on its way in or out."""
        return self._past_dropouts + self.speaker.dropouts

    @property
    def warning(self) -> str:
        """A message that was given and still holds, if any."""
        return ""

    @property
    def delay_s(self) -> float:
        """From the pipeline's input to the ear."""
        return self._pipeline.delay_samples / self.rate_hz + self.speaker.queued_s + self.speaker.latency_s

    def start(self) -> None:
        """Start the thread."""
        self._thread.start()

    def stop(self) -> None:
        """End the thread, which closes the devices."""
        self._stopping.set()
        self._thread.join(timeout=2.0)

    def ask(self, action: Callable[[], None]) -> Future[None]:
        """Have the worker's thread do something between two blocks."""
        errand = _Errand(action)
        self._errands.put(errand)
        return errand.done

    def release_speaker(self) -> None:
        """Close the speaker; it opens again when there is something to hear. For the worker's thread."""
        self._past_dropouts += self.speaker.dropouts
        self.speaker.close()
        self.speaker = SilentSpeaker(self.rate_hz)
        self._speaker_tried = False

    def reopen(self, *, rescan: bool = False) -> None:
        """Close the devices and reopen them, with `rescan` after looking again. For the worker's thread."""
        self.release_speaker()
        if rescan:
            portaudio.rescan()

    def _follows_default(self, direction: str) -> bool:
        """Whether the device of that direction is to change now with the system's default."""
        return direction == "output" and self._speaker_tried and self._controls.output_name is None

    @property
    def _listening(self) -> Listening:
        listening = self._controls.listening if self.playing else "off"
        if listening == "alone" and not warmup.is_warm(Config().only(TONE_TAKER.name), self.rate_hz, 1):
            return "off"
        return listening

    @abstractmethod
    def _step(self) -> None:
        """Process the next block, or wait a moment for it."""

    def _wait_for_kernels(self) -> None:
        """Spend a moment while the first config is not yet warm."""
        self._stopping.wait(IDLE_S)

    def _finish(self) -> None:
        """Release the source."""
        self.release_speaker()

    def _for_pipeline(self, config: Config) -> Config:
        """The part of `config` that this worker runs."""
        return config.for_channels(self.channels)

    def _amended(self, output: Output) -> Output:
        """What is heard and metered of the pipeline's output."""
        return output

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._run_errands()
                self._follow_defaults()
                self._follow_config()
                if self.lost:
                    self._stopping.wait(IDLE_S)
                elif self._running is None:
                    self._wait_for_kernels()
                else:
                    self._tend_speaker()
                    self._step()
            except Exception as error:
                self._lose(error)
        self._finish()

    def _lose(self, error: Exception) -> None:
        """Stop the source, but keep its results and the thread."""
        self._controls.report(explain(error, self.name))
        self.release_speaker()
        self.lost = True

    def _run_errands(self) -> None:
        while not self._errands.empty():
            errand = self._errands.get()
            try:
                errand.action()
            except UserError as error:
                self._controls.report(str(error))
            finally:
                errand.done.set_result(None)

    def _follow_defaults(self) -> None:
        if any(map(self._follows_default, self._defaults.changed())):
            self.ask(partial(self.reopen, rescan=True))

    def _follow_config(self) -> None:
        """Take up a new config. It waits for methods that load, but not for those that compile."""
        asked = self._controls.config
        if asked is self._followed:
            return
        config, form = self._for_pipeline(asked), (self.rate_hz, self.channels)
        if warmup.is_warm(config, *form):
            self._followed = asked
        elif warmup.must_compile(config, *form):
            config = self._warm_part_of(config)
        else:
            return
        if config != self._running:
            self._running = config
            try:
                self._pipeline.configure(config)
            except UserError as error:
                self._controls.report(str(error))

    def _warm_part_of(self, config: Config) -> Config:
        """Without the methods that are not ready. One that runs already goes on as it is."""
        running = self._pipeline.config
        cold = [name for name in config.methods if not warmup.is_warm(config.only(name), self.rate_hz, 1)]
        kept = [name for name in config.methods if name not in cold or name in running.methods]
        settings = {name: (running if name in cold else config).settings_of(name) for name in kept}
        return replace(config.only(*kept), settings=settings)

    def _tend_speaker(self) -> None:
        try:
            if (self._controls.listening != "off" or self._controls.guide) and not self._speaker_tried:
                self._speaker_tried = True
                self.speaker = Speaker(self._controls.output_name, self.rate_hz, self._controls.latency_s)
            self.speaker.check()
        except UserError as error:
            self._controls.report(f"Playing silently: {error}")
            self.release_speaker()
            self._speaker_tried = True

    def _process(self, block: ArrayLike) -> Output:
        noise, self._monitor.alone_hz = self._controls.noise, self._controls.alone_hz
        self._pipeline.learn_noise(noise.frames if noise else None)
        output = self._amended(self._pipeline.process(block))
        for fault in output.faults:
            self._controls.report(fault)
        self.meters.take(output)
        return output

    def _frames_due(self) -> int:
        """For a source without a clock: how many frames to make now. It waits a moment if none."""
        if not self.playing and self._monitor.is_silent:
            self.speaker.rest()
            self._stopping.wait(IDLE_S)
            return 0
        lead_s = max(_MIN_LEAD_S, self.speaker.cushion_s + 2 * self.speaker.latency_s)
        room_s = lead_s - self.speaker.queued_s
        if room_s < _PACED_BLOCK_S:
            self._stopping.wait(min(_PACED_BLOCK_S - room_s + 0.001, _PACED_BLOCK_S))
            return 0
        return round((room_s if self.playing else FADE_S) * self.rate_hz)
