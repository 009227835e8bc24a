"""The published filters, and a method that is added to the catalog, in the commands."""

import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.methods import CROSSINGS
from support.sounds import melody
from tonelock import ArSmoother, HarmonicEkf, KalmanNotch, LmsNotch
from tonelock_app.catalog import TRACKERS

RATE_HZ = 16_000
EKF_SETTINGS = {"model": "rectangular", "harmonics": 3, "r": 0.01, "start_cycles": 0.027, "start_power": 0.03}


@pytest.fixture
def sound(tonelock):
    soundfile.write("a.wav", melody([440], 1, rate_hz=RATE_HZ), RATE_HZ, subtype="DOUBLE")
    return soundfile.read("a.wav")[0]


def assignments(settings):
    return [part for name, value in settings.items() for part in ("--set", f"{name}={value}")]


def columns(result):
    return np.genfromtxt(io.StringIO(result.out), delimiter=",", names=True)


@pytest.mark.parametrize("live", [(), ("--live",)])
@pytest.mark.parametrize(
    ("method", "kind", "settings"),
    [
        ("kalmanf", KalmanNotch, {"rho": 0.95, "q": 8e-5, "r": 10}),
        ("lms-anf", LmsNotch, {"rho": 0.9, "mu": 0.002}),
        ("ekf", HarmonicEkf, EKF_SETTINGS),
    ],
)
def test_a_published_tracker_gives_what_its_class_gives(tonelock, sound, method, kind, settings, live):
    rows = columns(tonelock("track", "a.wav", "--method", method, *live, *assignments(settings)))
    expected_hz = kind(RATE_HZ, **settings).process(sound).frequency_hz[:: RATE_HZ // 100]
    np.testing.assert_allclose(rows["frequency"], expected_hz, atol=0.002)


@pytest.mark.parametrize("estimator", ["levinson", "lattice"])
def test_the_ar_smoother_gives_what_its_class_gives(tonelock, sound, estimator):
    settings = {"estimator": estimator, "noise_variance": 1e-3, "lag": 20}
    tonelock("enhance", "a.wav", "-o", "b.wav", "--method", "ar", *assignments(settings))
    expected = ArSmoother(RATE_HZ, **settings).process(np.r_[sound, np.zeros(20)])[20:]
    np.testing.assert_allclose(soundfile.read("b.wav")[0], expected, atol=1e-5)


def test_a_preset_runs_the_ekf_and_its_harmonics_are_written(tonelock, sound):
    lines = [f"{name} = {value!r}" for name, value in EKF_SETTINGS.items()]
    Path("ekf.toml").write_text("\n".join(['trackers = ["ekf"]', "[ekf]", *lines]))
    rows = columns(tonelock("track", "a.wav", "--preset", "ekf.toml", "--harmonics"))[20:]
    found = [np.median(rows[f"amplitude_{number}"]) for number in (1, 2, 3)]
    assert 20 * np.log10(np.divide(found, (0.2, 0.1, 0.06))) == pytest.approx(0, abs=1.5)


def test_one_entry_adds_a_tracker_to_the_command(tonelock, monkeypatch):
    monkeypatch.setitem(TRACKERS, CROSSINGS.name, CROSSINGS)
    soundfile.write("a.wav", melody([400], 0.5, snr_db=80, rate_hz=RATE_HZ), RATE_HZ)
    Path("own.toml").write_text('trackers = ["crossings"]\n[crossings]\nfactor = 3')
    by_flags = columns(tonelock("track", "a.wav", "--method", "crossings", "--set", "factor=2"))
    by_preset = columns(tonelock("track", "a.wav", "--preset", "own.toml"))
    assert [np.median(rows["frequency"]) for rows in (by_flags, by_preset)] == [800, 1200]
