"""The experiment of Doblinger's Figure 2. The paper does not give its poles, so these are our own."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from tonelock.arrays import Floats
from tonelock.signals import add_noise, level_db
from tonelock_app.catalog import METHODS
from tonelock_app.engine.laboratory.figure import FAINT_COLOUR, TRUE_COLOUR, Figure, Line
from tonelock_app.engine.laboratory.study import Measures, Study, Trial, decibels, line_of, power_response

_HALF_SAMPLES = 5000
_SETTLING_SAMPLES = 5000
_ERROR_SAMPLES = 100  # over which the error's power is taken


def ar_signal(
    pairs: Sequence[tuple[float, float]], samples: int, rng: Generator
) -> tuple[Floats, Floats, float]:
    """A signal of unit power, its coefficients and its driving variance, from poles (radius, angle)."""
    poles = [radius * np.exp(1j * sign * angle) for radius, angle in pairs for sign in (1, -1)]
    denominator = np.poly(poles).real.astype(np.float64)
    signal = lfilter([1], denominator, rng.normal(size=samples + _SETTLING_SAMPLES))[_SETTLING_SAMPLES:]
    return signal / signal.std(), -denominator[1:], 1 / signal.var()


class Switching(Study):
    """A model of order 2, and then one of order 4."""

    STATE = "the newest sample"

    angles = (0.1, 0.15)  # of the poles before and after, in radians a sample

    def trials(self) -> Iterator[Trial]:
        before, after = self.angles
        models = [(0.9995, before)], [(0.9995, after), (0.8, after)]
        for rng in map(np.random.default_rng, count()):
            clean = np.concatenate([ar_signal(pairs, _HALF_SAMPLES, rng)[0] for pairs in models])
            yield Trial(add_noise(clean, self.knobs["snr_db"], rng), clean)

    def gain_db(self, method: str = "ar") -> float:
        """The rise in SNR over whole runs, start and switch included."""
        return float(self.means["gain", method])

    def waves(self) -> Figure:
        lines = [
            Line("Noisy", FAINT_COLOUR, self.time_s, self.first.sound),
            Line("Clean", TRUE_COLOUR, self.time_s, self.first.truth),
        ]
        for name in self.config.enhancers:
            smoothed = self.of_first["smoothed", name]
            lines.append(line_of(name, self.time_s[: len(smoothed)], smoothed))
        return Figure("Signal", "s", "", lines, finding=self._finding())

    def error(self) -> Figure:
        def in_pieces(power: Floats) -> tuple[Floats, Floats]:
            pieces = power[: len(power) - len(power) % _ERROR_SAMPLES].reshape(-1, _ERROR_SAMPLES)
            return self.time_s[_ERROR_SAMPLES // 2 :: _ERROR_SAMPLES][: len(pieces)], decibels(pieces.mean(1))

        lines = [Line("Noisy", FAINT_COLOUR, *in_pieces(self.means["error", ""]))]
        lines += [line_of(name, *in_pieces(self.means["error", name])) for name in self.config.enhancers]
        return Figure("Power of the error", "s", "dB", lines, (-40.0, 15.0), self._finding())

    def model(self, time_s: float) -> Figure:
        noisy = self._spectrum("Noisy", self.first.sound, time_s)
        lines = [noisy, self._spectrum("Clean", self.first.truth, time_s, TRUE_COLOUR)]
        for name, watch in (self.watches or {}).items():
            var_u, *a = watch.model_at(time_s)
            hz = noisy.x[noisy.x <= watch.rate_hz / 2]
            power = var_u / power_response([1, *np.negative(a)], hz, watch.rate_hz)
            lines.append(line_of(name, hz, decibels(power)))
        return Figure("The model's spectrum", "Hz", "dB", lines, (-60.0, 35.0))

    def _finding(self) -> str:
        gains = [f"{METHODS[name].label} {self.gain_db(name):+.1f} dB" for name in self.config.enhancers]
        return "SNR: " + ", ".join(gains) if gains else ""

    def _studies(self, method: str) -> bool:
        return method == "ar"

    def _model_of(self, published: Any) -> Sequence[float]:
        return (published.driving_variance, *published.coefficients)

    def _measure(self, trial: Trial) -> Measures:
        """Each enhancer by itself, and not their chain."""
        noise = trial.sound - trial.truth
        measures = {("error", ""): noise**2}
        for name in self.config.enhancers:
            enhancer = self._build(name)
            smoothed = measures["smoothed", name] = enhancer.process(trial.sound)[enhancer.delay_samples :]
            error = smoothed - trial.truth[: len(smoothed)]
            measures["error", name] = error**2
            measures["gain", name] = np.array(level_db(noise[: len(error)]) - level_db(error))
        return measures
