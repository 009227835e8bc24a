"""Speech for the enhancers' tests, and a way to run them."""

from functools import cache

import numpy as np
import soxr

from tonelock.signals import level_db
from tonelock_assets.demos import voice

RATE_HZ = 16000


@cache
def speech(rate_hz=RATE_HZ):
    """Six seconds of the demos' voice, which is not one that the denoiser was trained on."""
    if rate_hz != voice.RATE_HZ:
        return soxr.resample(speech(voice.RATE_HZ), voice.RATE_HZ, rate_hz)
    return 0.05 * np.resize(voice.speak((6, 4), 170, np.random.default_rng(0)), 6 * rate_hz)


def aligned(processor, sound):
    """The processor's output without its delay."""
    return processor.process(np.pad(sound, (0, processor.delay_samples)))[processor.delay_samples :]


def gain_db(processor, clean, unwanted, span=slice(None)):
    """How much closer to `clean` the processor brings the sum of the two, within `span`."""
    return level_db(unwanted[span]) - level_db((aligned(processor, clean + unwanted) - clean)[span])
