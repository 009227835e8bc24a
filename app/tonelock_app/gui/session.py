"""What the parts of the window share: the engine, and the little state that is the window's own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from tonelock.arrays import Floats
from tonelock.settings import Value
from tonelock_app.catalog import TRACKERS, TRUTH, Config, Method
from tonelock_app.engine.sources.generator_settings import Example
from tonelock_app.errors import UserError
from tonelock_app.files.details import Details
from tonelock_app.gui.own_config import carried, switched
from tonelock_app.gui.tuning import Tuning
from tonelock_app.heap import trim_heap

if TYPE_CHECKING:  # these load Numba, which the window does not wait for
    from tonelock_app.engine.engine import Engine
    from tonelock_app.engine.sources.status import Status
    from tonelock_app.engine.timeline.readings import Line
    from tonelock_app.engine.timeline.timeline import LiveTimeline, Timeline

_FRAME_MS = 16
_FRAMES_PER_READING = 4


class Specimen(NamedTuple):
    """An experiment's sound as a file. `true_hz` is its frequency at each sample, if it has one."""

    path: Path
    full_scale: float
    true_hz: Floats | None


class Session(QObject):
    """Widgets change things through the session and learn of changes from its signals, never from each other.

    There is no `engine` or `status` until `ready` has been sent, and no `frame` or `reading` either.
    """

    ready = Signal()
    frame = Signal()  # 60 times a second, for what moves
    reading = Signal()  # 15 times a second, for what is read
    source_left = Signal()  # just before `source_changed`
    source_changed = Signal()
    config_changed = Signal()
    selection_changed = Signal()
    tuning_changed = Signal()
    sought = Signal(float)
    told = Signal(str, bool)  # a message, and whether it reports a fault
    advised = Signal(str)  # a message that stays as long as the source
    offered = Signal(str, str, object)  # a message, a button's text, and what that does
    withdrawn = Signal(str)  # a fault that no longer holds
    snapshot_changed = Signal()

    engine: "Engine"
    status: "Status"

    def __init__(self, config: Config) -> None:
        super().__init__()
        self.config = self.own_config = config
        self.tuning = Tuning()
        self.timeline: Timeline | None = None
        self.file: Path | None = None
        self.made_from: tuple[Path, ...] = ()  # the user's files, where `file` is a temporary result
        self.details: Details | None = None  # of `file`, or of the recording that it was made from
        self.specimen: Specimen | None = None
        self._config_is_lent = False
        self.selection_s: tuple[float, float] | None = None
        self.looping = False
        self.frozen_at_s: float | None = None
        self.snapshot: LiveTimeline | None = None
        self.is_ready = False
        self.guards: list[Callable[[], bool]] = []  # each may ask the user, and refuse to let work go
        self._frames = 0
        self._warning = ""
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def attach(self, engine: "Engine") -> None:
        """Start to show `engine`."""
        self.engine, self.status, self.is_ready = engine, engine.status(), True
        self._apply(self.config)
        self._timer.start()
        self.ready.emit()

    def close(self) -> None:
        self._timer.stop()
        if self.is_ready:
            self.engine.close()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show a UserError from the block as a message."""
        try:
            yield
        except UserError as error:
            self.complain(str(error))

    def tell(self, text: str) -> None:
        self.told.emit(text, False)

    def complain(self, text: str) -> None:
        self.told.emit(text, True)

    # Sources

    def may_leave(self) -> bool:
        """Whether no take or edit would be lost with the source, or the user accepts the loss."""
        return all(guard() for guard in self.guards)

    def open_file(self, path: Path, config: Config | None = None, stream: int | None = None) -> bool:
        """Play a file, and say whether it opened. A `config` lasts only as long as this source."""
        return self._open(lambda: self.engine.open_file(path, stream=stream), path, config)

    def open_microphone(self, device: str | None) -> bool:
        return self._open(lambda: self.engine.open_mic(device), None, None)

    def open_generator(self, example: Example) -> bool:
        return self._open(lambda: self.engine.open_generator(example.signal), None, example.config, lent=True)

    def open_specimen(self, specimen: Specimen, config: Config) -> bool:
        start = partial(self.engine.open_file, specimen.path, full_scale=specimen.full_scale)
        return self._open(start, specimen.path, config, lent=True, specimen=specimen)

    def _open(
        self,
        start: Callable[[], None],
        file: Path | None,
        config: Config | None,
        *,
        lent: bool = False,
        specimen: Specimen | None = None,
    ) -> bool:
        """A config that is `lent` never becomes the user's own, however it is changed."""
        if not self.may_leave():
            return False
        try:
            start()
        except UserError as error:
            self.complain(str(error))
            return False
        self.source_left.emit()
        self.file, self.timeline, self.status = file, self.engine.timeline, self.engine.status()
        self.frozen_at_s, self.snapshot, self.looping = None, None, False
        self.made_from, self.specimen, self._config_is_lent = (), specimen, lent
        self.details = self.engine.details
        self.select(None)
        self._apply(config or replace(self.own_config, channel=None if file else self.own_config.channel))
        self.source_changed.emit()
        trim_heap()
        return True

    @property
    def is_live(self) -> bool:
        """Whether the source runs on without an end."""
        return self.timeline is not None and self.timeline.length is None

    @property
    def knows_truth(self) -> bool:
        """Whether there is a track of the true frequency."""
        if self.specimen:
            return self.specimen.true_hz is not None
        return self.timeline is not None and self.status.source == "generator"

    def track(
        self, name: str, start_s: float, stop_s: float, most: int | None = None
    ) -> tuple[Floats, Floats]:
        """Times and frequencies of a track between two times, thinned to at `most` so many rows."""
        if self.timeline is None:
            return np.empty(0), np.empty(0)
        if name == TRUTH and self.specimen and self.specimen.true_hz is not None:
            start, stop = np.clip(self.samples(start_s, stop_s), 0, len(self.specimen.true_hz))
            rows = np.arange(start, stop, max((stop - start) // (most or stop + 1), 1))
            return rows / self.timeline.rate_hz, self.specimen.true_hz[rows]
        trace = self.timeline.track(name, *self.samples(start_s, stop_s), most)
        return trace.position / self.timeline.rate_hz, trace.frequency_hz.astype(np.float64)

    @property
    def tracker(self) -> str:
        """The tracker that the tuner and the statistics read: the first that is on, if any."""
        return next(iter(self.config.trackers), "")

    @property
    def lines(self) -> dict[str, str]:
        """The colour of each line of the trackers that are on, by the name of its track."""
        return {
            line: colour for name in self.config.trackers for line, colour in TRACKERS[name].lines.items()
        }

    def several(self, *, tones: bool) -> Method | None:
        """The tracker of several `tones`, or else of several notes, if it is on."""
        on = (TRACKERS[name] for name in self.config.trackers)
        return next((each for each in on if each.most_lines > 1 and each.hunts_tones == tones), None)

    def sounding(self, method: Method | None) -> list[tuple["Line", str]]:
        """Such a tracker's lines at the position, each with its colour."""
        from tonelock_app.engine.timeline.readings import lines_at

        if method is None or self.timeline is None:
            return []
        colours, position = list(method.lines.values()), round(self.position_s * self.timeline.rate_hz)
        return [(line, colours[line.column]) for line in lines_at(self.timeline, method.name, position)]

    # Settings

    def configure(self, config: Config, *, whole: bool = False) -> None:
        """Use `config`, and remember what it changes, or the `whole` of it.

        Nothing is remembered in an experiment or the generator, and a file's channel goes with the file.
        """
        if not self._config_is_lent:
            own = config if whole else carried(self.own_config, self.config, config)
            self.own_config = replace(own, channel=self.own_config.channel) if self.file else own
        self._apply(config)

    def _apply(self, config: Config) -> None:
        self.config = config
        if self.is_ready:
            self.engine.configure(config)
        self.config_changed.emit()

    def change_setting(self, method: str, name: str, value: Value) -> None:
        try:
            self.configure(self.config.with_settings(method, **{name: value}))
        except UserError as error:
            self.tell(str(error))
            self.config_changed.emit()  # the control springs back

    def switch_method(self, method: str, on: bool) -> None:
        """Turn a tracker on or off, or put an enhancer into the chain or take it out."""
        self.configure(switched(self.config, method, on))

    def retune(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.tuning_changed.emit()

    # Time

    @property
    def position_s(self) -> float:
        """The moment that is being heard, or the one at which a live picture is frozen."""
        if self.timeline is None:
            return 0.0
        if self.frozen_at_s is not None:
            return self.frozen_at_s
        return (self.timeline.end if self.is_live else self.engine.position) / self.timeline.rate_hz

    @property
    def is_moving(self) -> bool:
        return self.frozen_at_s is None if self.is_live else self.status.playing

    def samples(self, start_s: float, stop_s: float) -> tuple[int, int]:
        """Two times as sample numbers of the source."""
        return round(start_s * self.status.rate_hz), round(stop_s * self.status.rate_hz)

    def set_moving(self, moving: bool) -> None:
        """Play or pause a file. A live source runs on, and only its picture is frozen."""
        if self.is_live:
            if not (moving and self.snapshot) or self.may_leave():
                self._freeze(None if moving else self.position_s)
        elif moving:
            self.engine.play()
        else:
            self.engine.pause()
        self.status = self.engine.status()

    @contextmanager
    def held_still(self) -> Iterator[None]:
        """Freeze a live source that is moving, for the length of the block only. That makes no take."""
        moving = self.is_live and self.is_moving
        if moving:
            self.timeline = self.snapshot = cast("LiveTimeline", self.timeline).frozen()
            self.frozen_at_s = self.last_s
        try:
            yield
        finally:
            if moving:
                self._freeze(None)

    def _freeze(self, time_s: float | None) -> None:
        """Hold on to a copy of the live timeline, which would otherwise forget what is being looked at."""
        before, self.frozen_at_s = self.snapshot, time_s
        if time_s is None:
            self.timeline, self.snapshot = self.engine.timeline, None
            self.select(None)
        elif self.snapshot is None:
            self.timeline = self.snapshot = cast("LiveTimeline", self.timeline).frozen()
        if self.snapshot is not before:
            self.snapshot_changed.emit()
            trim_heap()

    def play_once(self, start_s: float, stop_s: float) -> None:
        """Select a stretch and, in a file, play it: once, or over and over while looping is on."""
        self.select((start_s, stop_s))
        self.seek(start_s)
        if self.looping:
            self.set_moving(True)
        else:
            self.engine.play_once(*self.samples(start_s, stop_s))

    def seek(self, time_s: float) -> None:
        if self.timeline is None:
            return
        rate_hz = self.timeline.rate_hz
        time_s = min(max(time_s, self.timeline.start / rate_hz), self.last_s)
        if self.is_live:
            self._freeze(time_s)
        else:
            self.engine.seek(round(time_s * rate_hz))
        self.sought.emit(time_s)

    @property
    def last_s(self) -> float:
        """The end of a file, or the newest moment of a live source."""
        timeline = self.timeline
        return (timeline.length or timeline.end) / timeline.rate_hz if timeline else 0.0

    def select(self, stretch_s: tuple[float, float] | None) -> None:
        if stretch_s is not None:
            start_s, stop_s = (min(max(time_s, 0.0), self.last_s) for time_s in sorted(stretch_s))
            stretch_s = (start_s, stop_s) if start_s < stop_s else None
        self.selection_s = stretch_s
        self.set_looping(self.looping)
        self.selection_changed.emit()

    @property
    def selection(self) -> tuple[int, int] | None:
        """The selection in samples."""
        return self.samples(*self.selection_s) if self.selection_s else None

    def set_looping(self, looping: bool) -> None:
        """Repeat the selection, or the whole file if there is none."""
        self.looping = looping and not self.is_live
        if self.timeline is not None and not self.is_live:
            stretch_s = self.selection_s or (0.0, self.last_s)
            self.engine.set_loop(self.samples(*stretch_s) if looping else None)

    def _tick(self) -> None:
        self.status = self.engine.status()
        self.frame.emit()
        self._frames += 1
        if self._frames % _FRAMES_PER_READING == 0:
            for message in self.engine.messages():
                self.complain(message)
            if self._warning != self.status.warning:
                self.withdrawn.emit(self._warning)
                self._warning = self.status.warning
            self.reading.emit()
