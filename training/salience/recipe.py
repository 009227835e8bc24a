"""How the salience is trained and scored."""

from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tonelock.arrays import Floats
from tonelock.harmonic.grid import CANDIDATES
from tonelock.harmonic.salience import WEIGHTS_FILE
from training.loop import Recipe, Run, destination
from training.salience.calibration import as_file, as_live, calibrate
from training.salience.examples import Example, Examples, example
from training.salience.model import SalienceModel, place
from training.salience.probe import ANSWERS_PATH, probe_features
from training.sound.stock import Stock

_EXCERPTS, _EXCERPT_FRAMES = 6, 72
_VALIDATION_SCENES = 250
_TARGET_WIDTH_BINS = 0.5
# Frames just after a leap are few, but lateness there is what a player feels.
_LEAP_BINS, _LEAP_FRAMES, _LEAP_WEIGHT = 1.5, 4, 3.0


class SalienceRecipe(Recipe):
    STEPS = 30_000
    LEARNING_RATE = 4e-3
    LONGEST_GRADIENT = 2.0

    def __init__(self, run: Run) -> None:
        self.model = SalienceModel()
        self._seed = run.seed
        self._kept_out = Stock(run.recordings(), run.fonts, "validation", run.seed, run.work / "stock")
        stock = Stock(run.recordings(), run.fonts, "training", run.seed, run.work / "stock")
        self._examples = Examples(partial(example, stock, run.seed), run.seed)

    def loss(self, step: int) -> Tensor:
        features, pitch_hz = map(torch.from_numpy, self._examples.draw(step, _EXCERPTS, _EXCERPT_FRAMES))
        target = _target(pitch_hz)
        return -sum(
            (target * log_odds.log_softmax(-1)).sum(-1).mean() for log_odds in self.model(features.float())
        )

    @cached_property
    def _validation(self) -> list[Example]:
        return [example(self._kept_out, self._seed + 1, number) for number in range(_VALIDATION_SCENES)]

    def validate(self) -> dict[str, float]:
        """The F1 of frames within 50 cents, by the network alone: live, and from files by kind of scene."""
        counts: dict[str, Tensor] = {}
        for kind, features, pitch_hz in self._validation:
            live, ahead = self.model(torch.from_numpy(features).float()[None])
            for name, log_odds in (("live", live), ("file", ahead), (kind, ahead)):
                counts[name] = counts.get(name, 0) + _hits_and_calls(log_odds[0], torch.from_numpy(pitch_hz))
        return {name: float(2 * hits / calls) for name, (hits, calls) in counts.items()}

    def write(self, folder: Path | None) -> None:
        _, features, pitches_hz = zip(*self._validation, strict=True)
        live, ahead = zip(*map(self._chances, features), strict=True)
        weights: dict[str, Any] = self.model.export() | {
            "live.calibration": calibrate(as_live, live, pitches_hz),
            "file.calibration": calibrate(as_file, ahead, pitches_hz),
        }
        np.savez(destination(WEIGHTS_FILE, folder), **weights)
        answers = np.array(self._chances(probe_features()), np.float32)
        np.savez_compressed(destination(ANSWERS_PATH, folder), live=answers[0], ahead=answers[1])

    def _chances(self, features: np.ndarray) -> list[Floats]:
        """The live and the file salience, as the inference gives them."""
        with torch.no_grad():
            readouts = self.model(torch.from_numpy(features).float()[None])
        return [log_odds[0].double().softmax(-1).numpy() for log_odds in readouts]


def _target(pitch_hz: Tensor) -> Tensor:
    """A narrow bell around the true pitch, or "no pitch"; times the frame's weight."""
    places, pitched = place(pitch_hz), pitch_hz > 0
    bell = (-0.5 * ((torch.arange(CANDIDATES) - places[..., None]) / _TARGET_WIDTH_BINS) ** 2).softmax(-1)
    leaps = (places.diff().abs() > _LEAP_BINS) & pitched[:, 1:] & pitched[:, :-1]
    recent = torch.nn.functional.pad(leaps, (_LEAP_FRAMES, 0)).unfold(1, _LEAP_FRAMES, 1).any(-1)
    weight = torch.where(recent, _LEAP_WEIGHT, 1.0)
    return torch.cat([bell * pitched[..., None], (pitch_hz == 0)[..., None]], -1) * weight[..., None]


def _hits_and_calls(log_odds: Tensor, pitch_hz: Tensor) -> Tensor:
    """The frames found right, and those called pitched by the network and by the labels together."""
    called = (log_odds[:, -1] < 0) & pitch_hz.isfinite()
    near = (log_odds[:, :-1].argmax(-1) - place(pitch_hz)).abs() < 1
    return torch.stack([(called & near).sum(), called.sum() + (pitch_hz > 0).sum()])
