"""The first pass over a file, for the enhancers that learn its noise from the whole of it."""

import numpy as np
from numpy.typing import NDArray

from tonelock_app.catalog import ENHANCERS, Config


def needs_survey(config: Config) -> bool:
    return any(ENHANCERS[name].surveys_noise for name in config.enhancers)


class Survey:
    """A `NoiseSurvey` for each of `channels`, which have heard the sound up to `position`."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        from tonelock.enhance.survey import NoiseSurvey  # SciPy's filters are slow to load

        self.channels: list[NoiseSurvey] = [NoiseSurvey(rate_hz) for _ in range(channels)]
        self.position = 0

    def add(self, block: NDArray[np.floating]) -> None:
        """Take the next (frames, channels)."""
        for survey, samples in zip(self.channels, block.T, strict=True):
            survey.add(samples.astype(np.float64))
        self.position += len(block)
