"""The generator, the readings taken from it, and what the listener hears."""

from dataclasses import replace

import numpy as np
import pytest

from support.methods import SELF_TUNING_TRACKERS
from support.sounds import roughest_step
from support.waiting import wait_until
from tonelock import signals
from tonelock.notes import cents
from tonelock.processor import Track
from tonelock.signals import level_db
from tonelock_app.catalog import TRUTH, Config
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.sources.generator import Generator
from tonelock_app.engine.sources.generator_settings import EXAMPLES, SIGNAL
from tonelock_app.engine.sources.monitor import LISTENING, Meters, Monitor, Oscillator
from tonelock_app.engine.timeline import readings
from tonelock_app.engine.timeline.timeline import LiveTimeline
from tonelock_app.errors import UserError

RATE_HZ = 8000


def timeline_of(sound, track_hz, config=None, rate_hz=RATE_HZ):
    timeline = LiveTimeline(rate_hz, 1)
    output = Pipeline(rate_hz, 1, config or Config(trackers=(), enhancers=())).process(sound)
    timeline.append(replace(output, tracks=output.tracks | {TRUTH: Track(track_hz, np.ones(len(sound)))}))
    return timeline


@pytest.mark.parametrize("shape", SIGNAL[0].choices)
def test_the_truth_is_the_frequency_of_the_sound(shape):
    generator = Generator(RATE_HZ, {"shape": shape, "harmonics": 1, "snr_db": 10.0, "travel_s": 0.5})
    sound, truth_hz = np.hstack([generator.read(frames) for frames in (1, 700, 15_000, 299)])
    tone = signals.harmonic_tone(truth_hz, RATE_HZ)
    tone *= (sound @ tone) / (tone @ tone)
    assert level_db(tone) - level_db(sound - tone) == pytest.approx(10, abs=0.3)
    assert level_db(sound) == pytest.approx(generator.signal["level_db"], abs=0.2)


@pytest.mark.parametrize("setting", SIGNAL, ids=lambda setting: setting.name)
def test_every_setting_changes_the_running_signal(setting):
    changed, unchanged = Generator(RATE_HZ, {}), Generator(RATE_HZ, {})
    changed.read(100), unchanged.read(100)
    changed.set({setting.name: setting.choices[0] if setting.choices else setting.high})
    assert np.abs(changed.read(2 * RATE_HZ)[0] - unchanged.read(2 * RATE_HZ)[0]).max() > 0.01


def test_kalman_beats_lms_on_a_tone_in_noise():
    example = EXAMPLES["steady"]
    sound, truth_hz = Generator(RATE_HZ, example.signal).read(8 * RATE_HZ)
    timeline = timeline_of(sound, truth_hz, example.config, RATE_HZ)
    kalman, lms = (
        readings.error(timeline, method, 8000, len(sound)) for method in ("kalman-notch", "lms-notch")
    )
    assert kalman.found_share > 0.9
    assert kalman.median_cents < 0.8 * lms.median_cents


def test_generator_runs_as_a_source(engine):
    engine.open_generator({"shape": "steady"})
    engine.set_signal(frequency_hz=330.0)
    wait_until(lambda: engine.position > 36_000)
    now = engine.position
    assert readings.error(engine.timeline, "harmonic", now - 9600, now).median_cents < 10
    assert readings.steady(engine.timeline, "harmonic", now).frequency_hz == pytest.approx(330, abs=1)
    assert 0.001 < engine.status().load < 2
    with pytest.raises(UserError, match="harmonics must be"):
        engine.set_signal(harmonics=0)


@pytest.mark.parametrize(("speed_hz", "depth_cents"), [(4.0, 20.0), (5.5, 50.0), (8.0, 120.0)])
def test_vibrato_is_measured_and_does_not_move_the_tuner(speed_hz, depth_cents):
    track_hz = signals.vibrato(440, 3, RATE_HZ, depth_cents=depth_cents, speed_hz=speed_hz)
    track_hz *= 2 ** (np.random.default_rng(0).normal(size=len(track_hz)) * 3 / 1200)
    timeline = timeline_of(0.5 * signals.harmonic_tone(track_hz, RATE_HZ), track_hz)
    for position in range(RATE_HZ, 3 * RATE_HZ, 777):
        reading = readings.steady(timeline, TRUTH, position)
        assert abs(cents(reading.frequency_hz, 440)) < 1
        assert reading.vibrato == pytest.approx((speed_hz, depth_cents), rel=0.04)
    found = readings.statistics(timeline, TRUTH, -5, 9 * RATE_HZ)
    assert found.vibrato == pytest.approx((speed_hz, depth_cents), rel=0.04)
    assert (found.seconds, found.pitched_share) == (3, 1)
    assert (found.level_db, found.peak_db) == pytest.approx((-9.03, -6.02), abs=0.05)
    assert cents(found.high_hz, found.low_hz) == pytest.approx(2 * depth_cents, abs=12)


