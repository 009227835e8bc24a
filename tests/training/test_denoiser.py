"""What is trained is what runs. These need the `train` extra."""

import numpy as np
import pytest

from support.enhancing import aligned, speech
from tonelock import Denoiser
from tonelock.enhance import network
from tonelock.signals import add_noise, level_db

torch = pytest.importorskip("torch")

from training.denoiser import model, smoother  # noqa: E402
from training.denoiser.recipe import noise_by  # noqa: E402


def shipped_model():
    trained = model.DenoiserModel()
    with np.load(network.WEIGHTS_FILE) as stored, torch.no_grad():
        for layer, taps, bias in zip(trained.layers, stored["taps"], stored["biases"], strict=True):
            layer.weight[:], layer.bias[:] = torch.tensor(taps).flatten(0, 1).T, torch.tensor(bias)
        trained.last.weight[:], trained.last.bias[:] = (
            torch.tensor(stored["last"][:, :-1]),
            torch.tensor(stored["last"][:, -1]),
        )
        for name, exported in trained.export().items():
            np.testing.assert_array_equal(exported, stored[name])
    return trained


@pytest.mark.parametrize("rate_hz", [8000, 48000])
def test_the_denoiser_equals_the_chain_that_is_trained(rate_hz):
    noisy = add_noise(speech(rate_hz)[: 2 * rate_hz], 5, np.random.default_rng(0))
    found = noise_by(shipped_model(), noisy, rate_hz)
    removed = (noisy - aligned(Denoiser(rate_hz, amount_db=20), noisy)) / 0.9
    assert level_db(removed[: len(found)] - found) < level_db(found) - 55


def test_the_hand_written_derivatives_match_differences():
    torch.manual_seed(0)
    trained, edges = shipped_model(), np.array([0, 1, 2, 4, 7])
    features = 0.3 * torch.randn(1, 20, 4, 13)
    spectra, weights = torch.randn(2, 1, 20, 7, dtype=torch.cfloat)

    def score(given):
        var_u, radius, _ = trained(given, torch.zeros(1, len(network.REACHES), 4, network.CHANNELS))
        return (smoother.noise_in(spectra, var_u, radius, edges) * weights).real.sum()

    score(features.requires_grad_()).backward()
    step = 1e-3 * features.grad / features.grad.norm()
    difference = (score(features + step) - score(features - step)).item() / 2
    assert difference == pytest.approx((features.grad * step).sum().item(), rel=0.02)
