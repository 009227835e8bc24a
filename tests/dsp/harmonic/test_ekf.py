import numpy as np
import pytest

from support.ekf_experiments import table_rows, tracking_error_percent
from tonelock import HarmonicEkf
from tonelock.notes import cents
from tonelock_app.engine.laboratory.ekf import CYCLES, PAPER, steady_signal
from tonelock_app.engine.laboratory.experiments import RATE_HZ

M = 5
K = np.arange(1, M + 1)
POWER = 10**0.8 + 1


def dense_polar():
    transition = np.eye(2 * M + 1)
    transition[M + 1 :, M] = K

    def observe(x):
        r, theta = x[:M], x[M + 1 :]
        return r @ np.sin(theta), np.r_[np.sin(theta), 0, r * np.cos(theta)]

    r_1 = np.sqrt(0.75 * POWER)
    x = np.r_[r_1, np.zeros(M - 1), 2 * np.pi * 0.05, np.zeros(M)]
    sigma = np.r_[r_1**2 / 4 / K**2, (0.06 * np.pi) ** 2, np.full(M, 0.02)]
    return transition, observe, x, sigma, M


def dense_rectangular():
    transition = np.eye(2 * M + 1)
    transition[-1, -2] = 1

    def observe(x):
        a, b, sin, cos = x[:M], np.r_[0, x[M:-2]], np.sin(K * x[-1]), np.cos(K * x[-1])
        return a @ sin + b @ cos, np.r_[sin, cos[1:], 0, K @ (a * cos - b * sin)]

    r_1 = np.sqrt(0.75 * POWER)
    x = np.r_[r_1, np.zeros(2 * M - 2), 2 * np.pi * 0.05, 0]
    sigma = np.r_[r_1**2 / 4 / np.r_[K, K[1:]] ** 2, (0.06 * np.pi) ** 2, 0.02]
    return transition, observe, x, sigma, 2 * M - 1


@pytest.mark.parametrize(("model", "build"), [("polar", dense_polar), ("rectangular", dense_rectangular)])
def test_equals_a_dense_kalman_filter(model, build):
    """The dense filter needs no sign mend: a mended state describes the same tone."""
    sound = steady_signal(400, 8, np.random.default_rng(1))
    transition, observe, x, variances, at_omega = build()
    sigma, q = np.diag(variances), np.diag(np.where(np.arange(2 * M + 1) == at_omega, 1e-8, 1e-4))
    omegas, tone = [], []
    for z in sound:
        prediction, h = observe(x)
        gain = sigma @ h / (h @ sigma @ h + 1)
        x = x + gain * (z - prediction)
        omegas.append(x[at_omega])
        tone.append(observe(x)[0])
        x, sigma = transition @ x, transition @ (sigma - np.outer(gain, h @ sigma)) @ transition.T + q

    ekf = HarmonicEkf(RATE_HZ, model=model, start_power=POWER)
    found = ekf.process(sound)

    last_step = gain[at_omega], sigma[at_omega, at_omega] - 1e-8, z - prediction
    assert ekf.insides == pytest.approx(last_step, rel=1e-4)
    assert np.abs(cents(found.frequency_hz, np.array(omegas) * RATE_HZ / (2 * np.pi))).max() < 1e-4
    np.testing.assert_allclose(np.sum(found.amplitudes * np.sin(found.phases), axis=1), tone, atol=1e-6)
    assert found.amplitudes.min() >= 0


@pytest.mark.parametrize(("samples", "snr_db"), PAPER)
def test_reproduces_tables_i_to_iii(samples, snr_db):
    ours, paper = table_rows(samples, runs=500)[snr_db], PAPER[samples, snr_db]
    # The paper counts in 100 runs, so its 0 means "under 1".
    assert ours.outliers <= max(paper.outliers, 1)
    assert ours.frequency_cycles <= 1.5 * paper.frequency_cycles
    assert ours.amplitude <= 1.5 * paper.amplitude
    assert ours.phase_rad <= 1.5 * paper.phase_rad


def test_reproduces_the_tracking_example():
    assert tracking_error_percent(runs=300) <= 0.7


@pytest.mark.parametrize("change", [{"model": "rectangular"}, {"harmonics": 3}, {"harmonics": 6}])
def test_keeps_its_lock_when_the_model_changes(change):
    sound = steady_signal(600, 16, np.random.default_rng(2))
    ekf = HarmonicEkf(RATE_HZ, start_power=41)
    ekf.process(sound[:400])
    ekf.set(**change)
    assert np.abs(cents(ekf.process(sound[400:]).frequency_hz, CYCLES * RATE_HZ)).max() < 10


@pytest.mark.parametrize("model", ["polar", "rectangular"])
@pytest.mark.parametrize("seed", range(20))
def test_variances_too_small_for_the_arithmetic_give_no_nan(model, seed):
    rng = np.random.default_rng(seed)
    tiny = {name: 10 ** rng.uniform(-30, -15) for name in ("q_amplitude", "q_phase", "q_frequency", "r")}
    ekf = HarmonicEkf(8000, model=model, harmonics=int(rng.integers(1, 8)), **tiny)
    found = ekf.process(rng.normal(size=4000) * 10 ** rng.uniform(-20, 10))
    assert np.isfinite(found.frequency_hz).all() and np.isfinite(found.amplitudes).all()