@pytest.mark.parametrize("method", SELF_TUNING_TRACKERS)
@pytest.mark.parametrize(
    ("frequency_hz", "speed_hz", "depth_cents", "snr_db"),
    [(110, 6, 60, 20), (220, 5.5, 50, 5), (440, 3, 15, 20), (880, 12, 120, 20)],
)
def test_vibrato_is_that_of_the_sound_whichever_tracker_finds_it(
    method, frequency_hz, speed_hz, depth_cents, snr_db
):
    signal = {
        "frequency_hz": frequency_hz,
        "vibrato_hz": speed_hz,
        "vibrato_cents": depth_cents,
        "snr_db": snr_db,
    }
    sound, truth_hz = Generator(RATE_HZ, {"shape": "steady", **signal}).read(2 * RATE_HZ)
    timeline = timeline_of(sound, truth_hz, Config().only(method))
    for position in range(3 * RATE_HZ // 2, len(sound), 997):
        reading = readings.steady(timeline, method, position)
        assert abs(cents(reading.frequency_hz, frequency_hz)) < 1
        assert reading.vibrato == pytest.approx((speed_hz, depth_cents), rel=0.03)


def test_vibrato_is_read_from_the_track_if_the_fundamental_is_missing():
    track_hz = signals.vibrato(220, 2, RATE_HZ, depth_cents=50, speed_hz=6)
    timeline = timeline_of(
        signals.harmonic_tone(track_hz, RATE_HZ, (0, 0.2, 0.2, 0.1)), track_hz, Config(enhancers=())
    )
    assert readings.steady(timeline, "harmonic", len(track_hz)).vibrato == pytest.approx((6, 50), rel=0.08)


def test_notes_and_jitter_are_no_vibrato():
    notes_hz = [220, 233, 262, 0, 247, 220]
    track_hz = signals.steps(notes_hz, 0.6, RATE_HZ)
    track_hz *= 2 ** (np.random.default_rng(0).normal(size=len(track_hz)) * 8 / 1200)
    timeline = timeline_of(np.zeros(len(track_hz)), track_hz)
    assert not any(readings.steady(timeline, TRUTH, at).vibrato for at in range(0, len(track_hz), 200))
    shown_hz = [readings.steady(timeline, TRUTH, 4800 * n + 1600).frequency_hz for n in range(6)]
    assert shown_hz == pytest.approx(notes_hz, rel=0.003)
    assert readings.statistics(timeline, "harmonic", 100, 100).median_hz == 0


def test_tone_follows_the_track_and_rests_in_its_gaps():
    oscillator = Oscillator(RATE_HZ)
    tone = np.concatenate(
        [oscillator.play(part) for part in np.array_split(signals.steps([100, 0, 150], 1, RATE_HZ), 77)]
    )
    first, gap, second = np.split(tone, 3)
    assert [np.abs(np.fft.rfft(note)).argmax() for note in (first, second)] == [100, 150]
    assert not gap[100:].any()
    assert roughest_step(tone) < 2 * roughest_step(second[200:])


def test_listening_switches_without_a_click_and_the_parts_add_up():
    sine = 0.3 * np.sin(2 * np.pi * 50 / RATE_HZ * np.arange(len(LISTENING) * 1013))
    pipeline, monitor, meters = (
        Pipeline(RATE_HZ, 1, Config(trackers=(), enhancers=())),
        Monitor(RATE_HZ),
        Meters(RATE_HZ),
    )
    heard = {}
    for listening, block in zip(LISTENING, np.split(sine, len(LISTENING)), strict=True):
        output = pipeline.process(block)
        output = replace(output, enhanced=output.enhanced / 4)
        meters.take(output)
        heard[listening] = monitor.mix(output, listening, lambda: np.full(1013, 30.0))[:, 0]
        gain = {"off": 0, "input": 1, "enhanced": 0.25, "removed": 0.75}.get(listening)
        if gain is not None:
            np.testing.assert_allclose(heard[listening][200:], gain * block[200:])
    assert roughest_step(np.concatenate(list(heard.values()))) < 3 * roughest_step(sine)
    assert meters.removed_db == pytest.approx(12.04, abs=0.01)
