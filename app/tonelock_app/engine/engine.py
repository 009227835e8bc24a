"""The engine as the window sees it: commands that return at once, and results to poll."""

import time
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, Self

from tonelock.settings import Value
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.engine.analysis.export import Export
from tonelock_app.engine.analysis.jobs import Job
from tonelock_app.engine.analysis.replay import Recipe
from tonelock_app.engine.devices import listing, portaudio
from tonelock_app.engine.devices.microphone import Microphone
from tonelock_app.engine.sources.generator import Generator, GeneratorWorker
from tonelock_app.engine.sources.generator_settings import DEFAULT_RATE_HZ
from tonelock_app.engine.sources.guide import Guide
from tonelock_app.engine.sources.live import LiveWorker, MicWorker
from tonelock_app.engine.sources.monitor import LISTENING, Listening
from tonelock_app.engine.sources.playback import FileWorker
from tonelock_app.engine.sources.recorder import Recorder
from tonelock_app.engine.sources.status import Status, status_of
from tonelock_app.engine.sources.worker import Controls, Worker
from tonelock_app.engine.timeline.marked_noise import mark_noise
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import refuse_to_replace
from tonelock_app.files.details import Details
from tonelock_app.files.formats import check_holds
from tonelock_app.files.reader import AudioReader
from tonelock_app.latency import DEFAULT_LATENCY_S

_REPEAT_AFTER_S = 5.0
_SLOWEST = 0.5


