"""The trackers of several pitches: live, and for files."""

from abc import abstractmethod

from tonelock.arrays import Floats
from tonelock.harmonic.grid import HOP, RATE_HZ
from tonelock.harmonic.search_rate import AtSearchRate
from tonelock.multipitch.bank import EkfBank
from tonelock.multipitch.settings import MULTI_PITCH_TRACKER
from tonelock.multipitch.voices import FILE_LAG, LIVE_LAG, VoiceFinder
from tonelock.several.chain import OneWay, TwoWay
from tonelock.several.hold import Hold
from tonelock.several.track import MultiPitchTrack

_STRETCH_HOPS, _RUN_UP_HOPS = 60, 12


class _MultiPitchProcessor(AtSearchRate[MultiPitchTrack]):
    SETTINGS = MULTI_PITCH_TRACKER
    _finder: VoiceFinder
    _bank: EkfBank

    @property
    def delay_samples(self) -> int:
        return super().delay_samples + round(self._chain.delay * self.rate_hz / RATE_HZ)

    def reset(self) -> None:
        super().reset()
        self._chain = self._new_chain()
        self._hold = Hold(self._bank, RATE_HZ, self.rate_hz)

    @abstractmethod
    def _new_chain(self) -> OneWay | TwoWay:
        """Of a new `_finder` and `_bank`."""

    def _new_bank(self, guide_lag: float) -> EkfBank:
        return EkfBank(self._settings, guide_lag, self._top_omega)

    def _retune(self) -> None:
        self._finder.tune(self._settings)
        self._bank.tune(self._settings)

    def _process(self, samples: Floats) -> MultiPitchTrack:
        rows = self._chain.run(self._resampled(samples))
        (frequency_hz, confidence, level_db, age_s), held = self._hold.spread(
            rows, len(samples), self._range_hz
        )
        return MultiPitchTrack(frequency_hz, confidence, level_db, age_s, held)


class MultiPitchTracker(_MultiPitchProcessor):
    """Track up to six pitches at once as they sound: the notes of a chord, or the parts of a choir.

    A salience says which pitches there are, about 30 ms late. Each gets a harmonic extended Kalman filter,
    which runs on the newest samples, so its frequency is only `delay_samples` late. All the filters
    share one innovation, so that none takes another's partials.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    fmin_hz, fmax_hz : float, default 28 and 4300
        No pitch outside this range is reported.
    response : float, default 0.5
        From 0 (steady) to 1 (quick).
    min_confidence : float, default 0.6
        What a new voice needs; about half of it will do for one to go on.
    harmonics : int, default 10
        How many harmonics of each voice are modelled; those above count as noise.

    Returns
    -------
    MultiPitchTrack
        From `process`: `frequency_hz`, `level_db`, `confidence` and `age_s`, each (samples, 6), and on
        request `amplitudes`. A voice keeps its column while it lasts, and 0 Hz marks an empty one.

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise": its last proposal.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * np.arange(8000) / 16000
    >>> chord = sum(np.sin(k * hz * phase) / k for hz in (262, 330, 392) for k in (1, 2, 3, 4))
    >>> last_hz = MultiPitchTracker(16000).process(chord).frequency_hz[-1]
    >>> np.sort(last_hz[last_hz > 0]).round()
    array([262., 330., 392.])
    """

    def _new_chain(self) -> OneWay:
        self._finder, self._bank = VoiceFinder(self._settings, look_ahead=False), self._new_bank(LIVE_LAG)
        return OneWay(self._finder, self._bank)


class MultiPitchSmoother(_MultiPitchProcessor):
    """`MultiPitchTracker` for recordings: more accurate, and about one second late.

    The salience looks ahead, and the filters run in both directions. To line the track up with the sound,
    append `delay_samples` of silence and drop as many values from the start.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    **settings
        Those of `MultiPitchTracker`.

    Returns
    -------
    MultiPitchTrack
        From `process`: arrays of shape (samples, 6), which describe the sound `delay_samples` earlier.

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * np.arange(8000) / 16000
    >>> third = sum(np.sin(k * hz * phase) / k for hz in (220, 277) for k in (1, 2, 3, 4))
    >>> smoother = MultiPitchSmoother(16000)
    >>> late = smoother.process(np.pad(third, (0, smoother.delay_samples)))
    >>> np.sort(late.frequency_hz[smoother.delay_samples + 4000])[-3:].round()
    array([  0., 220., 277.])
    """

    def _new_chain(self) -> TwoWay:
        self._finder, self._bank = VoiceFinder(self._settings, look_ahead=True), self._new_bank(FILE_LAG)
        return TwoWay(self._finder, self._bank, self._new_backward, _STRETCH_HOPS, _RUN_UP_HOPS)

    def _new_backward(self) -> EkfBank:
        return self._new_bank(-HOP - FILE_LAG)
