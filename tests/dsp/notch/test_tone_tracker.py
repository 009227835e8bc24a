import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from support.tones import RATE, calls, rms_cents, sound, track_hz
from tonelock import ToneSmoother, ToneTracker
from tonelock.notch.settings import KALMAN_TONE_TRACKER, LMS_TONE_TRACKER
from tonelock.notes import cents
from tonelock.signals import steps, vibrato

both_updates = pytest.mark.parametrize("update", ["kalman", "lms"])
both_trackers = pytest.mark.parametrize("tracker", [ToneTracker, ToneSmoother])


@both_updates
@pytest.mark.parametrize(
    ("rate_hz", "tone_hz"),
    [
        (400, 50),
        (8000, 868),
        (8000, 3800),
        (44100, 35),
        (48000, 110),
        (48000, 15000),
        (384000, 60),
        (768000, 300000),
    ],
)
def test_needs_no_tuning_for_rate_or_frequency(update, rate_hz, tone_hz):
    truth_hz = steps([tone_hz], max(1, 4000 / rate_hz), rate_hz)
    found_hz = track_hz(sound(truth_hz, 10, rate_hz), rate_hz=rate_hz, update=update, fmax_hz=380_000)
    assert rms_cents(found_hz, truth_hz) < 10


@both_updates
def test_the_level_makes_no_difference(update):
    samples = sound(vibrato(700, 0.5, RATE))
    quiet, loud = (track_hz(gain * samples, update=update) for gain in (1e-6, 3e4))
    assert quiet[-1] > 0
    np.testing.assert_allclose(quiet, loud, atol=1e-3)


