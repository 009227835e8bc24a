"""How the denoiser's network is trained and scored. It hears only synthetic sound."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tonelock.arrays import Floats, Singles
from tonelock.enhance.network import WEIGHTS_FILE
from tonelock.signals import level_db
from training.denoiser.examples import Examples
from training.denoiser.loss import joined, loss
from training.denoiser.mixtures import Mixture, Mixtures
from training.denoiser.model import DenoiserModel
from training.denoiser.probe import ANSWER_PATH, PROBE_RATE_HZ, probe_sound
from training.denoiser.smoother import noise_in
from training.loop import Recipe, Run, destination

_RATES_HZ, _RATE_SHARES = (8000, 16000, 48000), (0.42, 0.48, 0.1)
_POOL_MIXTURES, _FIRST_MIXTURES = 300, 100
_STEPS_PER_MIXTURE = 3
_EXCERPTS, _EXCERPT_FRAMES = 8, 61
_VALIDATION_MIXTURES, _VALIDATION_RATE_HZ = 30, 16000


class DenoiserRecipe(Recipe):
    STEPS = 4000
    LEARNING_RATE = 6e-3
    LONGEST_GRADIENT = 0.05

    def __init__(self, run: Run) -> None:
        self.model = DenoiserModel()
        self._seed = run.seed
        self._rng = np.random.default_rng(run.seed)
        self._mixtures, self._pools = Mixtures(self._rng), []
        for rate_hz, share in zip(_RATES_HZ, _RATE_SHARES, strict=True):
            self._pools.append(Examples(self._rng, rate_hz, round(share * _POOL_MIXTURES)))
            for _ in range(round(share * _FIRST_MIXTURES)):
                self._pools[-1].add(self._mixtures.draw(rate_hz))

    def loss(self, step: int) -> Tensor:
        examples = self._pools[self._rng.choice(len(self._pools), p=_RATE_SHARES)]
        if step % _STEPS_PER_MIXTURE == 0:
            examples.add(self._mixtures.draw(examples.rate_hz))
        excerpts = examples.draw(_EXCERPTS, _EXCERPT_FRAMES)
        var_u, radius, memory = self.model(excerpts.features, excerpts.memory)
        examples.remember(memory)
        return loss(examples.bank, excerpts, noise_in(excerpts.spectra, var_u, radius, examples.edges))

    def validate(self) -> dict[str, float]:
        """How far the error falls, on mixtures of another seed."""
        mixtures, gains_db = Mixtures(np.random.default_rng([self._seed, 1])), []
        for _ in range(_VALIDATION_MIXTURES):
            wanted, noise, _ = mixtures.draw(_VALIDATION_RATE_HZ)
            found = noise_by(self.model, wanted + noise, _VALIDATION_RATE_HZ)
            gains_db.append(level_db(noise) - level_db(noise[: len(found)] - found))
        return {"median gain in dB": float(np.median(gains_db))}

    def write(self, folder: Path | None) -> None:
        np.savez(destination(WEIGHTS_FILE, folder), **self.model.export())
        np.save(destination(ANSWER_PATH, folder), noise_by(self.model, probe_sound(), PROBE_RATE_HZ))

    def state(self) -> Any:
        return self._rng, self._mixtures, self._pools

    def restore(self, state: Any) -> None:
        self._rng, self._mixtures, self._pools = state


def noise_by(model: DenoiserModel, noisy: Floats, rate_hz: int) -> Singles:
    """The noise that the training's own chain finds, lined up with `noisy` but three hops shorter."""
    examples = Examples(np.random.default_rng(0), rate_hz, 1)
    examples.add(Mixture(noisy, 0 * noisy, noise_is_known=False))
    whole = examples.draw(1, len(noisy) // examples.bank.hop)
    with torch.no_grad():
        var_u, radius, _ = model(whole.features, whole.memory)
        found = joined(examples.bank, noise_in(whole.spectra, var_u, radius, examples.edges))
    return found[0, examples.bank.hop :].numpy()
