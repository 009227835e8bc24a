"""Which sample each row of a track describes."""

import numpy as np

from tonelock.arrays import Integers


def row_numbers(start: int, stop: int, hop_samples: float) -> tuple[Integers, Integers]:
    """The number of each row from sample `start` up to `stop`, and the last sample that is not after it."""
    numbers = np.arange(max(int(start // hop_samples) - 1, 0), int(stop // hop_samples) + 2)
    samples = (numbers * hop_samples + 1e-6).astype(np.int64)
    inside = (samples >= start) & (samples < stop)
    return numbers[inside], samples[inside]


def first_row_from(position: int, hop_samples: int) -> int:
    """The number of the first row at or after a sample, where rows are a whole number of samples apart."""
    return -(-position // hop_samples)
