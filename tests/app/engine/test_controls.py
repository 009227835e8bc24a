"""Every control reaches the pipeline while it runs."""

from functools import cache

import numpy as np
import pytest

from support.methods import SELF_TUNING_TRACKERS, with_work_for
from support.sounds import RATE_HZ, melody
from support.waiting import wait_until
from tonelock import signals
from tonelock.multitone.settings import CHOSEN_TONES
from tonelock_app.catalog import METHODS, TRACKERS, Config
from tonelock_app.engine.pipeline.pipeline import Pipeline

CONTROLS = [(method.name, setting) for method in METHODS.values() for setting in method.settings]
TEST_RATE_HZ = 16_000


def other_values(setting):
    if isinstance(setting.default, bool):
        return [not setting.default]
    if setting.choices:
        return [choice for choice in setting.choices if choice != setting.default]
    in_the_way = {"fmin_hz": [700.0], "fmax_hz": [210.0]} | {each.name: [880.0] for each in CHOSEN_TONES}
    return in_the_way.get(setting.name, [type(setting.default)(end) for end in (setting.low, setting.high)])


@cache
def sound_for(method):
    """Four seconds, which give each of the method's settings something to do in the last two."""
    time_s = np.arange(4 * TEST_RATE_HZ) / TEST_RATE_HZ
    if method == "hum":
        sound = 0.02 * signals.harmonic_tone(np.full(len(time_s), 50.0), TEST_RATE_HZ, (1, 1, 1, 0.5, 0.5))
    elif method == "tone":
        sound = 0.2 * np.sin(2 * np.pi * 440 * time_s) * (time_s > 2)
    else:  # a note with vibrato that dies away
        pitch_hz = signals.vibrato(440, 4.0, TEST_RATE_HZ, depth_cents=8)
        sound = 0.2 * signals.harmonic_tone(pitch_hz, TEST_RATE_HZ, (1, 0.3, 0.2))
        sound *= np.minimum(np.geomspace(1e7, 1e-3, len(sound)), 1)
    if method == "clicks":
        sound[::4001] += np.linspace(0.1, 0.6, len(sound[::4001]))
    return signals.add_noise(sound, 25, np.random.default_rng(0))


@pytest.mark.parametrize(("method", "setting"), CONTROLS, ids=[f"{m}.{s.name}" for m, s in CONTROLS])
def test_setting_changes_the_output_of_a_running_pipeline(method, setting):
    before, after = np.split(sound_for(method), 2)

    def result(value):
        pipeline = Pipeline(TEST_RATE_HZ, 1, with_work_for(method, 440.0))
        pipeline.process(before)
        pipeline.configure(pipeline.config.with_settings(method, **{setting.name: value}))
        output = pipeline.process(after)
        assert not output.faults
        return output.tracks[method].frequency_hz if method in TRACKERS else output.enhanced

    unchanged = result(with_work_for(method, 440.0).settings_of(method)[setting.name])
    assert any(np.abs(result(value) - unchanged).max() > 1e-4 for value in other_values(setting))


def test_settings_reach_the_pipeline_behind_a_microphone(engine, virtual_audio):
    engine.configure(Config(trackers=SELF_TUNING_TRACKERS))
    engine.open_mic()
    wait_until(lambda: engine.position)
    virtual_audio.play(np.tile(melody([0, 440], 0.3), 100))

    def pitched(method):
        return (
            engine.timeline.track(method, engine.position - RATE_HZ * 2 // 3, engine.position).frequency_hz
            > 400
        )

    wait_until(
        lambda: (
            all(pitched(method).any() for method in SELF_TUNING_TRACKERS) and engine.status().removed_db > 0.1
        )
    )
    config = engine.config.with_settings("noise", amount_db=0.0)
    for method in SELF_TUNING_TRACKERS:
        config = config.with_settings(method, fmax_hz=300.0)
    engine.configure(config)
    changed_at, timeline = engine.position, engine.timeline

    def in_effect():
        """Asked of a stretch that was processed, since one that a stall left out has no track either."""
        now = timeline.settled
        enhanced, untouched = (timeline.sound(kind, now - 4800, now) for kind in ("enhanced", "input"))
        return (
            now > changed_at + RATE_HZ
            and timeline.track("harmonic", now - 4800, now).confidence.all()
            and not any(pitched(method).any() for method in SELF_TUNING_TRACKERS)
            and 0 < np.abs(untouched).max() > 1000 * np.abs(enhanced - untouched).max()
        )

    wait_until(in_effect)