class Engine:
    """Runs one source at a time through the pipeline. One thread, such as the window's, commands it.

    A source that cannot be opened raises a `UserError`, and the one before it runs on. Later faults
    arrive through `messages`. `latency_s` is asked of each device.
    """

    def __init__(self, config: Config | None = None, *, latency_s: float = DEFAULT_LATENCY_S) -> None:
        self._controls = Controls(config or Config(), latency_s, self._report)
        self._worker: Worker | None = None
        self._usual_listening = self.listening
        self._messages: deque[str] = deque(maxlen=100)
        self._reported: deque[tuple[str, float]] = deque(maxlen=20)

    # Sources

    def open_file(
        self,
        path: str | PathLike[str],
        *,
        play: bool = True,
        full_scale: float = 1.0,
        stream: int | None = None,
    ) -> None:
        """Analyse a file in the background, and play it. Only the ear and the meters heed `full_scale`."""
        worker = FileWorker(AudioReader(path, stream), self._controls, full_scale)
        worker.playing = play
        self._switch_to(worker)

    @property
    def details(self) -> Details | None:
        """What the open file carries, and which of its sound tracks is open."""
        return self._worker.details if isinstance(self._worker, FileWorker) else None

    @property
    def streams(self) -> list[str]:
        """A description of each of the open file's sound tracks."""
        return self._worker.streams if isinstance(self._worker, FileWorker) else []

    def open_mic(self, name: str | None = None) -> None:
        """Listen to an input device; for None, to whichever is the default. Listening goes off."""
        is_default = name is None or name.casefold() == "default"
        if is_default and "input" in portaudio.changed_defaults():
            self.rescan()
        device = listing.find_device(name, "input")
        if isinstance(self._worker, MicWorker) and self._worker.name == device.name:
            self.stop_recording()
            self._worker.ask(self._worker.release_microphone).result()  # many devices open only once
        channels = min((self.config.channel or 0) + 1, device.inputs)
        microphone = Microphone(name, channels, self._controls.latency_s)
        worker = MicWorker(microphone, self._controls, is_default=is_default)
        self._controls.listening = "off"  # it can howl
        self._switch_to(worker)

    def open_generator(
        self, signal: Mapping[str, Value] | None = None, rate_hz: int = DEFAULT_RATE_HZ
    ) -> None:
        """Make a signal from settings in `generator_settings.SIGNAL`; its timeline has a track "truth"."""
        self._switch_to(GeneratorWorker(Generator(rate_hz, signal or {}), self._controls))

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

    def play_once(self, start: int, stop: int) -> None:
        """Play the file's samples from start up to stop, and pause."""
        if isinstance(self._worker, FileWorker):
            self._worker.seek(start)
            self._worker.pause_at, self._worker.playing = stop, True

    @property
    def speed(self) -> float:
        """Of a file's playback. Each source starts at 1."""
        return self._controls.speed

    def set_speed(self, speed: float) -> None:
        """Play a file more slowly, down to 0.5, with its pitch kept."""
        if not _SLOWEST <= speed <= 1:
            raise ValueError(f"the speed is from {_SLOWEST} to 1, not {speed!r}")
        import_module("tonelock_app.engine.sources.tempo")  # or the sound would wait for FFmpeg to load
        self._controls.speed = speed

    def pause(self) -> None:
        """Hold a file or the generator where it is. A microphone runs on."""
        if self._worker and not isinstance(self._worker, MicWorker):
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
    def signal(self) -> dict[str, Value]:
        """The generator's settings, if it is the source."""
        return dict(self._worker.generator.signal) if isinstance(self._worker, GeneratorWorker) else {}

    def set_signal(self, **changes: Value) -> None:
        """Change the generator's settings while it runs."""
        if isinstance(self._worker, GeneratorWorker):
            self._worker.generator.set(changes)

    def learn_noise(self, start: int, stop: int, timeline: Timeline | None = None) -> None:
        """Take a stretch of this source, or of a frozen `timeline` of it, as the noise to remove."""
        self._controls.noise = mark_noise(timeline or self._source().timeline, int(start), int(stop))

    @property
    def noise(self) -> tuple[int, int] | None:
        """The stretch that the noise was learned from."""
        noise = self._controls.noise
        return (noise.start, noise.start + len(noise.frames)) if noise else None

    def forget_noise(self) -> None:
        """Go back to finding the noise unaided, as with each new source."""
        self._controls.noise = None

    @property
    def listening(self) -> Listening:
        """What goes to the speaker."""
        return self._controls.listening

    def listen(self, listening: Listening) -> None:
        """Choose what goes to the speaker."""
        if listening not in LISTENING:
            raise ValueError(f"listen to one of {', '.join(LISTENING)}, not {listening!r}")
        self._controls.listening = listening

    @property
    def alone_hz(self) -> float:
        """The frequency of the tone that is heard alone, or 0."""
        return self._controls.alone_hz if self.listening == "alone" else 0.0

    def hear_alone(self, frequency_hz: float) -> None:
        """Hear only the tone near a frequency; with 0, go back to what was heard before."""
        if self.listening != "alone":
            self._usual_listening = self.listening
        self._controls.alone_hz = frequency_hz or self._controls.alone_hz  # it has yet to fade out
        self.listen("alone" if frequency_hz else self._usual_listening)

    def set_guide(self, guide: Guide | None) -> None:
        """Add a melody to what is heard, until another source opens. Its times are the timeline's.

        Behind a microphone it is played early by the round trip, so that what is sung to it lines up.
        """
        self._controls.guide = guide

    def set_extra_round_trip(self, seconds: float) -> None:
        """Say how much longer the way from speaker to microphone is than the devices state."""
        self._controls.extra_round_trip_s = seconds

    # Devices

    def devices(self) -> list[listing.Device]:
        """Every sound device; none, with a message, if there is no PortAudio."""
        try:
            return listing.list_devices()
        except UserError as error:
            self._report(str(error))
            return []

    def present_name(self, remembered: str | None, direction: listing.Direction) -> str | None:
        """What a remembered device is called now, or None if it is not there."""
        if not (remembered and self.devices()):
            return None
        device = listing.find_remembered(remembered, direction)
        return device.name if device else None

    @property
    def latency_s(self) -> float:
        """What is asked of each device."""
        return self._controls.latency_s

    def set_latency(self, latency_s: float) -> None:
        """Ask that of each device, and reopen those in use."""
        if self.status().recording:
            raise UserError("a new latency would leave a hole in the recording; stop recording first")
        self._controls.latency_s = latency_s
        if self._worker:
            self._worker.ask(self._worker.reopen)

    def set_output(self, name: str | None) -> None:
        """Choose the output device, the default one for None."""
        self._controls.output_name = name
        if self._worker:
            self._worker.ask(self._worker.release_speaker)

    def rescan(self) -> None:
        """Look for devices again, and reopen by name those in use. It takes a moment."""
        if self._worker:
            self._worker.ask(partial(self._worker.reopen, rescan=True)).result()
            return
        try:
            portaudio.rescan()
        except UserError as error:
            self._report(str(error))

    # Recording and export

    def start_recording(self, stem: Path) -> Recorder:
        """Write a live source's input, enhanced sound and tracks as they come, never over another file."""
        worker = self._live_source()
        if worker.lost:
            raise UserError(f"{worker.name} is not running; connect it and rescan")
        self.stop_recording()
        worker.recorder = Recorder(worker.timeline, stem, lambda: self.config.trackers, self._report)
        return worker.recorder

    def stop_recording(self) -> list[Path]:
        """Finish the recording, or the one that a fault has ended, and return its files."""
        worker = self._worker
        return worker.recorder.stop() if isinstance(worker, LiveWorker) and worker.recorder else []

    def export_track(
        self,
        path: Path,
        method: str,
        format: str = "csv",
        *,
        stretch: tuple[int, int] | None = None,
        timeline: Timeline | None = None,
        keep_time: bool = False,
        **options: Any,
    ) -> Job[Path]:
        """Write the track of a file, of the last minute or of a stretch.

        A stretch's times start at 0, unless it is to `keep_time`. `options` are `track_writer`'s.
        """
        check_holds(format, TRACKERS[method].most_lines)
        export = replace(self._export(path, stretch, timeline), keeps_time=keep_time)
        recipe = Recipe.for_track(self.config, method, export.timeline.channels)
        return Job(lambda progress: export.write_track(path, recipe, format, progress, **options))

    def export_audio(
        self,
        path: Path,
        *,
        stretch: tuple[int, int] | None = None,
        timeline: Timeline | None = None,
        details: Details | None = None,
    ) -> Job[Path]:
        """Write the enhanced sound, with every channel, of a file, of the last minute or of a stretch.

        It carries the file's own `details`, unless others are given.
        """
        export = self._export(path, stretch, timeline)
        file = self._worker if isinstance(self._worker, FileWorker) else None
        recipe = Recipe.for_sound(self.config, self._controls.noise, export.timeline.channels)
        source, bits = (file.analysis.sound or recipe, file.bits) if file else (recipe, 24)
        return Job(partial(export.write_audio, path, source, bits, details or self.details, self._report))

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
        return status_of(self._worker, self._controls)

    def messages(self) -> list[str]:
        """The lines for the user that have come up since the last call."""
        return [self._messages.popleft() for _ in range(len(self._messages))]

    def _report(self, line: str) -> None:
        now = time.monotonic()
        if not any(line == earlier and now - at < _REPEAT_AFTER_S for earlier, at in self._reported.copy()):
            self._reported.append((line, now))
            self._messages.append(line)

    def _source(self) -> Worker:
        if not self._worker:
            raise UserError("there is no sound yet; open a file or a microphone first")
        return self._worker

    def _live_source(self) -> LiveWorker:
        worker = self._source()
        if not isinstance(worker, LiveWorker):
            raise UserError("only a microphone or the generator can be recorded; export a file's results")
        return worker

    def _export(self, path: Path, stretch: tuple[int, int] | None, timeline: Timeline | None) -> Export:
        worker = self._source()
        if isinstance(worker, FileWorker):
            refuse_to_replace(path, worker.path)
        still = timeline or (worker.timeline.frozen() if isinstance(worker, LiveWorker) else worker.timeline)
        return Export(still, stretch)

    def _switch_to(self, worker: Worker) -> None:
        after_mic = isinstance(self._worker, MicWorker) and not isinstance(worker, MicWorker)
        self.close()
        self.hear_alone(0.0)
        if after_mic and self.listening == "off":
            self._controls.listening = "enhanced"
        self.forget_noise()
        self._controls.guide, self._controls.speed = None, 1.0
        self._worker = worker
        worker.start()
