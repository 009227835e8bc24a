"""Noise reduction by one AR Kalman smoother in each band."""

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.enhance.band_features import BandFeatures, mean_power
from tonelock.enhance.band_smoother import BandSmoother
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.network import Network
from tonelock.enhance.remover import Remover
from tonelock.enhance.settings import DENOISER, MAX_BAND_LAG
from tonelock.processor import as_samples

_SHORTEST_LESSON_S = 0.1


class Denoiser(Remover):
    """Turns down background noise, whose level and colour it finds and follows by itself.

    The sound is split into bands about 31 Hz apart, in each of which the noise is nearly white, and each
    band runs the fixed-lag smoother of G. Doblinger, "An adaptive Kalman filter for the enhancement of
    noisy AR signals", ISCAS 1998. A small network, trained on synthetic sound, sets the smoothers' driving
    variances. `process` takes (samples,) and returns (samples,), just under 20 ms late.

    Steady tones count as signal unless `learn_noise` has heard them.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float
        How far the noise is turned down at most. At 0 the output is the input.
    order, lag : int
        The order p of each band's AR model, and the smoother's lag d in frames of 5 ms.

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
        self._features = BandFeatures(self._bank)
        self._network = Network(self._features.groups)
        self._smoother = BandSmoother(self._features.edges)
        self._begun = False

    def _unwanted(self, samples: Floats) -> Floats:
        if self._begun:
            return self._noise_in(samples)
        # The network judges a recording by its start, so that must not be an encoder's or a delay's zeros.
        self._begun = bool(samples.any())
        sound = np.trim_zeros(samples, "f")
        return np.concatenate((np.zeros(len(samples) - len(sound)), self._noise_in(sound)))

    def _noise_in(self, samples: Floats) -> Floats:
        spectra = self._bank.split(samples)
        var_u, radius = self._network.infer(*self._features.describe(samples, spectra, self._known_noise))
        noise = self._smoother.noise_in(
            spectra, var_u, radius, self._settings["order"], self._settings["lag"]
        )
        return self._bank.join(noise, len(samples))
