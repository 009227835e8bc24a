"""A whole sound cleaned in one call."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.enhance.clicks import ClickRemover
from tonelock.enhance.denoiser import FileDenoiser
from tonelock.enhance.hum import HumSmoother
from tonelock.enhance.speech.denoiser import SpeechDenoiser
from tonelock.enhance.survey import NoiseSurvey
from tonelock.notch.remover import ToneRemover
from tonelock.processor import Processor, as_channels
from tonelock.settings import Value

_METHODS: dict[str, type[Processor[Floats]]] = {
    "noise": FileDenoiser,
    "speech": SpeechDenoiser,
    "hum": HumSmoother,
    "clicks": ClickRemover,
    "tone": ToneRemover,
}
_BLOCK_SAMPLES = 1 << 16


def denoise(x: ArrayLike, rate_hz: float, method: str = "noise", **settings: Value) -> Floats:
    """Clean a whole sound of any length, lined up with it: the samples of ``tonelock enhance``.

    Parameters
    ----------
    x : (samples,) or (samples, channels) array
        The sound, at any level.
    rate_hz : float
        The sample rate.
    method : {"noise", "speech", "hum", "clicks", "tone"}
        "speech" keeps only a voice. "noise" keeps any sound that is not steady noise, which it learns
        from the whole of `x`.
    **settings
        Those of the method's processor, such as `amount_db`.

    Returns
    -------
    ndarray
        The cleaned sound, in the shape of `x`.

    References
    ----------
    G. Doblinger, "An adaptive Kalman filter for the enhancement of noisy AR signals", ISCAS 1998.

    Examples
    --------
    >>> hiss = np.random.default_rng(0).normal(size=16000)
    >>> cleaned = denoise(hiss, 16000, amount_db=12)
    >>> cleaned.shape, round(float(20 * np.log10(cleaned[8000:].std())))
    ((16000,), -12)
    """
    if method not in _METHODS:
        raise ValueError(f"there is no method {method!r}; choose from {', '.join(_METHODS)}")
    sound, processor = as_channels(x), _METHODS[method](rate_hz, **settings)
    if isinstance(processor, SpeechDenoiser):
        return _lined_up(processor.process_channels, processor.delay_samples, sound).reshape(np.shape(x))
    cleaned = np.empty(sound.shape)
    for channel, samples in enumerate(sound.T):
        processor.reset()
        if isinstance(processor, FileDenoiser):
            processor.use_survey(survey := NoiseSurvey(rate_hz))
            for start in range(0, len(samples), _BLOCK_SAMPLES):
                survey.add(samples[start : start + _BLOCK_SAMPLES])
        cleaned[:, channel] = _lined_up(processor.process, processor.delay_samples, samples)
    return cleaned.reshape(np.shape(x))


def _lined_up(process: Callable[[Floats], Floats], delay_samples: int, sound: Floats) -> Floats:
    return process(np.concatenate((sound, np.zeros((delay_samples, *sound.shape[1:])))))[delay_samples:]
