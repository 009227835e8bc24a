"""The adaptive AR Kalman smoother, as published."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.enhance.estimators import LATTICE_ROWS, fit_lattice, fit_levinson
from tonelock.enhance.kalman import SmootherState, correct, new_smoother, predict, resized
from tonelock.enhance.settings import AR_SMOOTHER, MAX_LAG, MAX_MEMORY, MAX_ORDER
from tonelock.insides import Insides
from tonelock.jit import kernel
from tonelock.processor import Processor

_REFIT_INTERVAL = 10  # samples between Levinson's fits, as in the paper's Fig. 2


class ArSmoother(Processor[Floats]):
    """Takes white noise of known variance out of an autoregressive signal.

    A fixed-lag Kalman smoother whose AR model is fitted to its own output, as published. For recordings,
    whose noise is neither white nor known, use `Denoiser`.

    Parameters
    ----------
    rate_hz : float
        The sample rate. The smoother itself counts in samples.
    noise_variance : float
        The variance of the noise, var_v.
    order, lag : int
        The model's order p, and the smoother's lag d in samples.
    estimator : {"levinson", "lattice"}
        The paper's method I or II.
    memory : int
        How many samples the model is fitted to.
    floor : float
        The least driving variance, as a share of `noise_variance`.
    leak : float
        The share of what was removed that the estimator still hears. The paper has 0; near 0.2 the
        result no longer hangs on `floor`.

    Returns
    -------
    (samples,) ndarray
        From `process`: the smoothed signal, `lag` samples late.

    References
    ----------
    G. Doblinger, "An adaptive Kalman filter for the enhancement of noisy AR signals", ISCAS 1998.

    Examples
    --------
    >>> import numpy as np
    >>> tone = np.sin(0.3 * np.arange(8000))
    >>> noisy = tone + 0.5 * np.random.default_rng(0).normal(size=8000)
    >>> smoothed = ArSmoother(8000, noise_variance=0.25, lag=30).process(noisy)
    >>> bool(np.std(smoothed[30:] - tone[:-30]) < 0.2)
    True
    """

    SETTINGS = AR_SMOOTHER

    @property
    def delay_samples(self) -> int:
        return self.settings["lag"]

    @property
    def coefficients(self) -> Floats:
        """The AR coefficients now in use, (order,), that of the newest sample first."""
        return self._state.a[:, 0].copy()

    @property
    def driving_variance(self) -> float:
        """The variance var_u of the noise that drives the model now in use."""
        return float(self._state.var_u[0])

    @property
    def insides(self) -> Insides:
        """The newest step's gain, variance and innovation, for the newest sample of the signal."""
        state = self._state
        gain = float(state.column[0, 0] * state.precision[0])  # (12)
        return Insides(gain, float(state.P[0, 0, 0]), float(state.innovation[0]))

    def reset(self) -> None:
        self._state = new_smoother(self.settings["order"], self.settings["lag"])
        self._state.var_u[0] = self._state.var_v[0] = self.settings["noise_variance"]
        self._lattice = np.zeros((LATTICE_ROWS, MAX_ORDER + 1))
        self._history = np.zeros(2 * MAX_MEMORY)
        self._recent = np.zeros(MAX_LAG)
        self._count = self._lattice_order = 0
        self._retune()

    def _retune(self) -> None:
        self._state = resized(self._state, self.settings["order"], self.settings["lag"])
        # All variances move together, which keeps the gain, and the digits of the smallest.
        change = self.settings["noise_variance"] / self._state.var_v[0]
        self._state.P[:] *= change
        self._state.var_u[0] *= change
        self._state.var_v[0] = self.settings["noise_variance"]

    def _process(self, samples: Floats) -> Floats:
        settings = self.settings
        y = np.concatenate((self._recent, samples))
        lattice_order = settings["order"] if settings["estimator"] == "lattice" else 0
        is_cold, self._lattice_order = lattice_order > self._lattice_order, lattice_order
        smoothed = _adapt(
            y,
            self._state,
            settings["lag"],
            settings["memory"],
            settings["floor"] * settings["noise_variance"],
            settings["leak"],
            lattice_order > 0,
            is_cold,
            self._lattice,
            self._history,
            self._count,
        )
        self._recent = y[-MAX_LAG:].copy()
        self._count += len(samples)
        return smoothed


@kernel
def _adapt(
    y: Floats,
    state: SmootherState,
    lag: int,
    memory: int,
    least_var_u: float,
    leak: float,
    by_lattice: bool,
    lattice_is_cold: bool,
    lattice: Floats,
    history: Floats,
    count: int,
) -> Floats:
    """The loop of the paper's Fig. 1, over all of `y` but its first `MAX_LAG` samples, which are old."""
    smoothed = np.empty(len(y) - MAX_LAG)
    a = state.a
    if lattice_is_cold:  # it starts from the recent sound, since empty stages would click
        lattice[:] = 0
        end = count % MAX_MEMORY + MAX_MEMORY + 1
        for fed in history[end - min(count, memory) : end]:
            state.var_u[0] = max(fit_lattice(fed, 1 - 2 / memory, lattice, a), least_var_u)
    for n in range(MAX_LAG, len(y)):
        predict(state, y[n : n + 1])
        correct(state, 1)
        s = smoothed[n - MAX_LAG] = state.x[lag, 0]  # (9)
        count += 1
        # Until there is a model, it is fitted to the noisy signal (section 3).
        fed = y[n - lag] if count < memory // 2 else s + leak * (y[n - lag] - s)
        at = count % MAX_MEMORY
        history[at] = history[at + MAX_MEMORY] = fed  # a ring written twice holds any block in one piece
        if by_lattice:
            state.var_u[0] = max(fit_lattice(fed, 1 - 2 / memory, lattice, a), least_var_u)
        elif count % _REFIT_INTERVAL == 0:
            end = at + MAX_MEMORY + 1
            state.var_u[0] = max(fit_levinson(history[end - min(count, memory) : end], a), least_var_u)
    return smoothed
