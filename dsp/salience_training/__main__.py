"""Train the salience network and write the weights that ship: ``python -m salience_training``."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from salience_training.examples import Examples
from salience_training.model import SalienceModel
from salience_training.probe import ANSWERS_PATH, probe_features
from tonelock.harmonic.grid import BINS_PER_OCTAVE, CANDIDATES, LOWEST_BIN_HZ

_WEIGHTS_PATH = Path(__file__).parents[1] / "tonelock/harmonic/salience.npz"

_EXCERPTS, _EXCERPT_FRAMES = 8, 50
_POOL_SCENES, _FIRST_SCENES = 2500, 100
_STEPS_PER_SCENE = 3
_TARGET_WIDTH_BINS = 0.5
_WARM_UP_STEPS = 50
# Steps, and the learning rate at the first and the last. Each round has scenes and optimisers of its own.
ROUNDS = (
    (5750, 6e-3, 4.4e-3),
    (4000, 3e-3, 0.0),
    (3500, 2.5e-3, 0.0),
    (1800, 1.2e-3, 0.0),
    (1000, 8e-4, 0.0),
)


def _loss(log_odds: Tensor, pitch_hz: Tensor) -> Tensor:
    """Cross-entropy against a narrow bell around the true pitch, or against "no pitch"."""
    place = BINS_PER_OCTAVE * torch.log2(pitch_hz.nan_to_num().clamp(min=1) / LOWEST_BIN_HZ)
    bell = (-0.5 * ((torch.arange(CANDIDATES) - place[..., None]) / _TARGET_WIDTH_BINS) ** 2).softmax(-1)
    target = torch.cat([bell * (pitch_hz > 0)[..., None], (pitch_hz == 0)[..., None]], -1)
    return -(target * log_odds.log_softmax(-1)).sum(-1).mean()


def train_round(model: SalienceModel, number: int, seed: int) -> Iterator[np.ndarray]:
    """Run one of the `ROUNDS`, and yield each step's live and file loss."""
    steps, first_rate, last_rate = ROUNDS[number]
    matrices = [each for each in model.parameters() if each.ndim == 2 and len(each) > 1]
    others = [each for each in model.parameters() if each.ndim == 1 or len(each) == 1]
    optimisers = [
        torch.optim.Muon(matrices, weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0.0),
    ]
    examples = Examples(np.random.default_rng([seed, number]), _POOL_SCENES)
    for _ in range(_FIRST_SCENES):
        examples.add()
    for step, rate in enumerate(np.linspace(first_rate, last_rate, steps), 1):
        if step % _STEPS_PER_SCENE == 0:
            examples.add()
        features, pitch_hz = map(torch.from_numpy, examples.draw(_EXCERPTS, _EXCERPT_FRAMES))
        losses = torch.stack([_loss(log_odds, pitch_hz) for log_odds in model(features.float())])
        model.zero_grad()
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = float(rate) * min(step / _WARM_UP_STEPS, 1)
            optimiser.step()
        yield losses.detach().numpy()


def save(model: SalienceModel) -> None:
    """Write the weights, and what the model itself answers to the probe, for the tests to compare with."""
    np.savez(_WEIGHTS_PATH, **model.export())
    with torch.no_grad():
        answers = model(torch.from_numpy(probe_features().transpose(0, 2, 1))[None])
    live, ahead = (log_odds[0].softmax(-1).numpy() for log_odds in answers)
    np.savez_compressed(ANSWERS_PATH, live=live, ahead=ahead)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    model = SalienceModel()
    for number in range(len(ROUNDS)):
        losses = []
        for step, loss in enumerate(train_round(model, number, seed), 1):
            losses.append(loss)
            if step % 250 == 0:
                live, ahead = np.mean(losses[-250:], 0)
                print(f"round {number + 1}, step {step}: loss {live:.3f} live, {ahead:.3f} file", flush=True)
    save(model)


if __name__ == "__main__":
    main()
