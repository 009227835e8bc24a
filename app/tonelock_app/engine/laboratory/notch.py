"""The simulations of Ali and van Waterschoot (2023), section 4.1."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tonelock.arrays import Floats
from tonelock.signals import add_noise
from tonelock_app.engine.laboratory.experiments import RATE_HZ
from tonelock_app.engine.laboratory.figure import Figure
from tonelock_app.engine.laboratory.study import (
    Measures,
    Study,
    Trial,
    decibels,
    line_of,
    listed,
    power_response,
)

SAMPLES = 4 * RATE_HZ
SNRS_DB = np.array([-5.0, 0.0, 5.0, 10.0, 15.0])
Q_BY_RHO = {0.95: (10e-5, 4.5e-5, 2.5e-5, 1.9e-5, 1.7e-5), 0.6: (4e-5, 2.5e-5, 2e-5, 2e-5, 2e-5)}

_HEARD = 1  # of the SNRs
_RANGE_DB = (-85.0, 10.0)


def _sine_in_noise(true_hz: Floats, snr_db: float) -> Iterator[Trial]:
    rng = np.random.default_rng(0)
    sine = 0.5 * np.sin(2 * np.pi * true_hz * np.arange(SAMPLES) / RATE_HZ)
    while True:
        yield Trial(add_noise(sine, snr_db, rng), true_hz)


def settled_db(misalignment_db: Floats) -> float:
    """The mean over the last second."""
    return float(misalignment_db[-RATE_HZ:].mean())


class _NotchStudy(Study):
    STATE = "the notch's coefficient"

    @property
    def true_hz(self) -> Floats:
        return self.first.truth

    def error(self) -> Figure:
        lines = self._mean_lines("error", self.time_s)
        finding = "Last second: " + listed(lines, lambda line: f"{settled_db(line.y):.1f} dB")
        return Figure("Misalignment", "s", "dB", lines, _RANGE_DB, finding)

    def response(self, time_s: float) -> Figure:
        spectrum = self._spectrum("Sound", self.first.sound, time_s)
        lines = [replace(spectrum, y=spectrum.y - spectrum.y.max())]
        for name, watch in reversed((self.watches or {}).items()):
            (a,), rho = watch.model_at(time_s), self.config.settings_of(name)["rho"]
            hz = spectrum.x[spectrum.x <= watch.rate_hz / 2]
            zeros, poles = (power_response((1, -r * a, r * r), hz, watch.rate_hz) for r in (1, float(rho)))
            lines.append(line_of(name, hz, decibels(zeros / poles)))  # (4)
        return Figure("The notch's response", "Hz", "dB", lines, (-50.0, 10.0))

    def _studies(self, method: str) -> bool:
        return method in ("kalmanf", "lms-anf")

    def _model_of(self, published: Any) -> Sequence[float]:
        return (published.coefficient,)

    def _measure(self, trial: Trial) -> Measures:
        return {("error", name): self._misalignment_db(name, trial) for name in self.config.trackers}

    def _misalignment_db(self, method: str, trial: Trial, **changes: float) -> Floats:
        found_hz = self._build(method, **changes).process(trial.sound).frequency_hz
        return decibels((found_hz / trial.truth - 1) ** 2)  # (24)


class Jump(_NotchStudy):
    """Section 4.1.1."""

    def trials(self) -> Iterator[Trial]:
        return _sine_in_noise(np.repeat([1500.0, 500.0], SAMPLES // 2), self.knobs["snr_db"])


class SnrSweep(_NotchStudy):
    """Section 4.1.2."""

    def trials(self, snr_db: float = SNRS_DB[_HEARD]) -> Iterator[Trial]:
        return _sine_in_noise(np.full(SAMPLES, 868.0), snr_db)

    def sweep(self) -> Figure:
        lines = [replace(line, style="points") for line in self._mean_lines("sweep", SNRS_DB)]
        finding = "At 0 dB SNR: " + listed(lines, lambda line: f"{line.y[_HEARD]:.1f} dB")
        return Figure("Misalignment in the last 2 s, by SNR", "dB", "dB", lines, _RANGE_DB, finding)

    def _measures(self) -> Iterator[Measures]:
        for trials in zip(*map(self.trials, SNRS_DB), strict=True):
            measures = {}
            for name in self.config.trackers:
                curves = [
                    self._misalignment_db(name, trial, **self._tuned(name, place))
                    for place, trial in enumerate(trials)
                ]
                measures["error", name] = curves[_HEARD]
                measures["sweep", name] = np.mean(np.array(curves)[:, SAMPLES // 2 :], axis=1)
            yield measures

    def _tuned(self, method: str, place: int) -> dict[str, float]:
        """The paper picks q for each SNR, so that both filters converge equally fast."""
        if method != "kalmanf":
            return {}
        settings: dict[str, Any] = self.config.settings_of(method)
        table = Q_BY_RHO[min(Q_BY_RHO, key=lambda rho: abs(rho - settings["rho"]))]
        return {"q": float(np.clip(settings["q"] * table[place] / table[_HEARD], 1e-16, 1.0))}
