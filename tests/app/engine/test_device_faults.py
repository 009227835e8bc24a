"""Devices that go, freeze, refuse or stay silent; threads that stall; clocks that drift."""

import ctypes
import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
import sounddevice
import soundfile

from support.sounds import RATE_HZ, counting, melody
from support.virtual_audio import needs_pulseaudio
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.devices import microphone, portaudio, speaker
from tonelock_app.errors import UserError


def told(engine, words):
    return wait_until(lambda: [line for line in engine.messages() if words in line])


def run_on(engine, seconds):
    target = engine.position + seconds * RATE_HZ
    wait_until(lambda: engine.position > target)


def record_counting(engine, virtual_audio, stem):
    engine.open_mic()
    wait_until(lambda: engine.position)
    virtual_audio.play(counting())
    wait_until(lambda: engine.timeline.sound("input", engine.position - 1, engine.position).any())
    engine.start_recording(stem)


def assert_no_holes(paths):
    recorded = soundfile.read(paths[0], dtype="int32")[0][:, 0] >> 8
    recorded = recorded[recorded > 0]  # silence means that the player stalled, and it then counts on
    assert len(recorded) and set(np.diff(recorded)) == {1}
    assert soundfile.info(paths[1]).frames == soundfile.info(paths[0]).frames
    return len(recorded) / RATE_HZ


def test_unplugged_microphone_keeps_its_recording_and_is_found_again(engine, virtual_audio, tmp_path, capfd):
    record_counting(engine, virtual_audio, tmp_path / "take")
    wait_until(lambda: engine.status().recorded_s > 0.1)
    engine.rescan()
    told(engine, "stop recording first")
    virtual_audio.unplug()
    told(engine, "default was unplugged")
    wait_until(lambda: engine.status().lost and not engine.status().recording)
    assert assert_no_holes(engine.stop_recording()) > 0.1
    engine.rescan()
    told(engine, "no sound input device")

    timeline = engine.timeline
    virtual_audio.plug_in()
    engine.rescan()
    run_on(engine, 0.05)
    assert engine.timeline is timeline and engine.status().playing
    assert capfd.readouterr().err == ""


@needs_pulseaudio
def test_rescan_finds_the_microphone_by_name_on_another_port(engine, monkeypatch):
    real, names = sounddevice.query_devices()[0], ["Yeti: USB Audio (hw:1,0)"]

    def listed(device=None, *_):
        """The last name is the real device's. Any before it cannot be opened."""
        if device is not None:
            return real
        return [real | {"name": name, "index": 0 if name == names[-1] else 99} for name in names]

    monkeypatch.setattr(sounddevice, "query_devices", listed)
    engine.open_mic("yeti")
    run_on(engine, 0.01)
    names[:] = ["Webcam: USB Audio (hw:1,0)"]
    engine.rescan()
    told(engine, "no input device 'Yeti: USB Audio (hw:1,0)'; choose from 'Webcam")
    names.append("Yeti: USB Audio (hw:2,0)")
    engine.rescan()
    run_on(engine, 0.01)
    assert engine.status().name == names[-1]


def test_no_device_is_named_and_the_file_stays_open(no_audio, engine, wav):
    engine.open_file(wav(melody([220], 0.2)))
    with pytest.raises(UserError, match="there is no sound input device; plug one in"):
        engine.open_mic()
    wait_until(lambda: engine.position == engine.timeline.length)


def test_file_plays_on_when_the_speaker_is_unplugged(engine, virtual_audio, wav):
    engine.open_file(wav(melody([220], 20)))
    wait_until(lambda: engine.status().audible and engine.position)
    virtual_audio.unplug()
    told(engine, "Playing silently: default was unplugged")
    run_on(engine, 0.2)
    virtual_audio.plug_in()
    engine.rescan()
    wait_until(lambda: engine.status().audible)


