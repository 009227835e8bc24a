from importlib.resources import files

import numpy as np
import pytest

from tonelock.harmonic.architecture import FILE_LOOKAHEAD
from tonelock.harmonic.salience import Salience
from training.salience.probe import ANSWERS_PATH, probe_features


@pytest.mark.parametrize(("readout", "late"), [("live", 0), ("ahead", FILE_LOOKAHEAD)])
def test_inference_equals_the_trained_model(readout, late):
    with np.load(ANSWERS_PATH) as answers:
        trained = answers[readout]
    shipped = Salience(look_ahead=bool(late)).process(probe_features())[late:]
    np.testing.assert_allclose(shipped, trained[: len(shipped)], rtol=2e-3, atol=1e-7)


def test_the_weights_are_small():
    assert len(files("tonelock.harmonic").joinpath("salience.npz").read_bytes()) < 1_000_000
