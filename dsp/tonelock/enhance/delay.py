"""A plain delay."""

import numpy as np

from tonelock.arrays import Floats


class Delay:
    """Gives back a stream `samples` late."""

    def __init__(self, samples: int) -> None:
        self._held = np.zeros(samples)

    def push(self, block: Floats) -> Floats:
        """Take a block, and return as many older samples."""
        sound = np.concatenate((self._held, block))
        self._held = sound[len(block) :].copy()
        return sound[: len(block)]
