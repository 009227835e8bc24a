"""The trackers of several tones: live, and for files."""

from typing import ClassVar

from tonelock.arrays import Floats
from tonelock.multitone.bank import NotchBank
from tonelock.multitone.finder import TonesFinder
from tonelock.multitone.settings import MULTI_TONE_TRACKER
from tonelock.processor import RangedProcessor
from tonelock.several.chain import OneWay, TwoWay
from tonelock.several.hold import Hold
from tonelock.several.track import MultiTrack

_TYPICAL_LAG_S = 0.004
_STRETCH_HOPS, _RUN_UP_HOPS = 32, 20


class _MultiToneProcessor(RangedProcessor[MultiTrack]):
    SETTINGS = MULTI_TONE_TRACKER
    _TWO_WAY: ClassVar[bool]

    @property
    def delay_samples(self) -> int:
        """Live, this is the typical lag behind a moving tone. It is more for low, weak or crowded ones."""
        return self._chain.delay or round(_TYPICAL_LAG_S * self.rate_hz)

    def reset(self) -> None:
        self._finder = finder = TonesFinder(self.rate_hz, self._settings, centred=self._TWO_WAY)
        bank = self._new_bank()
        self._chain = (
            TwoWay(finder, bank, self._new_bank, _STRETCH_HOPS, _RUN_UP_HOPS)
            if self._TWO_WAY
            else OneWay(finder, bank)
        )
        self._hold = Hold(bank, self.rate_hz, self.rate_hz)

    def _new_bank(self) -> NotchBank:
        return NotchBank(self._finder.hop)

    def _retune(self) -> None:
        self._finder.tune(self._settings)

    def _process(self, samples: Floats) -> MultiTrack:
        return MultiTrack(*self._hold.spread(self._chain.run(samples), len(samples), self._range_hz)[0])


class MultiToneTracker(_MultiToneProcessor):
    """Follow up to eight sinusoids at once, such as feedback, hum and whine, at any rate and level.

    A search of the spectrum finds the tones. Each gets the Kalman notch of Ali and van Waterschoot (2023),
    fed the input less the others' tones. Nothing looks ahead. Of more than eight, those are kept that are
    strong and have lasted.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    fmin_hz, fmax_hz : float, default 30 and 20000
        The range in which to look.
    response : float, default 0.5
        From 0 (steady) to 1 (quick).

    Returns
    -------
    MultiTrack
        From `process`: `frequency_hz`, `level_db`, `confidence` and `age_s`, each (samples, 8). A tone
        keeps its column while it lasts, and 0 Hz marks an empty one.

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * np.arange(16000) / 16000
    >>> track = MultiToneTracker(16000).process(0.1 * np.sin(440 * phase) + 0.01 * np.sin(3000 * phase))
    >>> track.frequency_hz[-1, :3].round(), track.level_db[-1, :2].round()
    (array([ 440., 3000.,    0.]), array([-20., -40.]))
    """

    _TWO_WAY = False


class MultiToneSmoother(_MultiToneProcessor):
    """`MultiToneTracker` for recordings: no lag, and a delay of about 1.5 s.

    The search's windows are centred on each instant, and the notches run in both directions.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    **settings
        Those of `MultiToneTracker`.

    Returns
    -------
    MultiTrack
        From `process`: arrays of shape (samples, 8), which describe the sound `delay_samples` earlier.

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> import numpy as np
    >>> smoother = MultiToneSmoother(8000)
    >>> hum = sum(np.sin(2 * np.pi * hz * np.arange(8000) / 8000) for hz in (100, 150))
    >>> late = smoother.process(np.pad(hum, (0, smoother.delay_samples)))
    >>> np.sort(late.frequency_hz[smoother.delay_samples + 4000])[-3:].round()
    array([  0., 100., 150.])
    """

    _TWO_WAY = True
