"""What is trained is what runs. These need the `train` extra."""

import numpy as np
import pytest

from support.enhancing import speech
from tonelock.enhance import network
from tonelock.enhance.band_smoother import BandSmoother
from tonelock.enhance.cues import Cues
from tonelock.enhance.filterbank import FilterBank
from tonelock.signals import add_noise

torch = pytest.importorskip("torch")

from denoiser_training import loss, model, smoother  # noqa: E402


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
def test_inference_equals_the_trained_model_from_cues_to_sound(rate_hz):
    noisy = add_noise(speech(rate_hz)[: 2 * rate_hz], 5, np.random.default_rng(0))
    bank = FilterBank(rate_hz)
    describer, spectra = Cues(bank), bank.split(noisy)
    cues = describer.describe(noisy, spectra)
    var_u, radius = network.Network(describer.groups).infer(cues)
    noise = bank.join(BandSmoother(describer.edges).noise_in(spectra, var_u, radius, 1, 1), len(noisy))

    memory = torch.zeros(1, len(network.REACHES), describer.groups, network.CHANNELS)
    with torch.no_grad():
        trained = shipped_model()(torch.tensor(cues).transpose(1, 2)[None], memory)[:2]
        found = smoother.noise_in(torch.tensor(spectra).cfloat()[None], *trained, describer.edges)
    np.testing.assert_allclose(10 * np.log10(var_u / trained[0][0].numpy()), 0, atol=0.1)
    np.testing.assert_allclose(radius, trained[1][0], atol=0.005)
    np.testing.assert_allclose(
        noise[bank.delay_samples :], loss.joined(bank, found)[0, : len(noisy) - bank.delay_samples], atol=1e-4
    )


def test_the_hand_written_derivatives_match_differences():
    torch.manual_seed(0)
    trained, edges = shipped_model(), np.array([0, 1, 2, 4, 7])
    cues = 0.3 * torch.randn(1, 20, 4, 13)
    spectra, weights = torch.randn(2, 1, 20, 7, dtype=torch.cfloat)

    def score(given):
        var_u, radius, _ = trained(given, torch.zeros(1, len(network.REACHES), 4, network.CHANNELS))
        return (smoother.noise_in(spectra, var_u, radius, edges) * weights).real.sum()

    score(cues.requires_grad_()).backward()
    step = 1e-3 * cues.grad / cues.grad.norm()
    difference = (score(cues + step) - score(cues - step)).item() / 2
    assert difference == pytest.approx((cues.grad * step).sum().item(), rel=0.02)
