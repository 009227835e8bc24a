"""The published filters at a working rate below the sound's."""

import numpy as np
import pytest

from support.sounds import RATE_HZ, share_on_pitch
from tonelock.signals import add_noise, harmonic_tone, level_db
from tonelock_app.catalog import METHODS, names_of

LOW_RATE = {"working_rate_hz": 8000}
EKF_SETTINGS = {
    "harmonics": 2,
    "start_power": 11.0,
    "start_cycles": 0.056,
    "start_spread_cycles": 0.003,
    **LOW_RATE,
}


def tone(rate_hz=RATE_HZ, amplitudes=(0.5,)):
    return harmonic_tone(np.full(2 * rate_hz, 440.0), rate_hz, amplitudes)


def noisy(sound, snr_db=10):
    return add_noise(sound, snr_db, np.random.default_rng(0))


def build(method, rate_hz=RATE_HZ, **settings):
    return METHODS[method].build(rate_hz, settings, live=True)


@pytest.mark.parametrize("rate_hz", [44_100, 48_000])
@pytest.mark.parametrize("method", ["kalmanf", "lms-anf"])
def test_a_lower_rate_makes_the_papers_notches_usable_at_a_microphone(method, rate_hz):
    sound = noisy(tone(rate_hz))
    own, lower = (build(method, rate_hz, **settings).process(sound) for settings in ({}, LOW_RATE))
    assert share_on_pitch(own.frequency_hz[rate_hz:], 440, within_cents=50) < 0.5
    assert share_on_pitch(lower.frequency_hz[rate_hz:], 440, within_cents=50) > 0.95
    assert lower.confidence[rate_hz:].min() > 0.9


@pytest.mark.parametrize("method", ["kalmanf", "lms-anf"])
def test_noise_alone_gives_a_frequency_but_no_confidence(method):
    track = build(method, 8000).process(np.random.default_rng(0).normal(0, 0.1, 8000))
    assert track.frequency_hz[4000:].all()
    assert track.confidence[4000:].max() < 0.2


@pytest.mark.parametrize("rate_hz", [44_100, 48_000])
def test_the_ekfs_tone_lines_up_with_the_sound(rate_hz):
    clean = tone(rate_hz, (4, 2))
    ekf = build("ekf", rate_hz, **EKF_SETTINGS)
    found = ekf.process(noisy(clean)).tone[ekf.delay_samples :]
    assert level_db((found - clean[: len(found)])[rate_hz:]) < level_db(clean) - 25


@pytest.mark.parametrize("rate_hz", [44_100, 48_000])
def test_the_ar_smoother_cleans_and_states_its_delay(rate_hz):
    clean = tone(rate_hz)
    smoother = build("ar", rate_hz, noise_variance=0.002, **LOW_RATE)
    found = smoother.process(noisy(clean))[smoother.delay_samples :]
    assert level_db((found - clean[: len(found)])[rate_hz:]) < level_db(clean) - 25


@pytest.mark.parametrize("method", names_of(METHODS, lambda method: method.as_published))
def test_block_sizes_do_not_matter(method):
    sound = noisy(tone())[:6000]
    cuts = np.sort(np.r_[0, 1, 2, 2, 3, np.random.default_rng(0).integers(len(sound), size=30)])

    def run(blocks):
        processor = build(method, **LOW_RATE)
        results = [processor.process(block) for block in blocks]
        return np.concatenate([getattr(each, "frequency_hz", each) for each in results])

    whole = run([sound])
    assert len(whole) == len(sound)
    np.testing.assert_allclose(run(np.split(sound, cuts)), whole, atol=1e-6)


def test_the_ekf_keeps_its_pitch_when_harmonics_are_added_between_two_of_its_samples():
    sound = noisy(tone(amplitudes=(4, 2)))
    ekf = build("ekf", **EKF_SETTINGS)
    ekf.process(sound[:24_001])
    ekf.set(harmonics=4)
    track = ekf.process(sound[24_001:30_000])
    assert track.amplitudes.shape == (5999, 4)
    assert share_on_pitch(track.frequency_hz, 440) > 0.9
