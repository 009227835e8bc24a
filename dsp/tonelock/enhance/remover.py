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
        sound = np.concatenate((self._held, samples))
        self._held = sound[len(samples) :].copy()
        enhanced = sound[: len(samples)]
        wanted, step = self._wanted_share(), 1 / (_FADE_S * self.rate_hz)
        for start in range(0, len(samples), _LONGEST_BLOCK):
            unwanted = self._unwanted(samples[start : start + _LONGEST_BLOCK])
            self._share = _subtract(enhanced[start:], unwanted, self._share, wanted, step)
        return enhanced


@kernel
def _subtract(sound: Floats, unwanted: Floats, share: float, wanted: float, step: float) -> float:
    """Take a share of `unwanted` off `sound`; the share moves toward `wanted` by `step` a sample."""
    now = share
    for n in range(len(unwanted)):
        now = min(max(wanted, share - (n + 1) * step), share + (n + 1) * step)
        sound[n] -= now * unwanted[n]
    return now
