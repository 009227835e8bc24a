import numpy as np
import pytest

from support import identify_paper as paper
from tonelock import identify_fir
from tonelock.identify.fusion import BOTH, FUTURE, PAST
from tonelock.identify.smoothers import Smoother, blend, output_of

TWO_TAPS = paper.two_taps(20, seed=0)


def test_two_taps_have_a_third_of_the_error_of_the_best_single_smoother():
    assert TWO_TAPS.mse_of() <= min(paper.single_smoothers(TWO_TAPS).values()) / 3


def test_twenty_taps_have_a_fiftieth_of_the_error_of_the_best_rls():
    channel = paper.underwater(seed=0)
    assert channel.mse_of() <= paper.best_rls_mse(channel) / 50


@pytest.mark.parametrize(
    "options",
    [
        *({"preestimate": kind} for kind in ("forward", "backward", "two-sided", "competitive")),
        *({"fusion": rule} for rule in ("competitive", "collaborative")),
        {"sides": ["centred"]},
        {"bank": "published"},
        {"smoothings": 1},
        {"refinements": 0},
    ],
    ids=lambda options: str(options)[:32],
)
def test_each_variant_works_and_the_default_is_better(options):
    experiments = TWO_TAPS, paper.underwater(seed=0, taps=8, samples=1500)
    ratios = [each.mse_of(**options) / each.mse_of() for each in experiments]
    assert np.prod(ratios) > 1
    assert TWO_TAPS.mse_of(**options) < TWO_TAPS.mse_of(smoothings=0, refinements=0) / 3


@pytest.mark.parametrize(
    ("preestimate", "side", "changed", "kept"),
    [
        ("forward", "causal", np.s_[1500:], np.s_[:1500]),
        ("backward", "anticausal", np.s_[:1500], np.s_[1500:]),
    ],
)
def test_a_one_sided_estimate_uses_that_side_alone(preestimate, side, changed, kept):
    u, y, theta = TWO_TAPS
    other = y.copy()
    other[changed] *= -1
    a, b = (identify_fir(u, each, taps=2, preestimate=preestimate, sides=[side]) for each in (y, other))
    np.testing.assert_allclose(a.coefficients[kept], b.coefficients[kept], atol=1e-9)
    assert np.median(abs(a.coefficients - theta)) < 0.1


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("side", [PAST, BOTH, FUTURE])
def test_a_smoother_equals_its_least_squares_fit_up_to_the_edges(side, m):
    x = np.random.default_rng(0).normal(size=(700, 1))
    found = blend([Smoother(side, m, 0.875)], x, np.ones((1, len(x))))
    for t in (0, 1, 2, 5, 300, 511, 512, 513, 695, 698, 699):
        i = np.arange(len(x)) - t
        weights = abs(i) <= 8 if side == BOTH else 0.875 ** abs(i) * (side * i >= 0)  # (26), (19), (24)
        fit = np.polyfit(i, x[:, 0], min(m, np.count_nonzero(weights)) - 1, w=np.sqrt(1.0 * weights))
        assert found[t, 0] == pytest.approx(fit[-1], abs=1e-7)


@pytest.mark.parametrize("kind", ["forward", "backward"])
def test_a_preestimate_is_the_inverse_filtered_least_squares_fit(kind):
    u, y, _ = TWO_TAPS
    phi, way = np.c_[u, np.r_[0, u[:-1]]], 1 if kind == "forward" else -1

    def fit(t):
        rows = t - way * np.arange(200)
        root = 0.9 ** (np.arange(200) / 2)
        return np.linalg.lstsq(phi[rows] * root[:, None], y[rows] * root)[0]  # (2), (5)

    found = identify_fir(u, y, taps=2, preestimate=kind, smoothings=0, refinements=0).coefficients
    for t in (340, 350, 360, 1500):
        assert found[t] == pytest.approx(10 * fit(t) - 9 * fit(t - way), abs=0.02)  # (3), (6)


def test_complex_data_with_a_jump():
    rng, t = np.random.default_rng(0), np.arange(1500)
    theta = np.c_[np.exp(0.01j * t), np.where(t < 700, 0.5j, -0.5), np.full(len(t), 0.2 - 0.1j)]
    u = 1j ** rng.integers(4, size=len(t))
    y = output_of(theta, u) + 0.01 * (rng.normal(size=len(t)) + 1j * rng.normal(size=len(t)))
    result = identify_fir(u, y, taps=3)
    errors = np.sum(abs(result.coefficients - theta) ** 2, axis=1)
    assert np.delete(errors, np.s_[697:703]).max() < 0.01
    np.testing.assert_allclose(result.residual, y - output_of(result.coefficients, u), atol=1e-12)


def test_the_level_does_not_matter():
    u, y, _ = TWO_TAPS
    scaled = identify_fir(2.0**-70 * u, 2.0**70 * y, taps=2).coefficients
    np.testing.assert_allclose(scaled / 2.0**140, identify_fir(u, y, taps=2).coefficients, atol=1e-9)


@pytest.mark.parametrize("length", [1, 2, 5, 40, 2000])
@pytest.mark.parametrize("shape", [np.zeros_like, np.ones_like, np.sin, lambda t: 1.0 * (t < 20)])
def test_short_or_unexciting_input_gives_bounded_coefficients(shape, length):
    u = shape(np.arange(float(length)))
    assert abs(identify_fir(u, 0.5 * u, taps=min(length, 4)).coefficients).max() < 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"u": [], "y": []}, "samples above 0"),
        ({"y": np.ones(9)}, "same shape"),
        ({"y": np.full(10, np.nan)}, "NaN"),
        ({"taps": 11}, "taps must be a whole number from 1 to 10"),
        ({"window": 30}, "odd"),
        ({"fusion": "best"}, "competitive, collaborative, tempered"),
        ({"bank": "paper"}, "short, published"),
        ({"sides": []}, "at least one"),
        ({"bank": [(4, 0.9)]}, "m in bank"),
        ({"bank": [(1, 1.0)]}, "lambda_0"),
    ],
)
def test_refuses_what_it_cannot_take_and_says_why(change, cause):
    with pytest.raises(ValueError, match=cause):
        identify_fir(**{"u": np.ones(10), "y": np.ones(10), "taps": 2} | change)
