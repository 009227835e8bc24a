"""The contract that every processor keeps."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.jit import kernel
from tonelock.settings import Setting, Value, check_rate, check_settings

Result = TypeVar("Result")

# Leaves room for 32-bit integer samples, and keeps fourth powers far from overflow.
_LARGEST_SAMPLE = 1e10


@dataclass(frozen=True)
class Track:
    """What a self-tuning tracker found, with one value for each sample of the block.

    Attributes
    ----------
    frequency_hz : (samples,) ndarray
        The frequency, or 0 where there is none.
    confidence : (samples,) ndarray
        From 0 to 1.

    Examples
    --------
    >>> import tonelock
    >>> track = tonelock.ToneTracker(8000).process(np.sin(2 * np.pi * 440 * np.arange(4000) / 8000))
    >>> track.frequency_hz.shape, round(track.frequency_hz[-1]), bool(track.confidence[-1] > 0.9)
    ((4000,), 440, True)
    """

    frequency_hz: Floats
    confidence: Floats


class Processor(ABC, Generic[Result]):
    """A stateful filter over one channel of sound.

    Blocks of any sizes give the same output as one call. The output has one value for each input
    sample and describes the sound `delay_samples` earlier. Samples that are NaN or infinite count as
    silence.

    Parameters
    ----------
    rate_hz : float
        The sample rate, from 400 to 768000.
    **settings
        Any of the class's `SETTINGS`; the rest take their defaults.

    Examples
    --------
    >>> import tonelock
    >>> processor = tonelock.Denoiser(16000, amount_db=12)
    >>> processor.set(amount_db=6)
    >>> processor.settings["amount_db"], processor.delay_samples, processor.process(np.zeros(100)).shape
    (6.0, 319, (100,))
    """

    SETTINGS: ClassVar[tuple[Setting, ...]] = ()

    def __init__(self, rate_hz: float, **settings: Value) -> None:
        self.rate_hz = check_rate(rate_hz)
        self._settings: dict[str, Any] = {setting.name: setting.default for setting in self.SETTINGS}
        self._store(settings)
        self.reset()

    @property
    def settings(self) -> Mapping[str, Any]:
        """The current value of every setting, by name; `set` changes them."""
        return MappingProxyType(self._settings)

    @property
    def delay_samples(self) -> int:
        """How far the output lags behind the input."""
        return 0

    def set(self, **settings: Value) -> None:
        """Change settings between blocks, without a reset. If any value is refused, none is changed."""
        self._store(settings)
        self._retune()

    def process(self, block: ArrayLike) -> Result:
        """Take the next samples, a one-dimensional array of any length, and return their results."""
        return self._process(as_samples(block))

    @abstractmethod
    def reset(self) -> None:
        """Forget all sound so far, and keep the settings."""

    @abstractmethod
    def _process(self, samples: Floats) -> Result:
        """Process finite, contiguous samples, which may be the caller's own array: only read them."""

    def _retune(self) -> None:
        """Bring whatever was derived from the settings up to date."""

    def _check_together(self, settings: Mapping[str, Any]) -> None:
        """Raise a ValueError if settings that are each legal contradict one another."""

    def _store(self, changes: Mapping[str, Value]) -> None:
        settings = self._settings | check_settings(self.SETTINGS, changes, type(self).__name__)
        self._check_together(settings)
        self._settings = settings


class RangedProcessor(Processor[Result]):
    """A processor with the settings `fmin_hz` and `fmax_hz`."""

    @property
    def _range_hz(self) -> tuple[float, float]:
        return self._settings["fmin_hz"], min(self._settings["fmax_hz"], self.rate_hz / 2)

    def _check_together(self, settings: Mapping[str, Any]) -> None:
        low_hz, high_hz = settings["fmin_hz"], settings["fmax_hz"]
        if low_hz >= high_hz:
            raise ValueError(f"fmin_hz ({low_hz:g}) must be below fmax_hz ({high_hz:g})")


def as_samples(block: ArrayLike) -> Floats:
    """One channel as finite, contiguous float64, copied only if it has to be."""
    given = np.asarray(block)
    if given.ndim != 1:
        raise ValueError(f"a block is one channel, of shape (samples,), not {given.shape}")
    if given.dtype.kind not in "fiu":
        raise ValueError(f"a block holds real numbers, not {given.dtype}")
    samples = np.ascontiguousarray(given, dtype=np.float64)
    if not samples.flags.writeable:
        samples = samples.copy()  # Numba would compile every kernel again for a read-only array
    if _count_wild(samples):
        samples = np.clip(np.where(np.isfinite(samples), samples, 0.0), -_LARGEST_SAMPLE, _LARGEST_SAMPLE)
    return samples


def as_channels(sound: ArrayLike) -> Floats:
    """Finite float64 of shape (samples, channels)."""
    given = np.asarray(sound)
    if given.ndim == 1:
        given = given[:, np.newaxis]
    if given.ndim != 2 or not 1 <= given.shape[1] <= 256:
        raise ValueError(
            f"sound has the shape (samples,) or (samples, up to 256 channels), not {given.shape}"
        )
    return as_samples(given.ravel()).reshape(given.shape)


@kernel
def _count_wild(samples: Floats) -> int:
    count = 0
    for n in range(len(samples)):
        count += not abs(samples[n]) <= _LARGEST_SAMPLE
    return count
