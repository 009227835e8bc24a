"""The two-tap system of Niedzwiecki and Gancza, section VII.

The paper draws its trajectories and does not give them, so these are our own, of the same kinds.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count

import numpy as np
from numpy.random import Generator

from tonelock import identify_fir
from tonelock.arrays import Floats
from tonelock.identify.smoothers import output_of
from tonelock.signals import add_noise
from tonelock_app.engine.laboratory.figure import TRUE_COLOUR, Figure, Line
from tonelock_app.engine.laboratory.study import Measures, Study, Trial, decibels

EDGE = 100  # the paper leaves this many samples at each end out of its averages

_COLOURS = ("#3ddcff", "#ffc25c")
_OPTIONS = ("preestimate", "fusion", "bank", "smoothings", "refinements")


def lowpass_noise(samples: int, columns: int, bandwidth: float, rng: Generator) -> Floats:
    """Gaussian noise of unit power in each column, up to `bandwidth` cycles a sample."""
    spectrum = np.fft.rfft(rng.normal(size=(2 * samples, columns)), axis=0)
    spectrum[np.fft.rfftfreq(2 * samples) > bandwidth] = 0
    noise = np.fft.irfft(spectrum, axis=0)[:samples]
    return noise / noise.std(axis=0)


def observe(theta: Floats, snr_db: float, rng: Generator) -> tuple[Floats, Floats]:
    """A random binary input, and the system's output in noise."""
    u = rng.choice(np.array([-1.0, 1.0]), len(theta))
    return u, add_noise(output_of(theta, u), snr_db, rng)


class TwoTaps(Study):
    """System (9). The truth of a trial is the input, since the taps are the same in every run."""

    @cached_property
    def theta(self) -> Floats:
        """One tap is piecewise lowpass and one piecewise constant, with the paper's power."""
        smooth = lowpass_noise(3000, 1, 0.004, np.random.default_rng(0))[:, 0]
        first = smooth + np.repeat([1.0, -1.0, 0.5, -0.7], [600, 900, 700, 800])
        second = np.repeat([1.0, -0.5, 1.5, 0.2, -1.2, 0.8], [350, 650, 300, 600, 650, 450])
        theta = np.column_stack([first, second])
        return theta * np.sqrt(1.4 / np.mean(theta**2, axis=0))

    def trials(self) -> Iterator[Trial]:
        for rng in map(np.random.default_rng, count()):
            u, y = observe(self.theta, self.knobs["snr_db"], rng)
            yield Trial(y, u)

    def taps(self) -> Figure:
        found = self.of_first["taps", ""].T
        lines = [Line("True", TRUE_COLOUR, self.time_s, tap) for tap in self.theta.T]
        lines += [Line(f"Tap {n + 1}", _COLOURS[n], self.time_s, found[n]) for n in (1, 0)]
        return Figure("Coefficients", "s", "", lines, (-3.5, 3.5), self._finding())

    def error(self) -> Figure:
        line = Line("Both taps", _COLOURS[0], self.time_s, decibels(self.means["error", ""]))
        return Figure("Squared error", "s", "dB", [line], (-60.0, 15.0), self._finding())

    def _finding(self) -> str:
        return f"Mean squared error {self.means['error', ''][EDGE:-EDGE].mean():.2e}"

    def _measure(self, trial: Trial) -> Measures:
        options = {name: self.knobs[name] for name in _OPTIONS}
        found = identify_fir(trial.truth, trial.sound, taps=2, **options).coefficients
        return {("taps", ""): found, ("error", ""): np.sum((found - self.theta) ** 2, axis=1)}
