"""What the explicit vectors of `tonelock.simd` gain over plain loops that Numba vectorises by itself.

    python benchmarks/vectors.py

Each pair does the same sums, at the sizes that the processors use. The two take turns, and the best counts.
"""

import math
import time
from collections.abc import Callable

import numba
import numpy as np

from tonelock.enhance.speech.layers import add_product
from tonelock.enhance.speech.network import CHANNELS, STRIPS
from tonelock.harmonic.ekf_steps import correct, new_filter
from tonelock.simd import aligned

CALLS, TURNS = 20_000, 9
compiled = numba.njit(fastmath=True, error_model="numpy")


@compiled
def plain_correct(x, sigma, h, g, innovation, r):
    size, variance = len(x), r
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += sigma[i, j] * h[j]
        g[i] = total
        variance += total * h[i]
    scale = 1 / math.sqrt(variance)
    for i in range(size):
        g[i] *= scale
    for i in range(size):
        g_i = g[i]
        x[i] += g_i * scale * innovation
        for j in range(size):
            sigma[i, j] -= g_i * g[j]


@compiled
def plain_product(start, x, weights, out):
    for row in range(len(out)):
        for i in range(out.shape[1]):
            out[row, i] = start[0, i]
        for k in range(len(weights)):
            value = x[row, k]
            for i in range(out.shape[1]):
                out[row, i] += value * weights[k, i]


def corrections(step: Callable[..., object], states: int) -> Callable[[], np.ndarray]:
    @compiled
    def repeat(x, sigma, h, g):
        for _ in range(CALLS):
            step(x, sigma, h, g, 0.1, 1.0)
        return x

    def run() -> np.ndarray:
        x, sigma, h, g = new_filter(states)
        sigma[:], h[:] = np.eye(len(x)), np.cos(np.arange(len(x)))
        return repeat(x, sigma, h, g)

    return run


def products(step: Callable[..., object]) -> Callable[[], np.ndarray]:
    @compiled
    def repeat(start, x, weights, out):
        for _ in range(CALLS // 10):
            step(start, x, weights, out)
        return out

    shapes = (1, 2 * CHANNELS), (STRIPS, CHANNELS), (CHANNELS, 2 * CHANNELS), (STRIPS, 2 * CHANNELS)
    arrays = [aligned(np.random.default_rng(0).standard_normal(each, np.float32)) for each in shapes]
    return lambda: repeat(*arrays)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    for name, pair in {
        "the EKF's correction, 7 harmonics": [corrections(each, 16) for each in (correct, plain_correct)],
        "the same in the bank, 10 harmonics": [corrections(each, 23) for each in (correct, plain_correct)],
        "a layer of the speech network": [products(each) for each in (add_product, plain_product)],
    }.items():
        np.testing.assert_allclose(pair[0](), pair[1](), atol=1e-4)
        ours_s, plain_s = np.min([[seconds(work) for work in pair] for _ in range(TURNS)], axis=0)
        print(f"{name}: {plain_s / ours_s:.1f} times as fast as plain loops")
