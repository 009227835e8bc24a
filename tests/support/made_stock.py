"""A synthetic stand-in for the recordings and melodies that the training's scenes draw on."""

import numpy as np

from tonelock.harmonic.grid import RATE_HZ
from training.sound import instruments, noises, voices
from training.sound.synthesis import CONTROL_STEP, Source, unit_power

_MAKERS = {"speech": voices.speech, "singing": voices.singing, "sung": voices.singing}


class MadeStock:
    """Both a `Stock` and its `recordings`."""

    @property
    def recordings(self):
        return self

    def draw(self, rng, kind, points=0, speed=1.0, from_start=False):
        if kind == "rooms":
            return noises.in_room(rng, np.eye(1, RATE_HZ // 2)[0], 3.0)
        source = _MAKERS.get(kind, instruments.instrument)(rng, points)
        return Source(unit_power(source.sound), source.pitch_hz)

    def excerpt(self, rng, kind, samples, without=()):
        return voices.speech(rng, samples // CONTROL_STEP).sound if kind == "speech" else noises.gusts(rng)
