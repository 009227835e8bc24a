"""How the salience of several pitches is trained and scored."""

from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from tonelock.harmonic.grid import CANDIDATES
from tonelock.multipitch.voices import BELL_BINS, WEIGHTS_FILE, peaks
from training.loop import Recipe, Run, destination
from training.multipitch.scenes import DRILLS, KINDS, LAST_DRILLS, example
from training.salience.examples import Example, Examples, scene_generator
from training.salience.model import SalienceModel, place
from training.salience.probe import SEVERAL_ANSWERS_PATH, probe_features
from training.sound.ensembles import Ensembles
from training.sound.recordings import Part
from training.sound.stock import Stock

_EXCERPTS, _EXCERPT_FRAMES = 6, 72
_VALIDATION_SCENES = 200
_FIRST_DRILL, _SCENES_PER_DRILL = 1600, 6  # drills join at step 4500
_FIRST_LAST_DRILL = 4434  # and these at step 13000
_UNKNOWN_BINS = 1.6  # either side of a pitch that may or may not sound


class MultipitchRecipe(Recipe):
    STEPS = 18_000
    LEARNING_RATE = 4e-3
    LONGEST_GRADIENT = 6.0

    def __init__(self, run: Run) -> None:
        self.model = SalienceModel(several=True)
        self._kept_out = partial(_example, *_sound(run, "validation"), run.seed + 1)
        self._examples = Examples(partial(_example, *_sound(run, "training"), run.seed), run.seed)

    def loss(self, step: int) -> Tensor:
        features, pitch_hz = map(torch.from_numpy, self._examples.draw(step, _EXCERPTS, _EXCERPT_FRAMES))
        target, weight = _target(pitch_hz)
        return CANDIDATES * sum(
            functional.binary_cross_entropy_with_logits(log_odds, target, weight)
            for log_odds in self.model(features.float())
        )

    @cached_property
    def _validation(self) -> list[Example]:
        return [self._kept_out(number) for number in range(_VALIDATION_SCENES)]

    def validate(self) -> dict[str, float]:
        """The F1 of pitches within 50 cents, by the network alone: live, and from files by kind of scene."""
        counts: dict[str, np.ndarray] = {}
        for kind, features, pitch_hz in self._validation:
            live, ahead = (_hits_and_calls(each, pitch_hz) for each in self._chances(features))
            for name, count in (("live", live), ("file", ahead), (kind, ahead)):
                counts[name] = counts.get(name, 0) + count
        return {name: float(2 * hits / max(calls, 1)) for name, (hits, calls) in counts.items()}

    def write(self, folder: Path | None) -> None:
        weights: dict[str, Any] = self.model.export()
        np.savez(destination(WEIGHTS_FILE, folder), **weights)
        live, ahead = np.array(self._chances(probe_features()), np.float32)
        np.savez_compressed(destination(SEVERAL_ANSWERS_PATH, folder), live=live, ahead=ahead)

    def _chances(self, features: np.ndarray) -> list[np.ndarray]:
        with torch.no_grad():
            readouts = self.model(torch.from_numpy(features).float()[None])
        return [log_odds[0].double().sigmoid().numpy() for log_odds in readouts]


def _sound(run: Run, part: Part) -> tuple[Stock, Ensembles]:
    stock = Stock(run.recordings(), run.fonts, part, run.seed, run.work / "stock")
    return stock, Ensembles(stock.recordings, run.fonts, part, run.seed, run.work / "stock")


def _example(stock: Stock, pieces: Ensembles, seed: int, number: int) -> Example:
    kinds = KINDS
    if number >= _FIRST_DRILL and number % _SCENES_PER_DRILL == 0:
        kinds = DRILLS
    elif number >= _FIRST_LAST_DRILL and number % _SCENES_PER_DRILL == _SCENES_PER_DRILL // 2:
        kinds = LAST_DRILLS
    return example(scene_generator(seed, number), stock, pieces, kinds)


def _target(pitch_hz: Tensor) -> tuple[Tensor, Tensor]:
    """A narrow bell around each true pitch; and the weight, which is 0 wherever the truth is unknown."""
    distance = (torch.arange(CANDIDATES) - place(pitch_hz.abs())[..., None]).abs()
    nearest_true, nearest_unknown = (
        distance.masked_fill(~among[..., None], 9.0).amin(-2) for among in (pitch_hz > 0, pitch_hz < 0)
    )
    is_known = (nearest_unknown > _UNKNOWN_BINS) | (nearest_true < 1)
    return (-0.5 * (nearest_true / BELL_BINS) ** 2).exp(), (
        is_known & pitch_hz.isfinite().all(-1, True)
    ).float()


def _hits_and_calls(chances: np.ndarray, pitch_hz: np.ndarray) -> np.ndarray:
    """The pitches found, and those called by the network and by the labels together. A unison is two."""
    places, presence = peaks(chances)
    true_places = place(torch.from_numpy(np.abs(pitch_hz))).numpy()
    is_labelled = np.isfinite(pitch_hz).all(1, keepdims=True)
    is_called, is_true = (presence > 0.5) & is_labelled, (pitch_hz > 0) & is_labelled
    is_near = np.abs(places[:, :, None] - true_places[:, None]) < 1
    is_hit = is_called & (is_near & is_true[:, None]).any(2)
    is_excused = (is_near & (pitch_hz < 0)[:, None]).any(2) & ~is_hit
    return np.array([is_hit.sum(), (is_called & ~is_excused).sum() + is_true.sum()])
