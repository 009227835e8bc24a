"""Noise reduction by one AR Kalman smoother in each band."""

import numpy as np

from tonelock.arrays import Complexes, Floats
from tonelock.enhance.delay import Delay
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.kalman import SmootherState, correct, new_smoother, predict
from tonelock.enhance.noise import TINY_POWER, NoiseTracker
from tonelock.enhance.settings import DENOISER, MAX_BAND_LAG, MAX_BAND_ORDER
from tonelock.jit import kernel
from tonelock.processor import Processor

_LONGEST_BLOCK = 16384  # keeps the spectra of a long block in the cache


class Denoiser(Processor[Floats]):
    """Turns down background noise, whose level and colour it finds by itself.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).normal(size=16000)
    >>> bool(Denoiser(16000).process(noise)[8000:].std() < 0.5)
    True
    """

    SETTINGS = DENOISER

    @property
    def delay_samples(self) -> int:
        return self._bank.delay_samples + MAX_BAND_LAG * self._bank.hop

    def reset(self) -> None:
        self._bank = FilterBank(self.rate_hz)
        bands = self._bank.bands
        self._dry = Delay(self.delay_samples)
        self._noise = NoiseTracker(bands)
        self._smoother = new_smoother(MAX_BAND_ORDER, MAX_BAND_LAG, bands, np.complex128)
        self._correlation = np.zeros((MAX_BAND_ORDER + 1, bands), np.complex128)
        self._noisy = np.zeros((MAX_BAND_LAG + 1, bands), np.complex128)
        self._removed = np.zeros((MAX_BAND_LAG + 1, bands), np.complex128)

    def _process(self, samples: Floats) -> Floats:
        enhanced = self._dry.push(samples)
        for start in range(0, len(samples), _LONGEST_BLOCK):
            block = samples[start : start + _LONGEST_BLOCK]
            enhanced[start : start + len(block)] -= self._noise_in(block)
        return enhanced

    def _noise_in(self, block: Floats) -> Floats:
        spectra = self._bank.split(block)
        noise = self._noise.track(spectra.real**2 + spectra.imag**2)
        share = 1 - 10 ** (-self.settings["amount_db"] / 20)
        order, lag = self.settings["order"], self.settings["lag"]
        _smooth(spectra, noise, self._smoother, self._correlation, self._noisy, self._removed, order, lag)
        return self._bank.join(share * spectra, len(block))


@kernel
def _smooth(
    spectra: Complexes,
    noise: Floats,
    state: SmootherState,
    correlation: Complexes,
    noisy: Complexes,
    removed: Complexes,
    order: int,
    lag: int,
) -> None:
    """Replace `spectra` by the noise in them, `MAX_BAND_LAG` frames late."""
    x, bands = state.x, spectra.shape[1]
    for m in range(len(spectra)):
        for b in range(bands):
            for j in range(order + 1):
                correlation[j, b] += 0.1 * (x[0, b] * np.conj(x[j, b]) + TINY_POWER - correlation[j, b])
            for j in range(len(state.a)):
                weight = 0.3 / order / (correlation[0, b].real + noise[m, b]) if j < order else 0.0
                state.a[j, b] = weight * correlation[j + 1, b]
            excess = max(spectra[m, b].real ** 2 + spectra[m, b].imag ** 2 - noise[m, b], 0.0)
            state.var_u[b] = (
                0.94 * (x[0, b].real ** 2 + x[0, b].imag ** 2) + 0.06 * excess + 0.003 * noise[m, b]
            )
            state.var_v[b] = noise[m, b]
        predict(state, spectra[m])
        correct(state, bands)
        for i in range(MAX_BAND_LAG, -1, -1):
            for b in range(bands):
                noisy[i, b] = noisy[i - 1, b] if i else spectra[m, b]
                removed[i, b] = removed[i - 1, b] if i > lag else noisy[i, b] - x[i, b]
        for b in range(bands):
            spectra[m, b] = removed[MAX_BAND_LAG, b]
