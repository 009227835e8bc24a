"""The simulations of Anderson and Parker's section 4."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from tonelock_app.catalog import METHODS
from tonelock_app.engine.laboratory.experiments import RATE_HZ
from tonelock_app.engine.laboratory.figure import TRUE_COLOUR, Figure, Line
from tonelock_app.engine.laboratory.study import Measures, Study, Trial, line_of, listed

CYCLES = 0.08
OUTLIER_CYCLES = 0.0015  # 0.003 pi rad a sample
SNRS_DB = (0, 8, 16)
LOCKED_FROM = 60  # samples, in the tracking example

_NUMBERS = np.arange(1, 6)
_HEARD = 1  # of the SNRs
_TRACKING_SAMPLES = 200


class Row(NamedTuple):
    """One row of Tables I-III: outliers in 100, and the deviations of the other runs."""

    outliers: float
    frequency_cycles: float
    amplitude: float
    phase_rad: float


# By (samples, SNR in dB). The paper prints an amplitude deviation of 0.009 at (500, 8); that lies far
# below the Cramer-Rao bound of sqrt(2 / 500) = 0.063, so it is read as 0.09.
PAPER = {
    (200, 0): Row(39, 40e-5, 0.19, 0.338),
    (200, 8): Row(4, 10e-5, 0.17, 0.055),
    (200, 16): Row(0, 10e-5, 0.11, 0.032),
    (500, 0): Row(34, 20e-5, 0.11, 0.149),
    (500, 8): Row(4, 10e-5, 0.09, 0.054),
    (500, 16): Row(0, 10e-5, 0.07, 0.033),
}


def _amplitudes(snr_db: float) -> Floats:
    return np.sqrt(2 * 10 ** (snr_db / 10) / np.sum(1 / _NUMBERS**2)) / _NUMBERS  # (4.2), (4.3)


def steady_signal(samples: int, snr_db: float, rng: Generator) -> Floats:
    """(4.1)."""
    phases = 2 * np.pi * CYCLES * np.outer(np.arange(samples), _NUMBERS)
    return np.sin(phases) @ _amplitudes(snr_db) + rng.normal(size=samples)


class _EkfStudy(Study):
    STATE = "omega"

    @property
    def true_hz(self) -> Floats:
        return self.first.truth

    def error(self) -> Figure:
        lines = self._mean_lines("error", self.time_s)
        finding = f"From sample {LOCKED_FROM} on: "
        finding += listed(lines, lambda line: f"{line.y[LOCKED_FROM:].mean():.2f} %")
        return Figure("Error of the frequency", "s", "%", lines, (0.0, 5.0), finding)

    def band(self) -> Figure:
        lines = [self._true_line()]
        for name, watch in (self.watches or {}).items():
            spread_hz = 2 * np.sqrt(watch.variance) * watch.rate_hz / (2 * np.pi)
            lines.append(line_of(name, watch.time_s, watch.model[:, 0], spread=spread_hz))
        around_hz = 0.95 * self.true_hz.min(), 1.05 * self.true_hz.max()
        return Figure("Frequency, and two standard deviations", "s", "Hz", lines, around_hz)

    def _true_line(self) -> Line:
        return Line("True", TRUE_COLOUR, self.time_s, self.true_hz, "dashed")

    def _studies(self, method: str) -> bool:
        return method == "ekf"

    def _model_of(self, published: Any) -> Sequence[float]:
        return (published.frequency_hz,)

    def _measure(self, trial: Trial) -> Measures:
        measures = {}
        for name in self.config.trackers:
            found_hz = measures["frequency", name] = self._build(name).process(trial.sound).frequency_hz
            measures["error", name] = 100 * np.abs(found_hz / trial.truth - 1)
        return measures


class Tracking(_EkfStudy):
    """A signal whose whole state walks at random."""

    def trials(self) -> Iterator[Trial]:
        rng = np.random.default_rng(42)

        def walk(variance: float, *shape: int) -> Floats:
            steps = rng.normal(size=(_TRACKING_SAMPLES, *shape)) * np.sqrt(variance)
            return np.cumsum(steps, axis=0) - steps

        while True:
            omega = 2 * np.pi * CYCLES + walk(3e-7)
            phases = np.outer(np.cumsum(omega) - omega, _NUMBERS) + walk(1e-3, len(_NUMBERS))
            amplitudes = _amplitudes(self.knobs["snr_db"]) + walk(1e-3, len(_NUMBERS))
            sound = np.sum(amplitudes * np.sin(phases), axis=1) + rng.normal(size=_TRACKING_SAMPLES)
            yield Trial(sound, omega * RATE_HZ / (2 * np.pi))

    def frequency(self) -> Figure:
        found = [
            line_of(name, self.time_s, self.of_first["frequency", name]) for name in self.config.trackers
        ]
        return Figure("Frequency", "s", "Hz", [self._true_line(), *reversed(found)], (380.0, 720.0))


class Table(_EkfStudy):
    """Tables I to III: how a steady signal's state is known after `samples`."""

    def trials(self, snr_db: int = SNRS_DB[_HEARD]) -> Iterator[Trial]:
        samples = self.knobs["samples"]
        rng = np.random.default_rng([samples, snr_db])
        while True:
            yield Trial(steady_signal(samples, snr_db, rng), np.full(samples, CYCLES * RATE_HZ))

    def rows(self, method: str = "ekf") -> dict[int, Row]:
        """By SNR. A deviation is NaN if every run was an outlier, or if the method has no harmonics."""
        means = self.means["moments", method]
        held = means[:, 0, :1]
        first, second = (means[:, power] / np.where(held > 0, held, np.nan) for power in (1, 2))
        deviations = np.sqrt(np.maximum(second - first**2, 0))
        return dict(zip(SNRS_DB, map(Row._make, np.hstack([100 * (1 - held), deviations])), strict=True))

    def outliers(self) -> Figure:
        return replace(self._column("Outliers, by SNR", "%", "outliers", 1), y_range=(0.0, 100.0))

    def deviation(self) -> Figure:
        return self._column("Deviation of the rest, by SNR", "Hz", "frequency_cycles", RATE_HZ)

    def _column(self, title: str, unit: str, column: str, scale: float) -> Figure:
        def values(rows: list[Row]) -> Floats:
            return scale * np.array([getattr(row, column) for row in rows], np.float64)

        snrs_db, lines = np.array(SNRS_DB, np.float64), []
        if theirs := [row for (samples, _), row in PAPER.items() if samples == self.knobs["samples"]]:
            lines.append(Line("The paper", TRUE_COLOUR, snrs_db, values(theirs), "points"))
        for name in reversed(self.config.trackers):
            lines.append(line_of(name, snrs_db, values([*self.rows(name).values()]), style="points"))
        finding = listed(lines, lambda line: " / ".join(f"{value:.3g}" for value in line.y) + f" {unit}")
        return Figure(title, "dB", unit, lines, finding=finding)

    def _measures(self) -> Iterator[Measures]:
        for trials in zip(*map(self.trials, SNRS_DB), strict=True):
            yield self._measure(trials[_HEARD]) | {
                ("moments", name): np.array(
                    [self._moments(name, *each) for each in zip(SNRS_DB, trials, strict=True)]
                )
                for name in self.config.trackers
            }

    def _moments(self, method: str, snr_db: int, trial: Trial) -> Floats:
        """The last frequency's error, amplitude and phase error to the powers 0 to 2; 0 for an outlier."""
        changes = {}
        if self._studies(method):
            heard_power, power = (10 ** (each / 10) + 1 for each in (SNRS_DB[_HEARD], snr_db))
            expected = float(self.config.settings_of(method)["start_power"]) * power / heard_power
            changes["start_power"] = float(np.clip(expected, 1e-30, 1e20))
        found = self._build(method, **changes).process(trial.sound)
        errors = np.array([found.frequency_hz[-1] / RATE_HZ - CYCLES, np.nan, np.nan])
        if METHODS[method].has_harmonics:
            late_rad = found.phases[-1, 0] - 2 * np.pi * CYCLES * (len(trial.sound) - 1)
            errors[1:] = found.amplitudes[-1, 0], np.angle(np.exp(1j * late_rad))
        return errors ** np.arange(3)[:, None] * (abs(errors[0]) <= OUTLIER_CYCLES)
