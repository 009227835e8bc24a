"""The training command's promises. These need the `train` extra."""

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from training import loop  # noqa: E402


class Line(loop.Recipe):
    """Learns to double its input. It can be made to fail at a step, as if it were killed."""

    LEARNING_RATE, LONGEST_GRADIENT = 0.05, 10.0
    killed_at = None

    def __init__(self, run):
        self.model, self.rng = torch.nn.Linear(4, 4), np.random.default_rng(run.seed)

    def loss(self, step):
        if step == self.killed_at:
            raise KeyboardInterrupt
        x = torch.from_numpy(self.rng.normal(size=(8, 4))).float()
        return (self.model(x) - 2 * x).square().mean()

    def validate(self):
        return {}

    def write(self, folder):
        raise NotImplementedError

    def state(self):
        return self.rng

    def restore(self, state):
        self.rng = state


def weights(folder, steps=700):
    return loop.train(Line, loop.Run(0, None, (), folder), steps).model.weight.detach().numpy()


def test_a_resumed_run_ends_where_an_unbroken_one_does(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Line, "killed_at", 600)
        weights(tmp_path / "broken")
    with pytest.raises(ValueError, match="too far into a run of 700 steps"):
        weights(tmp_path / "broken", steps=900)
    unbroken = weights(tmp_path / "unbroken")
    np.testing.assert_array_equal(weights(tmp_path / "broken"), unbroken)
    np.testing.assert_allclose(unbroken, 2 * np.eye(4), atol=0.02)