@needs_pulseaudio
def test_frozen_device_is_noticed_and_the_program_still_ends(virtual_audio, tmp_path):
    program = """if True:
        import pathlib, sys, time
        from tonelock_app.catalog import Config
        from tonelock_app.engine.devices import portaudio
        from tonelock_app.engine.engine import Engine
        with Engine(Config(trackers=(), enhancers=())) as engine:
            engine.open_mic()
            engine.listen("input")
            engine.start_recording(pathlib.Path(sys.argv[1]))
            while not engine.status().recorded_s:
                time.sleep(0.01)
            print("running", flush=True)
            input()
            portaudio.FROZEN_S = 0.3
            while not engine.status().lost:
                time.sleep(0.01)
            print(*engine.messages())
    """
    process = subprocess.Popen(
        [sys.executable, "-c", program, tmp_path / "take"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        assert process.stdout.readline() == "running\n"
        with virtual_audio.frozen():
            assert "default has stopped responding" in process.communicate("\n", timeout=60)[0]
        assert process.returncode == 0
        assert soundfile.info(tmp_path / "take.input.wav").frames
    finally:
        process.kill()


@needs_pulseaudio
def test_refused_rate_falls_back_or_is_named(engine, monkeypatch):
    real, refused = sounddevice.InputStream, {48_000}

    def choosy(**options):
        if options["samplerate"] in refused:
            raise sounddevice.PortAudioError("Invalid sample rate", -9997)
        return real(**options)

    monkeypatch.setattr(sounddevice, "InputStream", choosy)
    engine.open_mic()
    wait_until(lambda: engine.position)
    assert engine.status().rate_hz == 44_100
    refused.add(44_100)
    with pytest.raises(
        UserError, match=r"default cannot be opened at 48000 or 44100 Hz \(Invalid sample rate\)"
    ):
        engine.open_mic()
    refused.remove(44_100)
    engine.rescan()
    run_on(engine, 0.05)


def test_zeros_bring_a_hint(engine, monkeypatch):
    monkeypatch.setattr(microphone, "_SILENCE_HINT_S", 0.1)
    engine.open_mic()
    assert "permission" in told(engine, "not muted")[0]


@needs_pulseaudio
def test_files_work_without_portaudio(engine, wav, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        patch.delitem(sys.modules, "sounddevice")
        patch.setattr(portaudio, "library", portaudio.library.__wrapped__)
        with pytest.raises(UserError, match="libportaudio2"):
            engine.open_mic()
        assert engine.devices() == []
        engine.open_file(wav(melody([220], 0.2)))
        told(engine, "Playing silently: live sound needs PortAudio")
        wait_until(lambda: not engine.status().playing)


def test_stalls_are_counted_and_leave_neither_holes_nor_delay(engine, virtual_audio, tmp_path, capfd):
    record_counting(engine, virtual_audio, tmp_path / "take")
    engine.listen("enhanced")
    wait_until(lambda: engine.status().audible)
    run_on(engine, 0.3)

    dropouts = engine.status().dropouts
    # A window that stalls with the interpreter in its hands.
    ctypes.PyDLL("kernel32").Sleep(300) if os.name == "nt" else ctypes.PyDLL(None).usleep(300_000)
    wait_until(lambda: engine.status().dropouts > dropouts)

    dropouts = engine.status().dropouts
    engine._worker.ask(lambda: time.sleep(0.8)).result()
    told(engine, "fell behind")
    wait_until(lambda: engine.status().dropouts > dropouts)
    run_on(engine, 0.3)
    wait_until(lambda: engine.status().delay_s < 0.6)
    assert assert_no_holes(engine.stop_recording()) > 1.5
    assert capfd.readouterr().err == ""  # ALSA would print a line for each underrun


@pytest.mark.parametrize("drift", [-0.01, 0.0, 0.01])
def test_delay_stays_bounded_when_the_clocks_drift(drift, monkeypatch):
    stream = SimpleNamespace(rate_hz=RATE_HZ, latency_s=0.0, start=lambda: None)
    monkeypatch.setattr(speaker, "find_device", lambda *_: SimpleNamespace(outputs=1, rate_hz=RATE_HZ))
    monkeypatch.setattr(
        speaker, "Stream", lambda *_, exchange, **__: vars(stream).update(pull=exchange) or stream
    )
    output = speaker.Speaker(None, RATE_HZ, 0.03)
    buffer, delays_s, silent = np.zeros((1000, 1), dtype=np.float32), [], 0
    for _ in range(3000):
        output.follow(np.full((round(1000 * (1 + drift)), 1), 0.5))
        stream.pull(buffer, False)
        delays_s.append(output.queued_s)
        silent += np.sum(buffer == 0)
    assert max(delays_s) < 0.3  # left alone it would reach 0.6 s
    assert silent < 0.02 * 3000 * len(buffer)
    assert (output.dropouts > 0) == (drift != 0)


def test_a_closed_engine_leaves_no_thread(engine, wav):
    engine.configure(Config(enhancers=()))
    engine.open_file(wav(melody([220], 1)))
    engine.open_mic()
    engine.open_generator()
    engine.close()
    wait_until(lambda: not any(thread.name.startswith("tonelock") for thread in threading.enumerate()))
