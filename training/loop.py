"""The training loop of every network: optimisers, schedule, reports and checkpoints."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from training.muon import Muon

_WARM_UP_STEPS = 100
_STEADY_SHARE = 0.4  # of the steps; then the learning rate falls to 0
CHECKPOINT_STEPS, _VALIDATION_STEPS = 500, 2000


@dataclass(frozen=True)
class Run:
    """What the command was given."""

    seed: int
    sound: Path | None
    fonts: tuple[Path, ...]
    work: Path

    def recordings(self) -> Path:
        if self.sound is None:
            raise ValueError("this network needs a folder of recordings; docs/training.md describes it")
        return self.sound


class Recipe(ABC):
    """How one network is trained. All that it draws must follow from the run's seed."""

    STEPS: ClassVar[int]
    LEARNING_RATE: ClassVar[float]
    LONGEST_GRADIENT: ClassVar[float]
    WEIGHT_DECAY: ClassVar[float] = 0.02

    model: nn.Module

    @abstractmethod
    def __init__(self, run: Run) -> None: ...

    @abstractmethod
    def loss(self, step: int) -> Tensor:
        """The loss on the examples of this step."""

    @abstractmethod
    def validate(self) -> dict[str, float]:
        """Scores on sound that is kept out of the training."""

    @abstractmethod
    def write(self, folder: Path | None) -> None:
        """Write the weights and their probe's answers: into `folder`, or else where they ship."""

    def state(self) -> Any:
        """What `loss` remembers from step to step, if anything; `restore` gets it when a run resumes."""
        return None

    def restore(self, state: Any) -> None:
        return None


def destination(shipped: Path, folder: Path | None) -> Path:
    """Where `Recipe.write` puts the file that ships at `shipped`."""
    if folder is None:
        return shipped
    folder.mkdir(parents=True, exist_ok=True)
    return folder / shipped.name


def learning_share(step: int, steps: int) -> float:
    """The share of the full learning rate. While it is steady, a run can be resumed with other `steps`."""
    return min((step + 1) / _WARM_UP_STEPS, 1.0, (1 - step / steps) / (1 - _STEADY_SHARE))


def train(kind: type[Recipe], run: Run, steps: int) -> Recipe:
    """Train up to `steps`, from the checkpoint in the run's folder if there is one."""
    torch.manual_seed(run.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    recipe = kind(run)
    weights = list(recipe.model.parameters())
    matrices = [each for each in weights if each.ndim == 2 and len(each) > 2]
    others = [each for each in weights if each.ndim != 2 or len(each) <= 2]
    optimisers = [
        Muon(matrices, weight_decay=kind.WEIGHT_DECAY),
        torch.optim.AdamW(others, weight_decay=0.0),
    ]
    checkpoint = run.work / f"{kind.__name__}-{run.seed}.pt"
    losses, started_s = [], time.process_time()
    for step in range(_resume(checkpoint, recipe, optimisers, steps), steps):
        loss = recipe.loss(step)
        recipe.model.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(weights, kind.LONGEST_GRADIENT, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = kind.LEARNING_RATE * learning_share(step, steps)
            optimiser.step()
        losses.append(loss.item())
        done = step + 1
        if done % CHECKPOINT_STEPS == 0 or done == steps:
            _save(checkpoint, recipe, optimisers, done, steps)
            minutes = (time.process_time() - started_s) / 60
            print(f"step {done} of {steps}: loss {np.mean(losses):.4f}, {minutes:.1f} min of CPU", flush=True)
            losses.clear()
        if done % _VALIDATION_STEPS == 0 or done == steps:
            with torch.no_grad():
                scores = ", ".join(f"{name} {score:.3f}" for name, score in recipe.validate().items())
            print(f"validation: {scores}", flush=True)
    return recipe


def _save(checkpoint: Path, recipe: Recipe, optimisers: list[Any], done: int, steps: int) -> None:
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    parts = [each.state_dict() for each in (recipe.model, *optimisers)]
    unfinished = checkpoint.with_suffix(".part")
    torch.save({"done": done, "steps": steps, "parts": parts, "recipe": recipe.state()}, unfinished)
    unfinished.replace(checkpoint)


def _resume(checkpoint: Path, recipe: Recipe, optimisers: list[Any], steps: int) -> int:
    """The number of steps already done."""
    if not checkpoint.exists():
        return 0
    saved = torch.load(checkpoint, weights_only=False)  # a recipe's state may be any object
    if saved["steps"] != steps and saved["done"] > _STEADY_SHARE * min(saved["steps"], steps):
        raise ValueError(
            f"{checkpoint} is too far into a run of {saved['steps']} steps; give as many, or delete it"
        )
    for each, state in zip((recipe.model, *optimisers), saved["parts"], strict=True):
        each.load_state_dict(state)
    recipe.restore(saved["recipe"])
    return int(saved["done"])
