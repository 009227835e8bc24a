"""The live resampler."""

import numpy as np
import pytest

from tonelock.resample import Resampler
from tonelock.signals import level_db


@pytest.mark.parametrize(
    ("rate_in_hz", "rate_out_hz"), [(48000, 12000), (44100, 12000), (400, 12000), (384000, 8000)]
)
def test_a_tone_comes_through_at_the_stated_delay(rate_in_hz, rate_out_hz):
    omega = 2 * np.pi * 0.3 * min(rate_in_hz, rate_out_hz) / rate_in_hz
    resampler = Resampler(rate_in_hz, rate_out_hz)
    output = resampler.process(np.sin(omega * np.arange(rate_in_hz)))
    expected = np.sin(omega * (np.arange(rate_out_hz) * resampler.step - resampler.delay_samples))
    assert level_db((output - expected)[rate_out_hz // 4 :]) < -55


@pytest.mark.parametrize("tone_hz", [7300, 12000, 20000])
def test_what_would_alias_is_shut_out(tone_hz):
    output = Resampler(44100, 12000).process(np.sin(2 * np.pi * tone_hz / 44100 * np.arange(8000)))
    assert level_db(output[100:]) < -60