@both_updates
def test_survives_a_sudden_rise_of_60_db(update):
    truth_hz = steps([1000], 1, RATE)
    samples = sound(truth_hz) * np.repeat([1e-3, 1], RATE // 2)
    assert rms_cents(track_hz(samples, update=update)[RATE // 10 :], 1000) < 3


def test_finds_a_tone_15_db_under_the_noise():
    truth_hz = steps([1234], 2, RATE)
    assert rms_cents(track_hz(sound(truth_hz, -15)), truth_hz) < 3


@pytest.mark.parametrize(("amplitudes", "strongest"), [((1, 0.7, 0.5, 0.3), 1), ((0.4, 1, 0.5), 2)])
def test_takes_the_strongest_harmonic_and_is_not_pulled_by_the_others(amplitudes, strongest):
    truth_hz = steps([220], 1, RATE)
    assert rms_cents(track_hz(sound(truth_hz, amplitudes=amplitudes)), strongest * truth_hz) < 4


@both_trackers
def test_ignores_an_offset_and_tones_out_of_range(tracker):
    low, middle, high = (sound(steps([hz], 1, RATE), 40) for hz in (100, 700, 5000))
    assert rms_cents(track_hz(5 * low + middle + 5 * high + 5, tracker, fmin_hz=300, fmax_hz=2000), 700) < 3


@both_trackers
@pytest.mark.parametrize("kind", ["silence", "offset", "white", "brown", "band", "clicks"])
def test_says_when_there_is_no_tone(tracker, kind):
    white = np.random.default_rng(1).normal(size=3 * RATE)
    samples = {
        "silence": 0 * white,
        "offset": 0 * white + 0.3,
        "white": white,
        "brown": lfilter([1], [1, -0.999], white),
        "band": sosfilt(butter(4, [500, 1500], "band", fs=RATE, output="sos"), white),
        "clicks": 1.0 * (white > 3.5),
    }[kind]
    found = tracker(RATE).process(samples)
    assert np.mean(found.frequency_hz > 0) < 0.02
    assert not found.confidence[found.frequency_hz == 0].any()


def test_confidence_falls_with_the_noise():
    truth_hz = steps([1000], 1, RATE)
    clear, faint = (
        ToneTracker(RATE).process(sound(truth_hz, snr)).confidence[-RATE // 2 :] for snr in (20, -15)
    )
    assert clear.min() > 0.95
    assert 0.3 < faint.mean() < 0.92


@both_updates
@pytest.mark.parametrize(("tracker", "within_s"), [(ToneTracker, 0.02), (ToneSmoother, 0.012)])
def test_follows_a_birds_jumps_and_rests(update, tracker, within_s):
    truth_hz = steps([0, 2400, 1500, 3200, 0, 2000, 2120, 0], 0.1, RATE)
    found_hz = track_hz(sound(truth_hz), tracker, update=update)
    wrong = ~np.isclose(found_hz, truth_hz, rtol=0.012)
    assert wrong.reshape(8, -1).sum(axis=1).max() < 2 * within_s * RATE
    assert not wrong.reshape(8, -1)[:, round(within_s * RATE) : -round(within_s * RATE)].any()


@both_updates
@both_trackers
@pytest.mark.parametrize(
    ("rate_hz", "call_ms", "first_hz", "last_hz"),
    [
        (22050, 60, 2000, 6000),
        (48000, 80, 7000, 3000),
        (250000, 12, 70000, 45000),
        (250000, 12, 25000, 50000),
        (500000, 4, 110000, 45000),
    ],
)
def test_follows_the_sweeps_of_birds_and_bats(update, tracker, rate_hz, call_ms, first_hz, last_hz):
    samples, truth_hz = calls(rate_hz, call_ms, first_hz, last_hz)
    found_hz = track_hz(samples, tracker, rate_hz, update=update, fmin_hz=800, fmax_hz=200_000)
    sounding = truth_hz > 0
    assert np.mean(np.abs(cents(found_hz[sounding], truth_hz[sounding])) < 25) > 0.85
    assert np.count_nonzero(found_hz[~sounding]) < 0.12 * sounding.sum()


@both_trackers
def test_ultrasonic_noise_holds_no_tone(tracker):
    noise = np.random.default_rng(2).normal(size=250_000)
    assert np.mean(track_hz(noise, tracker, 250_000, fmax_hz=120_000) > 0) < 0.002


def test_the_smoother_has_no_lag():
    truth_hz = vibrato(440, 2, RATE)
    live, whole = (
        rms_cents(track_hz(sound(truth_hz), each), truth_hz) for each in (ToneTracker, ToneSmoother)
    )
    assert whole < 4
    assert whole < live / 3


def test_kalman_is_steadier_than_lms_and_follows_a_sweep_more_closely():
    for truth_hz in (steps([440], 1, RATE), np.geomspace(500, 8000, RATE)):
        kalman, lms = (
            rms_cents(track_hz(sound(truth_hz, 10), update=u), truth_hz) for u in ("kalman", "lms")
        )
        assert kalman < 0.9 * lms


def test_response_trades_steadiness_for_speed():
    for truth_hz, better, worse in [(steps([440], 1, RATE), 0, 1), (vibrato(440, 1, RATE), 1, 0)]:
        errors = [
            rms_cents(track_hz(sound(truth_hz, 30), response=each), truth_hz) for each in (better, worse)
        ]
        assert errors[0] < errors[1] / 2


@pytest.mark.parametrize(
    ("update", "setting"),
    [("kalman", each) for each in KALMAN_TONE_TRACKER] + [("lms", each) for each in LMS_TONE_TRACKER],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_setting_changes_a_running_track(update, setting):
    first, second = np.split(sound(vibrato(440, 1, RATE)), 2)
    changed, unchanged = ToneTracker(RATE, update=update), ToneTracker(RATE, update=update)
    changed.process(first), unchanged.process(first)
    changed.set(**{setting.name: {"fmin_hz": 600, "fmax_hz": 300}.get(setting.name, setting.low)})
    assert abs(changed.process(second).frequency_hz - unchanged.process(second).frequency_hz).max() > 1


def test_never_looks_ahead():
    samples = sound(vibrato(900, 0.5, RATE))
    other = np.r_[samples[:12345], 50 * sound(steps([300], 0.1, RATE))]
    np.testing.assert_allclose(track_hz(samples)[:12345], track_hz(other)[:12345], atol=1e-6)


@both_trackers
def test_recovers_from_nan_and_from_a_wild_sample(tracker):
    samples = sound(steps([440], 1.5, RATE))
    samples[[9000, 9500, 10000]] = np.nan, np.inf, 1e4
    assert rms_cents(track_hz(samples, tracker), 440) < 3


def test_refuses_an_empty_range():
    with pytest.raises(ValueError, match=r"fmin_hz .* must be below fmax_hz"):
        ToneTracker(RATE, fmin_hz=500, fmax_hz=400)
