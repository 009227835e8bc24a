"""The parts of the salience's training that are written by hand."""

import numpy as np
import pytest
import soundfile

from tonelock.harmonic.grid import CANDIDATE_HZ, CANDIDATES
from tonelock.harmonic.hmm import PitchHmm
from tonelock.harmonic.settings import PITCH_TRACKER
from training.salience.calibration import as_file, as_live, calibrate
from training.sound.recordings import KINDS, Recordings


@pytest.mark.parametrize("decode", [as_live, as_file])
def test_calibration_humbles_a_salience_that_is_too_sure(decode):
    salience = np.full((2000, CANDIDATES + 1), 1e-6)
    salience[:, 70] = 1
    true_hz = CANDIDATE_HZ[70] * (np.random.default_rng(0).random(len(salience)) < 0.6)
    true_hz[:300] = np.nan
    defaults = {setting.name: setting.default for setting in PITCH_TRACKER}
    _, confidence = decode(PitchHmm(defaults, calibrate(decode, [salience], [true_hz])), salience)
    assert np.median(confidence) == pytest.approx(0.6, abs=0.03)


def test_no_recorded_sample_serves_both_training_and_validation(tmp_path):
    for kind in KINDS:
        (tmp_path / kind).mkdir()
        for number in range(3):
            soundfile.write(tmp_path / kind / f"{number}.wav", 100.0 * number + np.arange(100), 8000, "FLOAT")
    parts, rng = (
        [Recordings(tmp_path, part, 8000) for part in ("training", "validation")],
        np.random.default_rng(0),
    )
    for kind in KINDS:
        trained, kept = ({round(x) for _ in range(30) for x in part.draw(rng, kind)} for part in parts)
        assert kept and not trained & kept and len(trained | kept) == 300


def test_the_convolutions_gradients_are_pytorchs():
    torch = pytest.importorskip("torch")
    from training.salience.convolution import convolve

    torch.manual_seed(0)
    taps = (-1, 2), (0, 0), (3, -1)
    shapes = (2, 6, 4, 32), (8, 12), (2, 6, 8), (8, 32)
    x, weight, steer, by_bin = given = [torch.randn(shape, requires_grad=True) for shape in shapes]
    padded = torch.nn.functional.pad(x, (3, 3, 0, 0, 3, 3))
    gathered = torch.cat(
        [padded[:, 3 + frame :][:, :6, :, 3 + shift :][..., :32] for frame, shift in taps], 2
    )
    plain = (weight @ gathered + steer[..., None] + by_bin).relu()
    slopes = [
        torch.autograd.grad(y.square().sum() + peaks.sum(), given)
        for y, peaks in (convolve(x, weight, taps, steer, by_bin), (plain, plain.amax(-1)))
    ]
    for ours, theirs in zip(*slopes, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-2)
