import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from support.chords import chord, held_hz
from support.sounds import RATE_HZ, melody, share_on_pitch
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.analysis.results import Result
from tonelock_app.engine.pipeline import warmup
from tonelock_app.engine.pipeline.fade import FADE_S
from tonelock_app.engine.sources.playhead import Playhead
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.errors import UserError


def play_through(engine, virtual_audio):
    """Everything that the speaker sounds from now to the end of the file."""
    speaker = virtual_audio.record()
    engine.play()
    wait_until(lambda: not engine.status().playing and speaker().any() and not speaker()[-4800:].any())
    return speaker()


def play_without_a_dropout(engine, virtual_audio):
    for _ in range(10):  # a busy machine may drop sound, but the engine must then have counted it
        dropouts = engine.status().dropouts
        heard = play_through(engine, virtual_audio)
        if engine.status().dropouts == dropouts:
            break
    return heard


def test_file_reaches_the_speaker_unchanged(engine, virtual_audio, wav):
    sound = np.random.default_rng(0).uniform(-0.5, 0.5, (RATE_HZ // 2, 2)).astype(np.float32)
    engine.listen("input")
    engine.open_file(wav(sound), play=False)
    wait_until(lambda: engine.status().progress == 1 and engine.status().audible)
    heard = play_without_a_dropout(engine, virtual_audio)
    after_fade_in = sound[RATE_HZ // 20 :]
    np.testing.assert_array_equal(heard[heard.any(axis=1)][-len(after_fade_in) :], after_fade_in)
    assert engine.position == len(sound)


def test_a_tone_is_heard_alone_and_a_chords_track_as_a_chord(engine, virtual_audio, wav):
    tones_hz = [300, 1000, 2300]
    engine.configure(Config(trackers=("multitone",), enhancers=()))
    engine.open_file(wav(chord(held_hz(tones_hz, 1.5, RATE_HZ), RATE_HZ, (1,))), play=False)
    wait_until(lambda: engine.status().progress == 1 and engine.status().audible)
    warmup.warm(Config().only("notches"), RATE_HZ, 1)

    def heard_db():
        heard = play_without_a_dropout(engine, virtual_audio)[:, 0]
        middle = heard[: np.flatnonzero(np.abs(heard) > 0.05)[-1] - RATE_HZ // 4][-RATE_HZ // 2 :]
        spectrum = np.abs(np.fft.rfft(middle * np.hanning(len(middle)))) * 4 / len(middle)
        return 20 * np.log10(spectrum[np.array(tones_hz) // 2])

    engine.hear_alone(1003)
    low_db, alone_db, high_db = heard_db()
    assert alone_db == pytest.approx(-20, abs=1) and max(low_db, high_db) < -50
    engine.listen("tone")
    assert heard_db() == pytest.approx(-25.5, abs=1.5)


def hum_and_notes(seconds):
    time_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    hum = sum(0.05 / k * np.sin(2 * np.pi * 50 * k * time_s) for k in (1, 2, 3, 5))
    notes = melody([0, 330, 0], seconds / 3)
    return np.c_[hum + notes, 0.5 * hum - notes]


@pytest.mark.parametrize("enhancers", [("hum",), ("hum", "noise")])
def test_what_is_heard_drawn_and_exported_are_the_same_samples(
    engine, virtual_audio, wav, tmp_path, enhancers
):
    sound = hum_and_notes(3)
    engine.configure(Config(trackers=(), enhancers=enhancers, channel=0))
    engine.open_file(wav(sound), play=False)
    wait_until(lambda: engine.status().progress == 1 and engine.status().audible)
    assert not engine.status().standing_in
    heard = play_without_a_dropout(engine, virtual_audio)
    drawn = engine.timeline.sound("enhanced", 0, len(sound))
    engine.export_audio(tmp_path / "out.wav").wait()
    exported = soundfile.read(tmp_path / "out.wav", dtype="float32")[0]

    np.testing.assert_array_equal(drawn, exported[:, 0])
    after_fade_in = exported[RATE_HZ // 20 :]
    np.testing.assert_array_equal(heard[heard.any(axis=1)][-len(after_fade_in) :], after_fade_in)
    first_second = slice(RATE_HZ // 20, RATE_HZ * 9 // 10)
    mains = np.sin(2 * np.pi * 50 / RATE_HZ * np.arange(len(sound)))[first_second]
    assert 20 * np.log10(abs(drawn[first_second] @ mains) / (sound[first_second, 0] @ mains)) < -25


def test_the_live_result_stands_in_until_the_two_way_one_arrives(engine, virtual_audio, wav, monkeypatch):
    may_analyse, step = threading.Event(), Result.step
    monkeypatch.setattr(Result, "step", lambda *given: may_analyse.wait(0.01) and step(*given))
    sine = 0.2 * np.sin(2 * np.pi * 100 / RATE_HZ * np.arange(20 * RATE_HZ))
    engine.configure(Config(trackers=(), enhancers=("hum",)))
    engine.open_file(wav(sine))
    engine.set_loop((0, len(sine)))
    speaker = virtual_audio.record()
    for amount_db in (3.0, 9.0):
        may_analyse.clear()
        engine.configure(engine.config.with_settings("hum", amount_db=amount_db))
        wait_until(lambda: engine.status().standing_in and speaker()[-4800:].any())
        may_analyse.set()
        wait_until(lambda: not engine.status().standing_in)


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


def test_the_stream_of_another_sound_takes_the_same_jumps():
    ramp = np.linspace(0, 1, RATE_HZ)
    timeline = FileTimeline(RATE_HZ, 1, RATE_HZ)
    timeline.append_input(ramp[:, None], ramp)
    playhead, rng, blocks = Playhead(timeline), np.random.default_rng(0), []
    playhead.loop = 3000, 9000
    for number in range(60):
        if number % 7 == 6:
            playhead.jump(int(rng.integers(9000)), forget=True)
        blocks.append(playhead.read(int(rng.integers(1, 1500)))[0])
    doubled = playhead.stream(
        lambda *stretch: 2 * timeline.frames("input", *stretch), -9, playhead.frames_read
    )
    np.testing.assert_allclose(doubled, 2 * np.concatenate([np.zeros((9, 1)), *blocks]), atol=1e-12)


def test_a_file_that_cannot_be_opened_leaves_the_last_one(engine, wav, tmp_path):
    engine.configure(replace(engine.config, channel=5))
    engine.open_file(wav(melody([220], 0.5)), play=False)
    with pytest.raises(UserError, match=r"missing\.wav"):
        engine.open_file(tmp_path / "missing.wav")
    wait_until(lambda: engine.status().progress == 1)
    assert engine.timeline.track("harmonic", 0, RATE_HZ).frequency_hz.any()
