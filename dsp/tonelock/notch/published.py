"""The two adaptive notch filters of Ali and van Waterschoot (2023), as published."""

from dataclasses import dataclass

import numpy as np

from tonelock.arrays import Floats
from tonelock.insides import Insides
from tonelock.jit import kernel
from tonelock.notch.recursion import coefficients_to_hz, kalman_update, lms_update, notch_step
from tonelock.notch.settings import KALMAN_NOTCH, LMS_NOTCH
from tonelock.processor import Processor

# Both algorithms start at n = 2, with s(0) = s(1) = 0.
_SKIPPED_SAMPLES = 2
# A resonator that rings down in silence would otherwise end among the slow denormal numbers.
_SILENT = 1e-100
# Far too large a step can pump the resonator up without limit; no stable filter comes near this.
_DIVERGED = 1e30


@dataclass(frozen=True)
class NotchOutput:
    """What an adaptive notch filter gives for each sample of a block.

    Attributes
    ----------
    frequency_hz : (samples,) ndarray
        Where the notch is, whether or not there is a tone.
    residual : (samples,) ndarray
        The notch's output e(n): the sound without the tone.
    """

    frequency_hz: Floats
    residual: Floats


class _PublishedNotch(Processor[NotchOutput]):
    @property
    def coefficient(self) -> float:
        """The notch's one parameter, a = 2 cos(omega)."""
        return float(self._state[0])

    def reset(self) -> None:
        """Forget all sound so far: the notch returns to a quarter of the rate."""
        self._state = np.zeros(5)
        self._to_skip = _SKIPPED_SAMPLES

    def _run(self, y: Floats, *, q: float = 0.0, r: float = 1.0, mu: float = 0.0) -> NotchOutput:
        a, e = np.empty((2, len(y)))
        skip = min(self._to_skip, len(y))
        self._to_skip -= skip
        a[:skip] = e[:skip] = 0.0
        _adapt(y[skip:], self._state, self._settings["rho"], q, r, mu, a[skip:], e[skip:])
        return NotchOutput(coefficients_to_hz(a, self.rate_hz), e)


class KalmanNotch(_PublishedNotch):
    """KalmANF: a notch filter that a Kalman filter steers onto the strongest sinusoid.

    This is Algorithm 2 of Ali and van Waterschoot (2023). Its settings have to suit the level, the
    rate and the frequency; `ToneTracker` finds them by itself.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    rho : float, default 0.95
        The pole radius.
    q, r : float, default 8e-5 and 10
        The variances of the process noise and of the measurement noise.

    Returns
    -------
    NotchOutput
        From `process`: the notch's `frequency_hz` and its output, `residual`, each (samples,).

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> sine = 0.5 * np.sin(2 * np.pi * 868 * np.arange(8000) / 8000)
    >>> round(KalmanNotch(8000, rho=0.95, q=8e-5, r=10).process(sine).frequency_hz[-1])
    868
    """

    SETTINGS = KALMAN_NOTCH

    @property
    def insides(self) -> Insides:
        """The newest step's gain k(n), variance p(n) and innovation e(n), for the `coefficient`."""
        _, p, _, s_before, e = self._state.tolist()
        return Insides(s_before * p / self._settings["r"], p, e)  # (20), (23)

    def _process(self, samples: Floats) -> NotchOutput:
        return self._run(samples, q=self._settings["q"], r=self._settings["r"])


class LmsNotch(_PublishedNotch):
    """LMS-ANF: a notch filter that least mean squares steers onto the strongest sinusoid.

    This is Algorithm 1 of Ali and van Waterschoot (2023). Its settings have to suit the level, the
    rate and the frequency; `ToneTracker` finds them by itself.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    rho : float, default 0.95
        The pole radius.
    mu : float, default 1e-3
        The step size.

    Returns
    -------
    NotchOutput
        From `process`: the notch's `frequency_hz` and its output, `residual`, each (samples,).

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> sine = 0.5 * np.sin(2 * np.pi * 868 * np.arange(8000) / 8000)
    >>> round(LmsNotch(8000, rho=0.95, mu=1e-3).process(sine).frequency_hz[-1])
    868
    """

    SETTINGS = LMS_NOTCH

    @property
    def insides(self) -> Insides:
        """The newest step's gain and innovation e(n), for the `coefficient`."""
        _, _, _, s_before, e = self._state.tolist()
        return Insides(2 * self._settings["mu"] * s_before, np.nan, e)  # (7)

    def _process(self, samples: Floats) -> NotchOutput:
        return self._run(samples, mu=self._settings["mu"])


@kernel
def _adapt(
    y: Floats, state: Floats, rho: float, q: float, r: float, mu: float, a_out: Floats, e_out: Floats
) -> None:
    """Algorithm 1 if `mu` is above 0, and otherwise Algorithm 2."""
    a, p, s1, s2, e = state[0], state[1], state[2], state[3], state[4]
    for n in range(len(y)):
        s, e = notch_step(y[n], a, s1, s2, rho)
        if mu > 0:
            a = lms_update(a, s1, e, mu)
        else:
            a, p = kalman_update(a, p, s1, e, q, r)
        s1, s2 = s, s1
        # One rarely taken branch keeps all three checks off the recursion's critical path.
        if not (abs(a) <= 2 and _SILENT < abs(s1) + abs(s2) < _DIVERGED):
            if not abs(a) <= 2:
                a = 0.0
            if not _SILENT < abs(s1) + abs(s2) < _DIVERGED:
                s1 = s2 = 0.0
        a_out[n], e_out[n] = a, e
    state[0], state[1], state[2], state[3], state[4] = a, p, s1, s2, e
