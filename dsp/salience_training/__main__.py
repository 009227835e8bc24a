"""Train the salience network and write the weights that ship: ``python -m salience_training``."""

import argparse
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
_LEARNING_RATE = 6e-3


def _loss(log_odds: Tensor, pitch_hz: Tensor) -> Tensor:
    """Cross-entropy against a narrow bell around the true pitch, or against "no pitch"."""
    place = BINS_PER_OCTAVE * torch.log2(pitch_hz.nan_to_num().clamp(min=1) / LOWEST_BIN_HZ)
    bell = (-0.5 * ((torch.arange(CANDIDATES) - place[..., None]) / _TARGET_WIDTH_BINS) ** 2).softmax(-1)
    target = torch.cat([bell * (pitch_hz > 0)[..., None], (pitch_hz == 0)[..., None]], -1)
    return -(target * log_odds.log_softmax(-1)).sum(-1).mean()


def train(steps: int, seed: int) -> SalienceModel:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    model = SalienceModel()
    matrices = [each for each in model.parameters() if each.ndim == 2 and len(each) > 1]
    others = [each for each in model.parameters() if each.ndim == 1 or len(each) == 1]
    optimisers = [
        torch.optim.Muon(matrices, _LEARNING_RATE, weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _LEARNING_RATE, weight_decay=0.0),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / 50, 1 - step / steps))
        for each in optimisers
    ]
    examples = Examples(np.random.default_rng(seed), _POOL_SCENES)
    for _ in range(_FIRST_SCENES):
        examples.add()
    recent = []
    for step in range(1, steps + 1):
        if step % _STEPS_PER_SCENE == 0:
            examples.add()
        features, pitch_hz = map(torch.from_numpy, examples.draw(_EXCERPTS, _EXCERPT_FRAMES))
        losses = torch.stack([_loss(log_odds, pitch_hz) for log_odds in model(features.bfloat16())])
        model.zero_grad()
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for each in (*optimisers, *schedules):
            each.step()
        recent.append(losses.detach().numpy())
        if step % 250 == 0:
            print(
                "step {} of {}: loss {:.3f} live, {:.3f} file".format(step, steps, *np.mean(recent, 0)),
                flush=True,
            )
            recent.clear()
    return model


def save(model: SalienceModel) -> None:
    """Write the weights, and what the model itself answers to the probe, for the tests to compare with."""
    np.savez(_WEIGHTS_PATH, **model.export())
    with torch.no_grad():
        answers = model(torch.from_numpy(probe_features().transpose(0, 2, 1))[None])
    live, ahead = (log_odds[0].softmax(-1).numpy() for log_odds in answers)
    np.savez_compressed(ANSWERS_PATH, live=live, ahead=ahead)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=21_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    save(train(arguments.steps, arguments.seed))
