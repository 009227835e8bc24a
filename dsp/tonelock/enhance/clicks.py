"""Removal of clicks: outliers among the innovations are missing samples, which the smoother fills."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.enhance.click_extent import likeliest_extent
from tonelock.enhance.estimators import TINY_POWER, fit_levinson
from tonelock.enhance.kalman import SmootherState, correct, new_smoother, predict
from tonelock.enhance.pulse_train import PulseTrain
from tonelock.enhance.remover import Remover
from tonelock.enhance.settings import CLICK_REMOVER, MAX_ORDER
from tonelock.jit import inlined, kernel

_MODEL_S = 0.03
_REFIT_S = 0.004
_POWER_S = 0.012
_LONGEST_S = 0.004
_LONGEST_SAMPLES = 256  # a gap costs the square of its length
_MARGIN_S = 0.0003
_PAUSE_S = 0.001  # a click may rest for this long and go on
_AFTER_PARTS = 3
_PART_S = 0.002
_PRICE = 16.0  # what each sample of a click must explain, in the innovations' usual power
_DOMINANCE = 4.0  # a click of one sample explains this many times the excess energy that it leaves
_TAIL_SHARES = 0.1, 1e-3  # of the click's noise variance, at the start and the end of its tail
_PASSES = 3
_BLUR = np.array([0.25, 0.5, 0.25])
_MOST_SWING = 1.2  # of what was there: a fill that swings further is the model running wild


class ClickRemover(Remover):
    """Finds clicks of up to 4 ms, and fills them from the sound on both sides.

    An AR model is fitted to the remover's own output. Where its innovation is an outlier, the samples are
    treated as missing and the fixed-lag Kalman smoother fills them in. All
    other samples pass bit for bit.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float
        How far the clicks are turned down at most. At 0 the output is the input.
    threshold : float
        How far a click stands out, in deviations of the innovation.

    Returns
    -------
    (samples,) ndarray
        From `process`: the mended sound, about 12 ms late.

    References
    ----------
    G. Doblinger, "An adaptive Kalman filter for the enhancement of noisy AR signals", ISCAS 1998.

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
        self._pause = self._samples(_PAUSE_S, 2)
        self._ahead = self._longest + self._margin + _AFTER_PARTS * self._part + order
        fall = self._samples(_MODEL_S / 6, 10)
        self._window = np.r_[np.hanning(10 * fall)[: 5 * fall], np.hanning(2 * fall)[fall:]]
        self._mended = np.zeros(len(self._window) + self._ahead)
        self._given = np.zeros(self.delay_samples)
        self._power = np.zeros(1)
        self._pulses = PulseTrain(self.rate_hz)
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
            time = self._count + n - first
            if not self._pulses.include(time) and self._mend(sound, n, threshold):
                self._pulses.note_click(time)
            _note_innovation(sound, n, self._a, self._power, pace[1])
            n += 1
        self._count += len(samples)
        self._mended, self._given = sound[len(samples) :], given[len(samples) :]
        return given[: len(samples)] - sound[first - self._margin : stop - self._margin]

    def _mend(self, sound: Floats, n: int, threshold: float) -> bool:
        """Fill in the click that starts near `n`, if the outlier there is one, and say whether it was."""
        order, origin = len(self._a), n - self._margin
        whitener = np.concatenate(([1.0], -self._a[:, 0]))
        innovations = np.convolve(sound[origin - order : n + self._ahead], whitener, "valid")
        squares = innovations**2
        # The quietest part, so that a second click does not hide the first.
        after = squares[-_AFTER_PARTS * self._part :].reshape(_AFTER_PARTS, -1).mean(axis=1).min()
        usual = max(self._power[0], after) + TINY_POWER
        for pause in (self._pause, self._longest):  # alone, or else together with a click close behind
            start, stop, explained = likeliest_extent(
                innovations, whitener, self._margin, self._longest, pause, _PRICE * usual
            )
            if start > 2 * self._margin:
                break  # that click is still to come
            length = stop - start
            # A pulse of the voice is an outlier too, but no missing samples explain the ringing after it.
            left = squares[: stop + order].sum() - explained - order * usual / 2
            if explained > max((threshold + _PRICE * length) * usual, _DOMINANCE * length**0.5 * left):
                # A fading tail hardly shows in the innovations, so as many samples again are in doubt.
                start, tail = max(start - 1, 0), min(length + 1, len(squares) - order - stop)
                _fill(sound[origin + start - order : origin + stop + tail + order], tail, self._a, usual)
                return True
        return False


def _fill(stretch: Floats, tail: int, a: Floats, var_u: float) -> None:
    """Smooth all of `stretch` but the `len(a)` samples at either end.

    At first these samples are as good as missing, but for the last `tail`. Then each one's noise variance is
    the square of what the last pass took from it, so that those which the click spared are trusted again.
    """
    order = len(a)
    y, gap = stretch[order:], len(stretch) - 2 * order
    var_v = np.full(gap, np.ptp(y) ** 2)
    var_v[gap - tail :] *= np.geomspace(*_TAIL_SHARES, tail)
    for _ in range(_PASSES):
        state = new_smoother(order, gap + order)
        state.a[:], state.x[:order, 0] = a, stretch[:order][::-1]
        _bridge(y, var_v / var_u, state)
        fill = state.x[order : order + gap, 0][::-1]
        taken = y[:gap] - fill
        var_v = np.convolve(taken**2, _BLUR)[1:-1]
        # A click that keeps one sign crowds into the bass, where white noise of its power is too weak.
        var_v[: gap - tail] *= 1 + taken.sum() ** 2 / (2 * taken @ taken + TINY_POWER)
    if np.ptp(np.append(fill, stretch[order - 1])) <= _MOST_SWING * np.ptp(stretch):
        y[:gap] = fill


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
def _bridge(y: Floats, var_v: Floats, state: SmootherState) -> None:
    """Smooth `y`, whose first samples hold noise of the variances `var_v` and the rest none."""
    for n in range(len(y)):
        state.var_v[0] = 1e-9 + (var_v[n] if n < len(var_v) else 0.0)
        predict(state, y[n : n + 1])
        correct(state, 1)
