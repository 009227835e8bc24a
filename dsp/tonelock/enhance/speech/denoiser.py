"""A voice kept, and everything else removed, by one AR Kalman smoother in each band."""

import copy

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Complexes, Floats, Singles
from tonelock.enhance.band_features import BandFeatures
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.remover import RemoverFromFirstSound, joined
from tonelock.enhance.settings import SPEECH_DENOISER
from tonelock.enhance.speech.features import paired, speech_edges
from tonelock.enhance.speech.network import SpeechNetwork
from tonelock.enhance.speech.smoother import PairSmoother
from tonelock.mixer import Mixer
from tonelock.processor import as_channels

_FLIP_CORRELATION = -0.15  # an inverted voice must not cancel in the mix, however much noise is beside it


class SpeechDenoiser(RemoverFromFirstSound):
    """Keeps a speaking or singing voice, and turns down all else: typing, doors, traffic, birds, music.

    The sound is split into bands about 31 Hz apart. Every 10 ms a recurrent network gives each band an AR
    model of the voice and one of the noise, and a Kalman smoother parts the two. For any other wanted
    sound, use `Denoiser`.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float
        How far the noise is turned down at most. At 0 the output is the input.

    Returns
    -------
    (samples,) ndarray
        From `process`: the voice, just under 20 ms late.

    References
    ----------
    G. Doblinger, "An adaptive Kalman filter for the enhancement of noisy AR signals", ISCAS 1998.

    Examples
    --------
    >>> knocks = np.random.default_rng(0).normal(size=16000) * (np.arange(16000) % 4000 < 80)
    >>> bool(SpeechDenoiser(16000).process(knocks).std() < knocks.std() / 3)
    True
    """

    SETTINGS = SPEECH_DENOISER

    _banks: list[FilterBank]
    _smoothers: list[PairSmoother]

    @property
    def delay_samples(self) -> int:
        return self._banks[0].delay_samples

    def process_channels(self, block: ArrayLike) -> Floats:
        """Like `process`, for (samples, channels). All get the same filter, so a stereo image stays.

        It can follow `process`, but from then on the number of channels is fixed until a `reset`.
        """
        sound = as_channels(block).T
        if len(self._banks) == 1 < len(sound):
            self._mixer = Mixer(self.rate_hz, len(sound), None, _FLIP_CORRELATION)
            self._mix_bank = copy.deepcopy(self._banks[0])
            self._banks = [copy.deepcopy(self._banks[0]) for _ in sound]
            self._smoothers = [copy.deepcopy(self._smoothers[0]) for _ in sound]
        return self._process(sound if len(sound) > 1 else sound[0]).T.reshape(sound.T.shape)

    def _process(self, samples: Floats) -> Floats:
        if (channels := len(samples) if samples.ndim > 1 else 1) != len(self._banks):
            raise ValueError(f"this sound has had {len(self._banks)} channels, not {channels}; reset first")
        return super()._process(samples)

    def _restart(self) -> None:
        bank = FilterBank(self.rate_hz, frames_at_once=2)
        self._banks, self._smoothers = [bank], [PairSmoother(bank)]
        self._features = BandFeatures(bank, speech_edges(bank.bands))
        self._network = SpeechNetwork()
        self._waiting = np.zeros(0)

    def _noise_in(self, samples: Floats) -> Floats:
        sound = joined(self._waiting, samples)
        whole = sound.shape[-1] - sound.shape[-1] % (2 * self._banks[0].hop)
        pairs, self._waiting = sound[..., :whole], sound[..., whole:]
        spectra = [bank.split(each) for bank, each in zip(self._banks, np.atleast_2d(pairs), strict=True)]
        if samples.ndim == 1:
            models = self._models(pairs, spectra[0])
        else:
            mix = self._mixer.process(np.ascontiguousarray(pairs.T))
            models = self._models(mix, self._mix_bank.split(mix))
        noise = [
            bank.join(smoother.noise_in(each, models), samples.shape[-1])
            for bank, smoother, each in zip(self._banks, self._smoothers, spectra, strict=True)
        ]
        return noise[0] if samples.ndim == 1 else np.array(noise)

    def _models(self, samples: Floats, spectra: Complexes) -> Singles:
        return self._network.infer(paired(self._features.describe(samples, spectra)[0]))
