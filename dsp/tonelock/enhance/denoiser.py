"""Noise reduction by one AR Kalman smoother in each band."""

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.enhance.band_features import BandFeatures, group_edges, mean_power
from tonelock.enhance.band_smoother import BandSmoother
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.network import Network
from tonelock.enhance.remover import RemoverFromFirstSound
from tonelock.enhance.settings import DENOISER, MAX_BAND_LAG
from tonelock.enhance.survey import NoiseSurvey
from tonelock.processor import as_samples

_SHORTEST_LESSON_S = 0.1


class Denoiser(RemoverFromFirstSound):
    """Turns down background noise, whose level and colour it finds and follows by itself.

    The sound is split into bands about 31 Hz apart, in each of which the noise is nearly white, and each
    band runs a fixed-lag AR Kalman smoother. A small network, trained on synthetic sound, sets the
    smoothers' driving variances.

    Steady tones count as signal unless `learn_noise` has heard them.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float
        How far the noise is turned down at most. At 0 the output is the input.
    order, lag : int
        The order p of each band's AR model, and the smoother's lag d in frames of 5 ms.

    Returns
    -------
    (samples,) ndarray
        From `process`: the cleaned sound, just under 20 ms late.

    References
    ----------
    G. Doblinger, "An adaptive Kalman filter for the enhancement of noisy AR signals", ISCAS 1998.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).normal(size=16000)
    >>> bool(Denoiser(16000).process(noise)[8000:].std() < 0.2)
    True
    """

    SETTINGS = DENOISER

    _known_noise: Floats | None = None

    @property
    def delay_samples(self) -> int:
        return self._bank.delay_samples + MAX_BAND_LAG * self._bank.hop

    @property
    def noise_learned(self) -> bool:
        """Whether the noise is the one given to `learn_noise`."""
        return self._known_noise is not None

    def learn_noise(self, samples: ArrayLike) -> None:
        """Take `samples`, 0.1 s or more of the noise alone, as the noise from now on, even past a `reset`."""
        noise = as_samples(samples)
        if len(noise) < int(_SHORTEST_LESSON_S * self.rate_hz):
            seconds = len(noise) / self.rate_hz
            raise ValueError(
                f"learning the noise takes {_SHORTEST_LESSON_S} s of it or more, not {seconds:.3f} s"
            )
        if not noise.any():
            raise ValueError("that stretch is digital silence; choose one in which the noise sounds alone")
        self._known_noise = mean_power(noise, self.rate_hz)

    def forget_noise(self) -> None:
        """Go back to finding the noise unaided."""
        self._known_noise = None

    def _restart(self) -> None:
        self._bank = FilterBank(self.rate_hz)
        self._features = BandFeatures(self._bank, group_edges(self._bank.bands))
        self._network = Network(self._features.groups)
        self._smoother = BandSmoother(self._features.edges)

    def _noise_in(self, samples: Floats) -> Floats:
        spectra = self._bank.split(samples)
        described = self._features.describe(samples, spectra, self._known_noise, self._ceilings(len(spectra)))
        var_u, radius = self._network.infer(*described)
        noise = self._smoother.noise_in(
            spectra, var_u, radius, self._settings["order"], self._settings["lag"]
        )
        return self._bank.join(noise, len(samples))

    def _ceilings(self, frames: int) -> Floats | None:
        """The most that the noise can be in the next so many frames, if that is known."""
        return None


class FileDenoiser(Denoiser):
    """The `Denoiser` of a recording, all of which a `NoiseSurvey` has heard."""

    _survey: NoiseSurvey | None = None
    _start = 0

    def use_survey(self, survey: NoiseSurvey, start: int = 0) -> None:
        """`start` is the place in the recording of the first sample that this processor gets."""
        self._survey, self._start = survey, start

    def _restart(self) -> None:
        super()._restart()
        self._frames = 0

    def _ceilings(self, frames: int) -> Floats | None:
        numbers, self._frames = self._frames + np.arange(frames), self._frames + frames
        first = self._start + self._leading_zeros
        return self._survey.ceilings(first + numbers * self._bank.hop) if self._survey else None
