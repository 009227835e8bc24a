import numpy as np
import pytest
from scipy.linalg import solve_toeplitz

from support import smoother_paper as paper
from tonelock import ArSmoother
from tonelock.enhance.estimators import LATTICE_ROWS, fit_lattice, fit_levinson
from tonelock.enhance.kalman import correct, new_smoother, predict
from tonelock.signals import level_db

ESTIMATORS = ("levinson", "lattice")


def smooth_with_model(y, a, var_u, var_v, lag):
    """Our step, as plain Python, on (samples, bands) with a fixed model for each band."""
    state = new_smoother(len(a), lag, y.shape[1], y.dtype)
    state.a[:], state.var_u[:], state.var_v[:] = a, var_u, var_v
    smoothed = np.empty_like(y)
    for n in range(len(y)):
        predict.py_func(state, y[n])
        correct.py_func(state, y.shape[1])
        smoothed[n] = state.x[lag]
    return smoothed


@pytest.mark.parametrize("lag", [0, 2, 4, 13])
def test_step_equals_a_dense_kalman_filter(lag):
    rng = np.random.default_rng(0)
    clean, a, var_u = paper.ar_signal(paper.TWO_PAIRS, 300, rng)
    y = clean + 0.5 * rng.normal(size=300)
    ours = smooth_with_model(y[:, None], a[:, None], var_u, 0.25, lag)[:, 0]
    np.testing.assert_allclose(ours, paper.dense_smoother(y, a, var_u, 0.25, lag), atol=1e-9)


def test_each_complex_band_equals_its_own_dense_kalman_filter():
    rng = np.random.default_rng(1)
    y = rng.normal(size=(200, 2)) + 1j * rng.normal(size=(200, 2))
    a = np.stack([-np.poly(0.9 * np.exp(1j * rng.uniform(-3, 3, 3)))[1:] for _ in range(2)], axis=1)
    var_u, var_v = (0.1, 2.0), (1.0, 0.3)
    ours = smooth_with_model(y, a, var_u, var_v, 5)
    for b in range(2):
        dense = paper.dense_smoother(y[:, b], a[:, b], var_u[b], var_v[b], 5)
        np.testing.assert_allclose(ours[:, b], dense, atol=1e-9)


def test_levinson_solves_the_normal_equations():
    block = paper.ar_signal(paper.TWO_PAIRS, 500, np.random.default_rng(2))[0]
    r = np.correlate(block, block, "full")[499:505] / 500
    a = np.zeros((5, 1))
    var_u = fit_levinson(block, a)
    np.testing.assert_allclose(a[:, 0], solve_toeplitz(r[:5], r[1:]), atol=1e-8)
    assert var_u == pytest.approx(r[0] - a[:, 0] @ r[1:])


def test_lattice_finds_the_model():
    signal, true_a, true_var_u = paper.ar_signal(paper.TWO_PAIRS, 12000, np.random.default_rng(3))
    a, lattice = np.zeros((4, 1)), np.zeros((LATTICE_ROWS, 5))
    for sample in signal:
        var_u = fit_lattice(sample, 0.9995, lattice, a)
    np.testing.assert_allclose(a[:, 0], true_a, atol=0.03)
    assert abs(10 * np.log10(var_u / true_var_u)) < 0.3


@pytest.mark.parametrize(("pairs", "estimator", "memory", "floor"), paper.STATIONARY_CASES)
def test_within_half_a_db_of_a_smoother_that_knows_the_model(pairs, estimator, memory, floor):
    adaptive, known = paper.stationary_gains_db(pairs, 3, estimator=estimator, memory=memory, floor=floor)
    assert known - adaptive < 0.5


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("pairs", [paper.ONE_SHARP_PAIR, paper.TWO_PAIRS])
def test_with_a_leak_one_setting_suits_both_signals(pairs, estimator):
    adaptive, known = paper.stationary_gains_db(pairs, 3, estimator=estimator, leak=0.2)
    assert known - adaptive < 0.5


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_gains_10_db_on_a_signal_that_switches_model(estimator):
    assert paper.switching(10, estimator=estimator).gain_db() >= 10


def test_the_insides_describe_a_settled_smoother():
    rng = np.random.default_rng(0)
    clean = paper.ar_signal(paper.TWO_PAIRS, 8000, rng)[0]
    smoother = ArSmoother(8000, noise_variance=0.01, order=4, lag=0, leak=0.2, memory=4096)
    noisy = clean + 0.1 * rng.normal(size=len(clean))
    smoother.process(noisy[:-1])
    filtered = smoother.process(noisy[-1:])[0]
    gain, variance, innovation = smoother.insides
    assert filtered == pytest.approx(noisy[-1] - (1 - gain) * innovation)
    assert variance == pytest.approx(gain * 0.01)
    predicted_variance = variance / (1 - gain)
    assert 0.1 * predicted_variance < smoother.driving_variance < predicted_variance


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_model_stays_stable_through_silence_tones_and_jumps_in_level(estimator):
    smoother = ArSmoother(8000, estimator=estimator, order=16, memory=64)
    tone, noise = np.sin(0.2 * np.arange(3000)), np.random.default_rng(4).normal(size=3000)
    for block in (np.zeros(3000), 100 * tone, 1e-6 * noise, np.ones(3000), np.zeros(3000), noise):
        assert np.abs(smoother.process(block)).max() < 300
        assert np.abs(np.roots(np.r_[1, -smoother.coefficients])).max() < 1.001


def test_a_new_order_keeps_the_signal():
    tone = np.sin(0.2 * np.arange(4100))
    smoother = ArSmoother(8000, lag=30)
    smoother.process(tone[:4000])
    smoother.set(order=12)
    assert level_db(smoother.process(tone[4000:]) - tone[3970:4070]) < -40
