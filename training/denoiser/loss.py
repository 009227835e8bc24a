"""How far the denoiser's output is from the wanted sound."""

import torch
from torch import Tensor

from tonelock.enhance.filterbank import FilterBank
from training.denoiser.examples import Excerpts

_KEPT_NOISE = 0.06  # what the default amount leaves, which the target keeps too
_SETTLING_FRAMES = 3  # the smoothers start each excerpt at rest
COMPRESSION = 0.3
_PHASE_SHARE = 0.25
_LOST_SOUND_COST = 0.2  # on top of the cost of noise that stays
_TREBLE_HZ = 5000.0
_WAVEFORM_WEIGHT = 0.012


def loss(bank: FilterBank, excerpts: Excerpts, found_noise: Tensor) -> Tensor:
    """The error of compressed spectra, which follows what is heard, and a little of the waveform's."""
    found = joined(bank, found_noise)[:, _SETTLING_FRAMES * bank.hop :]
    # The last two hops are unfinished, and the smoothers are one more behind.
    span = slice(-3 * bank.hop - found.shape[1], -3 * bank.hop)
    target = excerpts.wanted[:, span] + _KEPT_NOISE * excerpts.noise[:, span]
    error = (1 - _KEPT_NOISE) * (excerpts.noise[:, span] - found)
    (size, spectrum), (target_size, target_spectrum) = (
        compressed(bank, each) for each in (target + error, target)
    )
    excess = size - target_size
    spectral = (1 - _PHASE_SHARE) * excess**2 + _LOST_SOUND_COST * excess.clamp(max=0) ** 2
    spectral = spectral + _PHASE_SHARE * (spectrum - target_spectrum).square().sum(0)
    weights = 1 / (1 + (torch.arange(bank.bands) * bank.band_hz / _TREBLE_HZ) ** 2)
    # The root and the logarithm make faint noise count too.
    heard = (spectral.mean(1) @ weights / weights.sum() + 1e-4).sqrt()
    waveform = (error.square().mean(1) + 0.1 * excerpts.noise_power + 1e-4).log()
    return (heard + _WAVEFORM_WEIGHT * waveform).mean()


def joined(bank: FilterBank, spectra: Tensor) -> Tensor:
    """As `FilterBank.join`, but only the hops that all their frames reach: two fewer than the frames."""
    window = torch.from_numpy(bank.synthesis_window).float()
    ends = torch.fft.irfft(spectra, bank.size)[..., -len(window) :] * window
    first, middle, last = ends.split(bank.hop, -1)
    return (first[:, 2:] + middle[:, 1:-1] + last[:, :-2]).flatten(1)


def compressed(bank: FilterBank, sound: Tensor) -> tuple[Tensor, Tensor]:
    """Magnitudes (batch, frames, bands), and the same with their phases, as real and imaginary parts."""
    window = torch.hann_window(bank.size)
    spectra = torch.fft.rfft(sound.unfold(1, bank.size, 2 * bank.hop) * window / (window.sum() / 8))
    parts = torch.view_as_real(spectra).movedim(-1, 0).contiguous()
    power = parts.square().sum(0) + 1e-8
    size = (power.log() * (COMPRESSION / 2)).exp()
    return size, parts * (size * power.rsqrt())
