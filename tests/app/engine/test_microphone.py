"""The engine between real PortAudio streams."""

from dataclasses import replace

import numpy as np
import pytest

from support.sounds import RATE_HZ, melody, share_on_pitch
from support.waiting import wait_until
from tonelock.signals import level_db
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.engine.microphone import Microphone
from tonelock_app.engine.warmup import warm
from tonelock_app.errors import UserError


def test_melody_is_tracked_and_comes_out_with_less_noise(engine, virtual_audio):
    notes_hz = [0, 220, 330, 262, 0]
    sound = melody(notes_hz, 0.5).astype(np.float32)
    engine.configure(Config(trackers=tuple(TRACKERS)))
    warm(engine.config, RATE_HZ, 2)
    speaker = virtual_audio.record()
    virtual_audio.play(np.tile(sound, 20))
    with Microphone() as microphone:
        assert any(block.any() for block in microphone.blocks(30))
    engine.open_mic()
    assert engine.listening == "off"
    engine.listen("enhanced")
    timeline = engine.timeline

    def arrivals():
        recorded = timeline.sound("input", 0, timeline.end - len(sound))
        return np.flatnonzero((recorded[:-1] == sound[0]) & (recorded[1:] == sound[1])).tolist()

    start = wait_until(arrivals)[0]
    np.testing.assert_array_equal(timeline.frames("input", start, start + len(sound))[:, 0], sound)
    for method in TRACKERS:
        for number in (1, 2, 3):
            trace = timeline.track(method, start + number * 24_000 + 9600, start + (number + 1) * 24_000)
            assert share_on_pitch(trace.frequency_hz, notes_hz[number]) > 0.9, (method, number)
    np.testing.assert_allclose(timeline.harmonics(start + 40_000)[:4], (0.2, 0.1, 0.06, 0), atol=0.02)
    levels_db = [level_db(part) for part in speaker()[-len(sound) :, 0].reshape(50, -1)]
    assert np.percentile(levels_db, 20) < level_db(sound[-12_000:]) - 6
    assert np.percentile(levels_db, 80) == pytest.approx(level_db(sound[24_000:48_000]), abs=1)


def test_channel_can_be_chosen_while_it_runs(engine, virtual_audio):
    engine.configure(Config(enhancers=(), channel=0))
    engine.open_mic("DEF")
    wait_until(lambda: engine.position)
    virtual_audio.play(np.c_[melody([220], 20), 6 * melody([311], 20)].clip(-1, 1))

    def shows(hz):
        now = engine.position
        return (
            share_on_pitch(engine.timeline.track("harmonic", now - RATE_HZ // 10, now).frequency_hz, hz) == 1
        )

    wait_until(lambda: shows(220))
    engine.configure(replace(engine.config, channel=1))
    wait_until(lambda: shows(311))
    assert engine.status().clipped
    assert engine.status().peak_db > -3


def test_an_unknown_device_is_refused_with_the_choices(engine):
    with pytest.raises(UserError, match=r"no input device 'Yeti'; choose from 'default'"):
        engine.open_mic("Yeti")
