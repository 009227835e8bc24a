"""The engine between real PortAudio streams."""

from dataclasses import replace

import numpy as np
import pytest

from support.methods import SELF_TUNING_TRACKERS
from support.sounds import RATE_HZ, melody, share_on_pitch
from support.waiting import wait_until
from tonelock.signals import level_db
from tonelock_app.catalog import Config
from tonelock_app.errors import UserError


def test_melody_is_tracked_and_comes_out_with_less_noise(engine, virtual_audio):
    notes_hz = [0, 220, 330, 262, 0]
    sound = melody(notes_hz, 0.5).astype(np.float32)
    engine.configure(Config(trackers=SELF_TUNING_TRACKERS))
    engine.open_mic()
    assert engine.listening == "off"
    engine.listen("enhanced")
    timeline, speaker = engine.timeline, virtual_audio.record()
    wait_until(lambda: timeline.end_of("harmonic") and engine.status().audible)

    def played_whole():
        """Where the melody lies in the timeline, and what was heard of it; None if a stall spoiled it."""
        began, heard_before = timeline.end, len(speaker())
        virtual_audio.play(sound).wait()
        ended = timeline.end
        wait_until(lambda: timeline.settled > ended + RATE_HZ // 2)
        arrived = timeline.sound("input", began, timeline.end)
        start = began + np.argmax(arrived != 0)
        processed = timeline.track("harmonic", start + 4800, start + len(sound)).confidence.all()
        heard = speaker()[heard_before:, 0]
        if processed and np.array_equal(np.trim_zeros(arrived), sound):
            return start, heard[heard != 0]

    start, heard = wait_until(played_whole)
    for method in SELF_TUNING_TRACKERS:
        for number in (1, 2, 3):
            trace = timeline.track(method, start + number * 24_000 + 9600, start + (number + 1) * 24_000)
            assert share_on_pitch(trace.frequency_hz, notes_hz[number]) > 0.9, (method, number)
    np.testing.assert_allclose(
        timeline.harmonics("harmonic", start + 40_000)[:4], (0.2, 0.1, 0.06, 0), atol=0.02
    )
    levels_db = [level_db(part) for part in np.array_split(heard, 50)]
    assert np.percentile(levels_db, 15) < level_db(sound[-12_000:]) - 6
    assert np.percentile(levels_db, 80) == pytest.approx(level_db(sound[24_000:48_000]), abs=1)


def test_the_track_is_heard_as_a_tone(engine, virtual_audio):
    engine.open_mic()
    engine.listen("tone")
    wait_until(lambda: engine.timeline.end_of("harmonic"))
    speaker = virtual_audio.record()
    virtual_audio.play(np.tile(melody([300], 1), 60))

    def share_at_300_hz():
        power = np.abs(np.fft.rfft(speaker()[-9600:, 0], 9600)) ** 2
        return power[59:62].sum() / (power.sum() + 1e-9)

    wait_until(lambda: share_at_300_hz() > 0.9)  # of the input it is 0.72


def test_channel_can_be_chosen_while_it_runs(engine, virtual_audio):
    engine.configure(Config(enhancers=(), channel=0))
    engine.open_mic("DEF")
    wait_until(lambda: engine.position)
    virtual_audio.play(np.tile(np.c_[melody([220], 1), 6 * melody([311], 1)].clip(-1, 1), (60, 1)))

    def shows(hz):
        now = engine.position
        return (
            share_on_pitch(engine.timeline.track("harmonic", now - RATE_HZ // 10, now).frequency_hz, hz) == 1
        )

    wait_until(lambda: shows(220))
    engine.configure(replace(engine.config, channel=1))
    wait_until(lambda: shows(311))
    wait_until(lambda: engine.status().clipped and engine.status().peak_db > -3)


def test_an_unknown_device_is_refused_with_the_choices(engine):
    with pytest.raises(UserError, match=r"no input device 'Yeti'; choose from 'default'"):
        engine.open_mic("Yeti")
