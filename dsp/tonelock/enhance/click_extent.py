"""Where a click starts and ends, from how much of the innovations' energy it would explain."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel


@kernel
def likeliest_extent(
    innovations: Floats, whitener: Floats, first: int, longest: int, pause: int, price: float
) -> tuple[int, int, float]:
    """The start and stop of the stretch near `first` that explains most, and the energy that it explains.

    Each sample of the stretch must earn `price`. `whitener` is the filter that gave `innovations`.
    """
    order = len(whitener) - 1
    # Samples taken as missing explain b' inverse(R) b, with R the Toeplitz matrix of r.
    r, b = np.zeros(first + longest + 1), np.zeros(first + longest)
    for lag in range(min(order + 1, len(r))):
        for j in range(order + 1 - lag):
            r[lag] += whitener[j] * whitener[j + lag]
    r[0] *= 1 + 1e-10
    for n in range(len(b)):
        for j in range(order + 1):
            b[n] += whitener[j] * innovations[n + j]
    stop, _ = _best_length(b, r, first + 1, pause, price)
    length, explained = _best_length(b[:stop][::-1].copy(), r, np.int64(1), stop, price)  # type: ignore[arg-type]
    return stop - length, stop, explained


@kernel
def _best_length(b: Floats, r: Floats, least: int, pause: int, price: float) -> tuple[int, float]:
    """The best length from the start of `b`, and its energy. Levinson's recursion tries all in one go."""
    predictor, error = np.zeros(len(b)), r[0]
    explained, best_length, best_explained = 0.0, 0, 0.0
    for m in range(len(b)):
        news, reflection = b[m], r[m + 1]
        for j in range(m):
            news -= predictor[j] * b[m - 1 - j]
            reflection -= predictor[j] * r[m - j]
        explained += news**2 / error
        if m < least or explained - best_explained > price * (m + 1 - best_length):
            best_length, best_explained = m + 1, explained
        elif m >= best_length + pause:
            break
        reflection /= error
        for j in range((m + 1) // 2):
            low, high = predictor[j], predictor[m - 1 - j]
            predictor[j], predictor[m - 1 - j] = low - reflection * high, high - reflection * low
        predictor[m] = reflection
        error *= 1 - reflection**2
    return best_length, best_explained
