"""What is trained is what runs. These need the `train` extra."""

import numpy as np
import pytest

from support.enhancing import speech
from tonelock import denoise
from tonelock.enhance.filterbank import FilterBank
from tonelock.enhance.speech import network
from tonelock.signals import add_noise, level_db

torch = pytest.importorskip("torch")

from training.speech.model import SpeechModel  # noqa: E402
from training.speech.recipe import speech_by  # noqa: E402
from training.speech.smoother import speech_in  # noqa: E402


@pytest.mark.parametrize("rate_hz", [8000, 48000])
def test_the_denoiser_equals_the_chain_that_is_trained(rate_hz, tmp_path, monkeypatch):
    torch.manual_seed(0)
    model, noisy = SpeechModel(), add_noise(speech(rate_hz)[:rate_hz], 5, np.random.default_rng(0))
    np.savez(tmp_path / "weights.npz", **model.export())
    monkeypatch.setattr(network, "WEIGHTS_FILE", tmp_path / "weights.npz")
    found = speech_by(model, noisy, rate_hz)
    kept = noisy - (noisy - denoise(noisy, rate_hz, "speech", amount_db=20)) / 0.9
    assert level_db(kept[: len(found)] - found) < level_db(found) - 55


def test_the_hand_written_derivatives_match_differences():
    torch.manual_seed(0)
    model, bank = SpeechModel(), FilterBank(8000)
    features, memory = 0.5 * torch.randn(4, 2, 96, 16), 0.3 * torch.randn(2, *model.MEMORY)
    spectra, weights = torch.randn(2, 2, 8, bank.bands, dtype=torch.cfloat)

    def score():
        return (speech_in(bank, spectra, model(features, memory)[0]) * weights).real.double().sum()

    score().backward()
    for name, each in model.named_parameters():
        step = 0.01 * each.grad / each.grad.norm()
        with torch.no_grad():
            each += step
            above = score()
            each -= 2 * step
            difference = (above - score()).item() / 2
            each += step
        assert difference == pytest.approx((each.grad * step).sum().item(), rel=0.02), name
