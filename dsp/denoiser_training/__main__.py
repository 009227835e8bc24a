"""Train the denoiser's network and write the weights that ship: ``python -m denoiser_training``."""

import argparse
from pathlib import Path

import numpy as np
import torch

from denoiser_training.examples import Examples
from denoiser_training.loss import joined, loss
from denoiser_training.mixtures import Mixture, Mixtures
from denoiser_training.model import DenoiserModel
from denoiser_training.probe import ANSWER_PATH, PROBE_RATE_HZ, probe_sound
from denoiser_training.smoother import noise_in
from tonelock.arrays import Floats, Singles
from tonelock.enhance.network import WEIGHTS_FILE

_RATES_HZ, _RATE_SHARES = (8000, 16000, 48000), (0.42, 0.48, 0.1)
_POOL_MIXTURES, _FIRST_MIXTURES = 300, 100
_STEPS_PER_MIXTURE = 3
_EXCERPTS, _EXCERPT_FRAMES = 8, 61
_LEARNING_RATE = 8e-3


def train(steps: int, seed: int, output: Path) -> DenoiserModel:
    """Train, and write the weights to `output` with each report of the loss."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    model = DenoiserModel()
    matrices = [layer.weight for layer in model.layers]
    others = [*(layer.bias for layer in model.layers), *model.last.parameters()]
    optimisers = [
        torch.optim.Muon(matrices, _LEARNING_RATE, weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _LEARNING_RATE, weight_decay=0.0),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / 30, 1 - step / steps))
        for each in optimisers
    ]
    mixtures, pools = Mixtures(rng), []
    for rate_hz, share in zip(_RATES_HZ, _RATE_SHARES, strict=True):
        pools.append(Examples(rng, rate_hz, round(share * _POOL_MIXTURES)))
        for _ in range(round(share * _FIRST_MIXTURES)):
            pools[-1].add(mixtures.draw(rate_hz))
    recent = []
    for step in range(1, steps + 1):
        examples = pools[rng.choice(len(pools), p=_RATE_SHARES)]
        if step % _STEPS_PER_MIXTURE == 0:
            examples.add(mixtures.draw(examples.rate_hz))
        excerpts = examples.draw(_EXCERPTS, _EXCERPT_FRAMES)
        var_u, radius, memory = model(excerpts.features, excerpts.memory)
        examples.remember(memory)
        cost = loss(examples.bank, excerpts, noise_in(excerpts.spectra, var_u, radius, examples.edges))
        model.zero_grad()
        cost.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.05, error_if_nonfinite=True)
        for each in (*optimisers, *schedules):
            each.step()
        recent.append(cost.item())
        if step % 250 == 0 or step == steps:
            print(f"step {step} of {steps}: loss {np.mean(recent):.4f}", flush=True)
            recent.clear()
            np.savez(output, **model.export())
    return model


def noise_by(model: DenoiserModel, noisy: Floats, rate_hz: int) -> Singles:
    """The noise that the training's own chain finds, lined up with `noisy` but three hops shorter."""
    examples = Examples(np.random.default_rng(0), rate_hz, 1)
    examples.add(Mixture(noisy, 0 * noisy, noise_is_known=False))
    whole = examples.draw(1, len(noisy) // examples.bank.hop)
    with torch.no_grad():
        var_u, radius, _ = model(whole.features, whole.memory)
        found = joined(examples.bank, noise_in(whole.spectra, var_u, radius, examples.edges))
    return found[0, examples.bank.hop :].numpy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=3200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    args = parser.parse_args()
    model = train(args.steps, args.seed, args.output)
    if args.output == WEIGHTS_FILE:
        np.save(ANSWER_PATH, noise_by(model, probe_sound(), PROBE_RATE_HZ))


if __name__ == "__main__":
    main()
