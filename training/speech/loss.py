"""How far the speech denoiser's output is from the voice."""

import torch
from torch import Tensor
from torch.nn import functional

from tonelock.enhance.filterbank import FilterBank
from training.denoiser.loss import COMPRESSION, compressed, joined
from training.speech.disturbance import disturbance

_SETTLING_FRAMES = 2  # the smoothers start each excerpt at rest
_PHASE_SHARE = 0.3
_TREBLE_HZ = 6000.0
_WAVEFORM_WEIGHT, _ENVELOPE_WEIGHT, _DISTURBANCE_WEIGHT = 1.1, 4.0, 1.0
_LOST_SPEECH_COST = 0.4  # on top of the cost of noise that stays
_THIRDS_HZ = 150 * 2 ** ((torch.arange(16) - 0.5) / 3)
_ENVELOPE_FRAMES = 36


def loss(bank: FilterBank, speech: Tensor, noise_power: Tensor, found_spectra: Tensor) -> Tensor:
    """The errors of compressed spectra, of the waveform, of loudness and of the envelopes.

    The logarithms make a decibel count the same in any mixture. Their floors are about a mixture's usual
    error: under lower ones, silencing a pause would be worth the risk of losing a whole syllable.
    """
    found = joined(bank, found_spectra)[:, _SETTLING_FRAMES * bank.hop :]
    target = speech[:, -2 * bank.hop - found.shape[1] : -2 * bank.hop]  # the last two hops are unfinished
    (size, spectrum), (target_size, target_spectrum) = (compressed(bank, each) for each in (found, target))
    excess = size - target_size
    spectral = (1 - _PHASE_SHARE) * excess**2 + _LOST_SPEECH_COST * excess.clamp(max=0) ** 2
    spectral = spectral + _PHASE_SHARE * (spectrum - target_spectrum).square().sum(0)
    weights = 1 / (1 + (torch.arange(bank.bands) * bank.band_hz / _TREBLE_HZ) ** 2)
    heard = (spectral.mean(1) @ weights / weights.sum() + 1e-3 + 0.02 * noise_power**0.4).log()
    waveform = ((found - target).square().mean(1) + 2e-3 + 0.12 * noise_power**0.8).log()
    powers = [each ** (2 / COMPRESSION) for each in (size, target_size)]
    disturbed = _DISTURBANCE_WEIGHT * disturbance(powers[0], powers[1], bank.band_hz)
    blurred = _ENVELOPE_WEIGHT * _envelope_error(bank, *powers)
    return (heard + _WAVEFORM_WEIGHT * waveform + disturbed).mean() + blurred


def _envelope_error(bank: FilterBank, power: Tensor, target_power: Tensor) -> Tensor:
    """One less the correlation of the envelopes in thirds of an octave, on which intelligibility depends.

    The measure follows Taal et al. (2011). Stretches without speech do not count.
    """
    edges = (_THIRDS_HZ / bank.band_hz).round().long()
    bands = torch.arange(int(edges[-1]))[:, None]
    thirds = ((bands >= edges[:-1]) & (bands < edges[1:])).float()
    found, target = (
        (each[..., : len(bands)] @ thirds + 1e-8).sqrt().unfold(1, _ENVELOPE_FRAMES, 11)
        for each in (power, target_power)
    )
    spoken = (target.square().mean(-1) > 1e-3) & (target.square().mean(-1).sum(-1, keepdim=True) > 2)
    centred = (each - each.mean(-1, keepdim=True) for each in (found, target))
    return ((1 - functional.cosine_similarity(*centred, -1, 1e-3)) * spoken).mean()
