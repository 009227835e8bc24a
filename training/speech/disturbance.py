"""How much a listener is disturbed by an error: differences of loudness, of which added sound counts most.

The model is a short, differentiable form of that in ITU-T P.862 (Rix et al., 2001), and has its constants.
Martín-Doñas et al. (2018) showed that such a loss helps a denoiser.
"""

from functools import cache

import torch
from torch import Tensor

_BANDS, _BAND_BARK, _LOWEST_HZ = 40, 0.5, 80.0
_LISTENING_GAIN = 1.0e7  # from the powers of speech of unit power to units of the threshold at 1 kHz
_LOUDNESS_EXPONENT, _SONE = 0.23, 0.187
_MASKED_SHARE = 0.25
_ADDED_WEIGHT = 0.309
_SYLLABLE_FRAMES = 28


def disturbance(power: Tensor, target_power: Tensor, band_hz: float) -> Tensor:
    """About the points of opinion score that each sound loses. Powers are (batch, frames, bands)."""
    to_bark, threshold = _hearing(band_hz, power.shape[-1])
    found, target = (each[..., : len(to_bark)] @ to_bark for each in (power, target_power))
    total = target.sum(-1, keepdim=True)
    found = found * ((total + 5e3) / (found.sum(-1, keepdim=True) + 5e3)).clamp(3e-4, 5)  # ears follow level
    loud, target_loud = (_loudness(each, threshold) for each in (found, target))
    heard = ((loud - target_loud).abs() - _MASKED_SHARE * torch.minimum(loud, target_loud)).relu()
    added = (((found + 50) / (target + 50)) ** 1.2).clamp(max=12) - 1
    weight = _BANDS * _BAND_BARK * ((total[..., 0] + 1e5) / 1e7) ** -0.04
    changed = weight * (heard.square().mean(-1) * _BAND_BARK + 1e-6).sqrt()
    gained = weight * (heard * (1.1 * added).relu()).mean(-1)
    return 0.1 * (_over_time(changed) + _ADDED_WEIGHT * _over_time(gained))


def _loudness(power: Tensor, threshold: Tensor) -> Tensor:
    """Zwicker's law."""
    above = ((0.5 + 0.5 * power / threshold) ** _LOUDNESS_EXPONENT - 1).relu()
    return _SONE * (2 * threshold) ** _LOUDNESS_EXPONENT * above


def _over_time(frames: Tensor) -> Tensor:
    """A syllable is as bad as its worst moments."""
    syllables = (45 * torch.tanh(frames / 45)).unfold(1, _SYLLABLE_FRAMES, _SYLLABLE_FRAMES // 2)
    return ((syllables**6).mean(-1) + 1e-6).pow(1 / 3).mean(-1).sqrt()


@cache
def _hearing(band_hz: float, bands: int) -> tuple[Tensor, Tensor]:
    """What sums bands into Bark bands, and the threshold of hearing in each (Terhardt, 1979)."""
    hz = torch.arange(min(bands, round(8000 / band_hz))) * band_hz
    bark = 13 * torch.atan(0.00076 * hz) + 3.5 * torch.atan((hz / 7500) ** 2)
    centres = 1.2 + _BAND_BARK * torch.arange(_BANDS)
    shares = (1 - (bark[:, None] - centres).abs() / _BAND_BARK).relu() * (hz[:, None] > _LOWEST_HZ)
    khz = hz @ shares / shares.sum(0) / 1000
    threshold_db = 3.64 * khz**-0.8 - 6.5 * torch.exp(-0.6 * (khz - 3.3) ** 2) + 1e-3 * khz**4
    return _LISTENING_GAIN * shares, 10 ** ((threshold_db - 2) / 10)
