"""One experiment at one setting of its knobs: its runs, their mean, and the figures of them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from tonelock.arrays import Floats
from tonelock.settings import Value
from tonelock_app.catalog import METHODS, Config
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.laboratory.experiments import RATE_HZ
from tonelock_app.engine.laboratory.figure import FAINT_COLOUR, Figure, Line
from tonelock_app.engine.pipeline import warmup

# What one run gave, by the measure's name and the method's.
Measures: TypeAlias = dict[tuple[str, str], Floats]

_MOST_LOOKS = 5000
_LONG_STRIDE = 7  # a prime, so that the looks do not keep step with a tone
_SPECTRUM_SAMPLES = 1024
_TINY = 1e-30
_COMPILER_POLL_S = 0.02


class Trial(NamedTuple):
    """The sound of one run, and what is to be found in it."""

    sound: Floats
    truth: Floats


class Watch(NamedTuple):
    """A published filter's insides at some moments of the first run. `model` has a row for each."""

    rate_hz: float
    time_s: Floats
    gain: Floats
    variance: Floats
    innovation: Floats
    model: Floats

    def model_at(self, time_s: float) -> Floats:
        return self.model[min(int(np.searchsorted(self.time_s, time_s)), len(self.model) - 1)]


class Study(ABC):
    """One thread has it `work`, while another asks for the figures of the runs so far.

    Each `View` of the experiment is a method of its name. Those that move take a time.
    """

    STATE = ""  # that whose gain and covariance the filter's `insides` give

    def __init__(self, config: Config, knobs: Mapping[str, Any]) -> None:
        self.config = config
        self.knobs = knobs
        self.means: Measures = {}
        self.of_first: Measures = {}
        self.runs_done = 0
        self.watches: dict[str, Watch] | None = None

    @abstractmethod
    def trials(self) -> Iterator[Trial]:
        """The runs, without end, and the same ones every time."""

    @cached_property
    def first(self) -> Trial:
        """The run that is heard, and that the figures of a single run show."""
        return next(self.trials())

    @cached_property
    def time_s(self) -> Floats:
        return np.arange(len(self.first.sound)) / RATE_HZ

    @property
    def true_hz(self) -> Floats | None:
        """The frequency at each sample of the first run, if it has one."""
        return None

    def work(self, progress: Progress = lambda share: None, *, insides: bool = False) -> Self:
        """Do the runs, and with `insides` watch the published filters through the first."""
        while not warmup.is_warm(self.config, RATE_HZ, 1):
            progress(0.0)
            time.sleep(_COMPILER_POLL_S)
        for done, measures in enumerate(islice(self._measures(), self.knobs["runs"]), 1):
            if done == 1:
                self.of_first = self.means = measures
            else:
                self.means = {key: mean + (measures[key] - mean) / done for key, mean in self.means.items()}
            self.runs_done = done
            if insides and done == 1:
                watched = [name for name in self.config.methods if METHODS[name].as_published]
                self.watches = {name: self._watch(name, progress) for name in watched if self._studies(name)}
            progress(done / self.knobs["runs"])
        return self

    def gain(self) -> Figure:
        return self._inside(f"Gain on {self.STATE}", "", lambda watch: watch.gain)

    def covariance(self) -> Figure:
        return self._inside(f"Variance of {self.STATE}", "dB", lambda watch: decibels(watch.variance))

    def innovation(self) -> Figure:
        return self._inside("Innovation", "", lambda watch: watch.innovation)

    def _measures(self) -> Iterator[Measures]:
        return map(self._measure, self.trials())

    @abstractmethod
    def _measure(self, trial: Trial) -> Measures:
        """What is to be averaged over the runs."""

    def _studies(self, method: str) -> bool:
        """Whether a method is of this paper."""
        return False

    def _model_of(self, published: Any) -> Sequence[float]:
        """What the figures need of a filter's estimate."""
        return ()

    def _build(self, method: str, **changes: Value) -> Any:
        return METHODS[method].build(RATE_HZ, self.config.settings_of(method) | changes, live=True)

    def _watch(self, method: str, progress: Progress) -> Watch:
        processor, sound = self._build(method), self.first.sound
        stride = _LONG_STRIDE if len(sound) > _MOST_LOOKS else 1
        looks = []
        for start in range(0, len(sound) - stride + 1, stride):
            processor.process(sound[start : start + stride])
            looks.append((*processor.filter.insides, *self._model_of(processor.filter)))
            progress(0.0)
        table = np.array(looks)
        (gain, variance, innovation), time_s = table.T[:3], self.time_s[stride - 1 :: stride]
        return Watch(processor.filter.rate_hz, time_s, gain, variance, innovation, table[:, 3:])

    def _inside(self, title: str, unit: str, read: Callable[[Watch], Floats]) -> Figure:
        lines = [line_of(name, watch.time_s, read(watch)) for name, watch in (self.watches or {}).items()]
        lines = [line for line in lines if np.isfinite(line.y).all()]  # LMS keeps no covariance
        return Figure(title, "s", unit, sorted(lines, key=lambda line: -np.std(line.y)))

    def _mean_lines(
        self, measure: str, x: Floats, read: Callable[[Floats], Floats] = np.asarray
    ) -> list[Line]:
        """A line for each method, the first method's on top."""
        means = self.means
        return [
            line_of(name, x, read(means[kind, name])) for kind, name in reversed(means) if kind == measure
        ]

    def _spectrum(self, label: str, sound: Floats, time_s: float, colour: str = FAINT_COLOUR) -> Line:
        """Of what came just before a moment, in dB, where white noise of unit variance has 0."""
        stop = min(max(round(time_s * RATE_HZ), _SPECTRUM_SAMPLES), len(sound))
        recent = sound[max(stop - _SPECTRUM_SAMPLES, 0) : stop]
        window = np.hanning(len(recent))
        power = np.abs(np.fft.rfft(recent * window)) ** 2 / np.sum(window**2)
        return Line(label, colour, np.arange(len(power)) * RATE_HZ / len(recent), decibels(power))


def line_of(method: str, x: Floats, y: Floats, **form: Any) -> Line:
    """A line in a method's name and colour."""
    return Line(METHODS[method].label, METHODS[method].colour, x, y, **form)


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(power + _TINY)


def power_response(polynomial: Sequence[float] | Floats, frequency_hz: Floats, rate_hz: float) -> Floats:
    """The squared magnitude of a polynomial in 1 / z."""
    return np.abs(np.polyval(polynomial, np.exp(2j * np.pi * frequency_hz / rate_hz))) ** 2


def listed(lines: list[Line], value: Callable[[Line], str]) -> str:
    """Each line's label and a value of it, the topmost first."""
    return ", ".join(f"{line.label} {value(line)}" for line in reversed(lines))
