"""What the enhancers share: each finds an unwanted sound, and takes some of it away."""

from abc import abstractmethod

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.processor import Processor

_LONGEST_BLOCK = 8192  # keeps the work on a long block in the cache
_FADE_S = 0.02


class Remover(Processor[Floats]):
    """Subtracts what `_unwanted` finds from the delayed input, so far as the setting `amount_db` says.

    Where nothing is found, or the amount is 0, the output is the input bit for bit.
    """

    @abstractmethod
    def _restart(self) -> None:
        """Make the state that `_unwanted` and `delay_samples` need."""

    @abstractmethod
    def _unwanted(self, samples: Floats) -> Floats:
        """The unwanted part of the sound, `delay_samples` late."""

    def reset(self) -> None:
        self._restart()
        self._held = np.zeros(self.delay_samples)
        self._share = self._wanted_share()

    def _wanted_share(self) -> float:
        return 1 - 10 ** (-self._settings["amount_db"] / 20)

    def _process(self, samples: Floats) -> Floats:
        """Of (samples,), or of (channels, samples) if `_unwanted` takes that."""
        sound, count = joined(self._held, samples), samples.shape[-1]
        enhanced, self._held = sound[..., :count], sound[..., count:].copy()
        wanted, step = self._wanted_share(), 1 / (_FADE_S * self.rate_hz)
        for start in range(0, count, _LONGEST_BLOCK):
            unwanted, share = self._unwanted(samples[..., start : start + _LONGEST_BLOCK]), self._share
            for channel, found in (
                zip(enhanced, unwanted, strict=True) if sound.ndim > 1 else [(enhanced, unwanted)]
            ):
                self._share = _subtract(channel[start:], found, share, wanted, step)
        return enhanced


class RemoverFromFirstSound(Remover):
    """For a network that judges a sound by its start, which must not be an encoder's or a delay's zeros."""

    @abstractmethod
    def _noise_in(self, samples: Floats) -> Floats:
        """As `_unwanted`, from the first sample on that is not zero."""

    def reset(self) -> None:
        super().reset()
        self._begun, self._leading_zeros = False, 0

    def _unwanted(self, samples: Floats) -> Floats:
        if self._begun:
            return self._noise_in(samples)
        sounding = np.atleast_2d(samples).any(axis=0)
        self._begun, noise = bool(sounding.any()), np.zeros(samples.shape)
        first = int(sounding.argmax()) if self._begun else samples.shape[-1]
        self._leading_zeros += first
        if self._begun:
            noise[..., first:] = self._noise_in(samples[..., first:])
        return noise


def joined(earlier: Floats, samples: Floats) -> Floats:
    """One after the other. If `samples` are (channels, samples), one channel may stand for all before."""
    sound = np.empty((*samples.shape[:-1], earlier.shape[-1] + samples.shape[-1]))
    sound[..., : earlier.shape[-1]], sound[..., earlier.shape[-1] :] = earlier, samples
    return sound


@kernel
def _subtract(sound: Floats, unwanted: Floats, share: float, wanted: float, step: float) -> float:
    """Take a share of `unwanted` off `sound`; the share moves toward `wanted` by `step` a sample."""
    now = share
    for n in range(len(unwanted)):
        now = min(max(wanted, share - (n + 1) * step), share + (n + 1) * step)
        sound[n] -= now * unwanted[n]
    return now
