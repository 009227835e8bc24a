import time
from dataclasses import replace

import numpy as np
import pytest

from support.sounds import RATE_HZ, melody, share_on_pitch
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.pipeline.fade import FADE_S
from tonelock_app.engine.sources.playback import Playhead
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.errors import UserError


def play_through(engine, virtual_audio):
    """Everything that the speaker sounds from now to the end of the file."""
    speaker = virtual_audio.record()
    engine.play()
    wait_until(lambda: not engine.status().playing and speaker().any() and not speaker()[-4800:].any())
    return speaker()


def test_file_reaches_the_speaker_unchanged(engine, virtual_audio, wav):
    sound = np.random.default_rng(0).uniform(-0.5, 0.5, (RATE_HZ // 2, 2)).astype(np.float32)
    engine.listen("input")
    engine.open_file(wav(sound), play=False)
    wait_until(lambda: engine.status().progress == 1 and engine.status().audible)
    for _ in range(10):  # a busy machine may drop sound, but the engine must then have counted it
        dropouts = engine.status().dropouts
        heard = play_through(engine, virtual_audio)
        if engine.status().dropouts == dropouts:
            break
    after_fade_in = sound[RATE_HZ // 20 :]
    np.testing.assert_array_equal(heard[heard.any(axis=1)][-len(after_fade_in) :], after_fade_in)
    assert engine.position == len(sound)


def test_a_rate_that_no_device_takes_keeps_its_pitch(engine, virtual_audio, wav):
    engine.configure(Config(trackers=(), enhancers=()))
    engine.open_file(wav(0.5 * np.sin(2 * np.pi * 100 / 1000 * np.arange(600)), 1000), play=False)
    heard = play_through(engine, virtual_audio)[:, 0]
    assert np.abs(np.fft.rfft(heard[heard != 0], 10 * RATE_HZ)).argmax() / 10 == pytest.approx(100, abs=1)


def test_file_plays_silently_in_real_time_without_a_device(no_audio, engine, wav):
    engine.open_file(wav(melody([220], 0.6)), play=False)
    wait_until(lambda: engine.status().progress == 1)
    assert any("no sound output device" in line for line in wait_until(engine.messages))
    began = time.monotonic()
    engine.play()
    wait_until(lambda: not engine.status().playing)
    assert time.monotonic() - began > 0.55
    assert not engine.status().audible
    assert share_on_pitch(engine.timeline.track("harmonic", 4800, 24_000).frequency_hz, 220) == 1
    engine.play()
    assert engine.position < engine.timeline.length


def test_pause_seek_and_loop(engine, wav):
    engine.configure(Config(trackers=(), enhancers=()))
    engine.open_file(wav(melody([220], 60)))
    wait_until(lambda: engine.position > 2400)
    engine.pause()
    engine.seek(30 * RATE_HZ)
    assert 0 <= engine.position - 30 * RATE_HZ <= 2 * FADE_S * RATE_HZ  # the pause may still be fading out
    loop = 30 * RATE_HZ, 30 * RATE_HZ + 9600
    engine.set_loop(loop)
    engine.play()
    seen = []
    wait_until(lambda: seen.append(engine.position) or np.sum(np.diff(seen) < -4800) >= 2)
    assert loop[0] <= min(seen) < max(seen) <= loop[1]
    engine.set_loop(None)
    wait_until(lambda: engine.position > loop[1])


def test_loop_and_seek_make_no_click():
    sine = 0.5 * np.sin(2 * np.pi * 100 / RATE_HZ * np.arange(RATE_HZ))
    timeline = FileTimeline(RATE_HZ, 1, RATE_HZ)
    timeline.append_input(sine[:, None], sine)
    playhead = Playhead(timeline)
    playhead.loop = 120, 5160  # from a crest to a trough
    blocks = [playhead.read(700)[0] for _ in range(20)]
    playhead.jump(3000)
    blocks += [playhead.read(700)[0] for _ in range(20)]
    assert np.abs(np.diff(np.concatenate(blocks)[:, 0])).max() < 1.5 * np.abs(np.diff(sine)).max()


def test_a_file_that_cannot_be_opened_leaves_the_last_one(engine, wav, tmp_path):
    engine.configure(replace(engine.config, channel=5))
    engine.open_file(wav(melody([220], 0.5)), play=False)
    with pytest.raises(UserError, match=r"missing\.wav"):
        engine.open_file(tmp_path / "missing.wav")
    wait_until(lambda: engine.status().progress == 1)
    assert engine.timeline.track("harmonic", 0, RATE_HZ).frequency_hz.any()
