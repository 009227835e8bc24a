import numpy as np
import pytest

from support import notch_paper as paper
from tonelock import KalmanNotch, LmsNotch
from tonelock.notch.recursion import coefficients_to_hz
from tonelock.signals import add_noise, level_db
from tonelock_app.engine.laboratory.notch import settled_db

RUNS = 30


def transcribed(y, rho, *, mu=None, q=None, r=None):
    """Algorithms 1 and 2 line by line, at 8 kHz."""
    s, a, p, e = np.zeros((4, len(y)))
    for n in range(2, len(y)):
        s[n] = y[n] + rho * a[n - 1] * s[n - 1] - rho**2 * s[n - 2]
        e[n] = s[n] - a[n - 1] * s[n - 1] + s[n - 2]
        if mu:
            a[n] = a[n - 1] + 2 * mu * s[n - 1] * e[n]
        else:
            predicted = p[n - 1] + q
            a[n] = a[n - 1] + s[n - 1] / (s[n - 1] ** 2 + r / predicted) * e[n]
            p[n] = (1 - s[n - 1] ** 2 / (s[n - 1] ** 2 + r / predicted)) * predicted
        if abs(a[n]) > 2:
            a[n] = 0
    return 8000 / (2 * np.pi) * np.arccos(a / 2), e


@pytest.mark.parametrize(
    ("notch", "settings"), [(KalmanNotch, {"q": 8e-5, "r": 10}), (LmsNotch, {"mu": 1e-3})]
)
@pytest.mark.parametrize("spike", [0, 1e5], ids=["plain", "thrown out of range"])
def test_equals_the_papers_listing(notch, settings, spike):
    y = add_noise(0.5 * np.sin(0.7 * np.arange(1500)), 5, np.random.default_rng(0))
    y[-2] += spike
    expected_hz, expected_residual = transcribed(y, 0.9, **settings)
    found = notch(8000, rho=0.9, **settings).process(y)
    assert np.isclose(expected_hz[-2:], 2000).any() == bool(spike)
    np.testing.assert_allclose(found.frequency_hz, expected_hz, atol=1e-6)
    np.testing.assert_allclose(found.residual, expected_residual, atol=1e-8)


@pytest.mark.parametrize("rho", paper.STEADY_DB)
def test_steady_state_of_figure_4(rho):
    figure = paper.figure_4(rho, RUNS)
    for label, expected_db in paper.STEADY_DB[rho].items():
        assert figure.line(label).y == pytest.approx(expected_db, abs=1)


def test_jump_of_figure_3():
    curves = {line.label: line.y for line in paper.figure_3(0.95, RUNS).lines}
    settled = {label: settled_db(curve) for label, curve in curves.items()}
    assert settled == pytest.approx(paper.AFTER_JUMP_DB, abs=1)
    recovery = {label: np.argmax(curve[len(curve) // 2 :] < -25) for label, curve in curves.items()}
    assert 0 < recovery["KalmANF"] < recovery["LMS-ANF"]


@pytest.mark.parametrize("notch", [KalmanNotch(8000), LmsNotch(8000)])
def test_gain_times_innovation_is_the_coefficients_step(notch):
    sound = add_noise(0.5 * np.sin(0.7 * np.arange(501)), 5, np.random.default_rng(0))
    notch.process(sound[:-1])
    before = notch.coefficient
    residual = notch.process(sound[-1:]).residual[0]
    assert notch.insides.innovation == residual
    assert notch.insides.gain * residual == pytest.approx(notch.coefficient - before, rel=1e-6)


@pytest.mark.parametrize("notch", [KalmanNotch, LmsNotch])
def test_the_residual_is_the_sound_without_the_tone(notch):
    sine = 0.5 * np.sin(0.7 * np.arange(16000))
    assert level_db(notch(8000).process(sine).residual[8000:]) < level_db(sine) - 60


def test_an_unstable_step_stays_finite():
    found = LmsNotch(8000, rho=0.9999, mu=10).process(1e6 * np.random.default_rng(0).normal(size=50000))
    assert np.isfinite(found.residual).all()
    assert ((found.frequency_hz >= 0) & (found.frequency_hz <= 4000)).all()


def test_coefficients_become_hz_to_a_millionth_and_both_ends_exactly():
    a = np.linspace(-2, 2, 10001)
    found_hz = coefficients_to_hz(a.copy(), 48000.0)
    np.testing.assert_allclose(found_hz, np.arccos(a / 2) * 48000 / (2 * np.pi), rtol=0, atol=1e-6)
    assert (found_hz[0], found_hz[-1]) == (24000, 0)
