"""How the speech denoiser's network is trained and scored."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tonelock.arrays import Floats, Singles
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.speech.network import WEIGHTS_FILE
from tonelock.signals import level_db
from training.denoiser.loss import joined
from training.loop import CHECKPOINT_STEPS, Recipe, Run, destination
from training.speech.examples import Examples, described
from training.speech.loss import loss
from training.speech.mixtures import Mixtures
from training.speech.model import SpeechModel
from training.speech.probe import ANSWER_PATH, PROBE_RATE_HZ, probe_sound
from training.speech.smoother import speech_in

_RATE_HZ, _FULL_RATE_HZ, _FULL_RATE_STEPS = 16000, 48000, 10
_BATCH = 12
_VALIDATION_MIXTURES, _VALIDATION_SAMPLES = 150, 4 * _RATE_HZ


class SpeechRecipe(Recipe):
    STEPS = 33000
    LEARNING_RATE = 4e-3
    LONGEST_GRADIENT = 3.0
    WEIGHT_DECAY = 0.08

    def __init__(self, run: Run) -> None:
        self.model = SpeechModel()
        self._run = run
        self._mixtures = Mixtures(run, "training")
        self._pools: list[Examples] = []

    def loss(self, step: int) -> Tensor:
        if step % CHECKPOINT_STEPS == 0 or not self._pools:  # afresh, so that no checkpoint has to hold them
            rng = np.random.default_rng([self._run.seed, step])
            sizes = {_RATE_HZ: 4 * _BATCH, _FULL_RATE_HZ: _BATCH}
            self._pools = [Examples(rng, self._mixtures, *each) for each in sizes.items()]
        examples = self._pools[step % _FULL_RATE_STEPS == 1]
        excerpts = examples.draw(_BATCH)
        models, memory = self.model(excerpts.features, excerpts.memory)
        examples.remember(memory)
        found = speech_in(examples.bank, excerpts.spectra, models)
        return loss(examples.bank, excerpts.speech, excerpts.noise_power, found)

    def validate(self) -> dict[str, float]:
        """How far the error falls, with other speakers, rooms and stretches of noise."""
        mixtures, rng, gains_db = Mixtures(self._run, "validation"), np.random.default_rng(0), []
        for _ in range(_VALIDATION_MIXTURES):
            speech, noise = np.array(mixtures.draw(rng, _VALIDATION_SAMPLES, _RATE_HZ)[:2], np.float64)
            if -10 < level_db(speech) - level_db(noise) < 20:
                found = speech_by(self.model, speech + noise, _RATE_HZ)
                gains_db.append(level_db(noise) - level_db(speech[: len(found)] - found))
        return {"mean gain in dB": float(np.mean(gains_db))}

    def write(self, folder: Path | None) -> None:
        np.savez(destination(WEIGHTS_FILE, folder), **self.model.export())
        np.save(destination(ANSWER_PATH, folder), speech_by(self.model, probe_sound(), PROBE_RATE_HZ))


def speech_by(model: SpeechModel, noisy: Floats, rate_hz: int) -> Singles:
    """The speech that the training's own chain finds, lined up with `noisy` but a few hops shorter."""
    bank = FilterBank(rate_hz)
    features, spectra = described(noisy, rate_hz, rate_hz / 2)
    with torch.no_grad():
        models, _ = model(features[:, None], torch.zeros(1, *model.MEMORY))
        return joined(bank, speech_in(bank, spectra[None], models))[0].numpy()
