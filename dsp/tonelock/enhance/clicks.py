"""Removal of clicks: outliers among the innovations are missing samples, which the smoother fills."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.enhance.estimators import TINY_POWER, fit_levinson
from tonelock.enhance.kalman import SmootherState, correct, new_smoother, predict
from tonelock.enhance.remover import Remover
from tonelock.enhance.settings import CLICK_REMOVER, MAX_ORDER
from tonelock.jit import inlined, kernel

_MODEL_S = 0.03
_REFIT_S = 0.004
_POWER_S = 0.012
_LONGEST_S = 0.003
_LONGEST_SAMPLES = 256  # a gap costs the square of its length
_MARGIN_S = 0.0001
_PAUSE_S = 0.0005  # a click may rest for this long and go on
_AFTER_PARTS = 3
_PART_S = 0.002
_TAIL = 12.0  # an error of this many times the usual power still belongs to the click
_FITS = 4.0  # after a true click, the innovations fall back below this many times their usual power


class ClickRemover(Remover):
    """Finds clicks of up to 3 ms, and fills them from the sound on both sides.

    An AR model is fitted to the remover's own output. Where its innovation is an outlier, the samples are
    treated as missing and the fixed-lag Kalman smoother of G. Doblinger (ISCAS 1998) fills them in. All
    other samples pass bit for bit. `process` takes (samples,) and returns (samples,), about 10 ms late.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float
        How far the clicks are turned down at most. At 0 the output is the input.
    threshold : float
        How far a click stands out, in deviations of the innovation.

    Examples
    --------
    >>> import numpy as np
    >>> sound = 0.1 * np.sin(0.2 * np.arange(8000))
    >>> sound[4000] += 0.8
    >>> round(float(ClickRemover(8000).process(sound).max()), 2)
    0.1
    """

    SETTINGS = CLICK_REMOVER

    @property
    def delay_samples(self) -> int:
        return self._ahead + self._margin

    def _restart(self) -> None:
        order = min(self._samples(0.002, 4), MAX_ORDER)
        self._a = np.zeros((order, 1))
        self._longest = min(self._samples(_LONGEST_S, 2), _LONGEST_SAMPLES)
        self._part = self._samples(_PART_S, 4)
        self._margin = self._samples(_MARGIN_S, 1)
        self._ahead = self._longest + self._margin + _AFTER_PARTS * self._part + order
        fall = self._samples(_MODEL_S / 6, 10)
        self._window = np.r_[np.hanning(10 * fall)[: 5 * fall], np.hanning(2 * fall)[fall:]]
        self._mended = np.zeros(len(self._window) + self._ahead)
        self._given = np.zeros(self.delay_samples)
        self._power = np.zeros(1)
        self._count = 0  # how many samples have been looked at

    def _samples(self, seconds: float, least: int) -> int:
        return max(round(seconds * self.rate_hz), least)

    def _unwanted(self, samples: Floats) -> Floats:
        sound, given = np.concatenate((self._mended, samples)), np.concatenate((self._given, samples))
        first = n = len(self._window)
        stop = first + len(samples)
        threshold = self._settings["threshold"] ** 2
        pace = self._samples(_REFIT_S, 4), 1 / self._samples(_POWER_S, 16), self._count - first
        while (
            n := _next_outlier(sound, n, stop, self._a, self._window, self._power, threshold, *pace)
        ) < stop:
            self._mend(sound, n, threshold)
            _note_innovation(sound, n, self._a, self._power, pace[1])
            n += 1
        self._count += len(samples)
        self._mended, self._given = sound[len(samples) :], given[len(samples) :]
        return given[: len(samples)] - sound[first - self._margin : stop - self._margin]

    def _mend(self, sound: Floats, n: int, threshold: float) -> None:
        """Fill in the click that starts at `n`, unless the outlier there is the sound's own."""
        backward = _backward_errors(sound[n:], self._a, self._longest + _AFTER_PARTS * self._part) ** 2
        # The median part, so that a second click does not hide the first.
        after = np.sort(backward[self._longest :].reshape(_AFTER_PARTS, -1).mean(axis=1))[_AFTER_PARTS // 2]
        usual = max(self._power[0], after) + TINY_POWER
        outliers = np.flatnonzero(backward[: self._longest] > _TAIL * usual)
        if len(outliers) == 0:
            return
        rests = np.diff(outliers, append=np.inf) > self._samples(_PAUSE_S, 2)
        length = outliers[np.argmax(rests)] + 1
        if backward[:length].max() < threshold * usual:
            return
        start, gap, order = n - self._margin, length + 2 * self._margin, len(self._a)
        state = new_smoother(order, gap + order)
        state.a[:] = self._a
        state.x[:order, 0] = sound[start - order : start][::-1]
        if _bridge(sound[start : start + gap + order], gap, state) < _FITS * usual:
            sound[start : start + gap] = state.x[order : order + gap, 0][::-1]


@inlined
def _innovation(sound: Floats, n: int, a: Floats) -> float:
    """With no noise and nothing missing, the smoother's state is the last samples and (7) is all it does."""
    past = sound[n - len(a) : n]
    prediction = 0.0
    for j in range(len(a)):
        prediction += a[len(a) - 1 - j, 0] * past[j]
    return sound[n] - prediction


@kernel
def _note_innovation(sound: Floats, n: int, a: Floats, power: Floats, rate: float) -> None:
    power[0] += rate * (_innovation(sound, n, a) ** 2 + TINY_POWER - power[0])


@kernel
def _next_outlier(
    sound: Floats,
    start: int,
    stop: int,
    a: Floats,
    window: Floats,
    power: Floats,
    threshold: float,
    interval: int,
    rate: float,
    offset: int,
) -> int:
    """The first outlier from `start` on, or else `stop`; on the way, keep `a` and `power` up to date."""
    for n in range(start, stop):
        if (n + offset) % interval == 0:
            fit_levinson(sound[n - len(window) : n] * window, a)
        square = _innovation(sound, n, a) ** 2
        if square > threshold * power[0] + TINY_POWER:
            return n
        power[0] += rate * (square + TINY_POWER - power[0])
    return stop


@kernel
def _backward_errors(sound: Floats, a: Floats, count: int) -> Floats:
    """The errors of predicting each sample from those after it, which tell where a click ends."""
    errors = np.empty(count)
    for n in range(count):
        errors[n] = sound[n]
        for j in range(len(a)):
            errors[n] -= a[j, 0] * sound[n + 1 + j]
    return errors


@kernel
def _bridge(y: Floats, gap: int, state: SmootherState) -> float:
    """Smooth `y`, whose first `gap` samples are missing; return the driving variance that the rest imply."""
    total = 0.0
    for n in range(len(y)):
        state.var_v[0] = np.inf if n < gap else 1e-9
        predict(state, y[n : n + 1])
        correct(state, 1)
        total += state.innovation[0] ** 2 * state.precision[0]
    return total / (len(y) - gap)
