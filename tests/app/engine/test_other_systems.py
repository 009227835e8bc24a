"""Devices as Windows and macOS have them."""

import contextlib
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support.sounds import melody
from support.stand_in_audio import RATE_HZ, WASAPI, Hardware, StandInAudio
from support.waiting import wait_until
from tonelock_app.catalog import Config
from tonelock_app.engine.devices import microphone, portaudio, system
from tonelock_app.engine.devices.listing import find_device, list_devices
from tonelock_app.engine.devices.microphone import Microphone
from tonelock_app.engine.devices.slips import SlipDetector
from tonelock_app.engine.engine import Engine
from tonelock_app.errors import UserError

ARRAY = Hardware("Microphone Array (Realtek High Definition Audio)", inputs=2, level=0.125)
TWIN = Hardware("Microphone (USB Audio)", inputs=1, level=0.25)
OTHER_TWIN = Hardware("Microphone (USB Audio)", inputs=1, level=0.5)
MUTE = Hardware("Line (Focusrite)", inputs=2)
SPEAKERS = Hardware("Speakers (Realtek High Definition Audio)", outputs=2)
HEADPHONES = Hardware("Headphones (USB Audio)", outputs=2)

on_windows = pytest.mark.parametrize("audio", ["win32"], indirect=True)


@pytest.fixture(params=["win32", "darwin"])
def audio(request, monkeypatch):
    monkeypatch.setattr(portaudio, "_WATCH_EVERY_S", 0.05)
    hardware = ARRAY, TWIN, OTHER_TWIN, MUTE, SPEAKERS, HEADPHONES
    with StandInAudio(monkeypatch, request.param, hardware) as stand_in:
        yield stand_in


@pytest.fixture
def engine(audio):
    with Engine(Config(trackers=(), enhancers=()), latency_s=0.1) as engine:
        yield engine


def hears(engine, hardware):
    def newest():
        return engine.timeline.frames("input", engine.position - 1, engine.position)

    return wait_until(lambda: (newest() == hardware.level).all())


def test_each_device_is_listed_once_under_its_full_name(audio):
    devices = list_devices()
    names = [ARRAY.name, TWIN.name, f"{TWIN.name} #2", MUTE.name, SPEAKERS.name, HEADPHONES.name]
    assert [device.name for device in devices] == names
    assert {device.host for device in devices} in ({WASAPI}, {"Core Audio"})
    assert [d.name for d in devices if d.is_default_input or d.is_default_output] == [
        ARRAY.name,
        SPEAKERS.name,
    ]
    assert find_device("array", "input") == find_device("default", "input") == devices[0]


@on_windows
def test_a_device_that_only_a_lesser_host_has_is_listed(audio):
    devices = audio.query_devices()
    devices[:] = [d for d in devices if (d["hardware"], d["hostapi"]) != (MUTE, 2)]
    assert [device.host for device in list_devices() if device.name == MUTE.name] == ["Windows DirectSound"]


def test_two_devices_of_one_name_can_both_be_chosen(engine):
    for name, hardware in ((f"{TWIN.name} #2", OTHER_TWIN), (TWIN.name, TWIN)):
        engine.open_mic(name)
        assert hears(engine, hardware)
        assert engine.status().name == name


@on_windows
@pytest.mark.parametrize(
    ("stored", "hardware", "host"),
    [
        (ARRAY.name[:31], ARRAY, WASAPI),
        (ARRAY.name, ARRAY, WASAPI),
        (f"{ARRAY.name} (Windows WASAPI)", ARRAY, WASAPI),
        (f"{MUTE.name} (Windows DirectSound)", MUTE, WASAPI),
        (f"{TWIN.name} (Windows WASAPI)", TWIN, WASAPI),
        ("Line (2- Focusrite)", MUTE, WASAPI),
        ("Line (HD Audio wave)", MUTE, "Windows WDM-KS"),
        ("Microsoft Soundmapper - input", ARRAY, "MME"),
    ],
)
def test_a_name_stored_by_version_1_finds_its_device(audio, engine, stored, hardware, host):
    engine.open_mic(engine.present_name(stored, "input"))
    (stream,) = audio.open_streams()
    assert (stream.hardware, stream.host) == (hardware, host)
    assert engine.present_name(stored, "output") is None


@on_windows
def test_wasapi_is_opened_with_com_and_at_the_sounds_own_rate(audio, engine, wav, monkeypatch):
    engine.open_file(wav(melody([220], 5, rate_hz=22_050), 22_050))
    wait_until(lambda: engine.status().audible)
    assert [(each.host, each.samplerate) for each in audio.open_streams()] == [(WASAPI, 22_050)]
    monkeypatch.setattr(system, "com", contextlib.nullcontext)
    with pytest.raises(UserError, match=r"CoInitialize.* desktop apps have permission in Settings"):
        engine.open_mic()


@on_windows
def test_sound_that_wasapi_loses_without_a_flag_is_counted(audio):
    with Microphone() as heard:
        blocks = heard.blocks()
        frames = 0
        while frames < 1.2 * RATE_HZ:
            frames += len(next(blocks))
        before = heard.dropouts
        audio.streams[0].lose(0.05)
        wait_until(lambda: heard.dropouts > before, 20)


@pytest.mark.parametrize("seed", range(20))
def test_losses_count_once_each_and_lateness_or_drift_never(seed):
    rng = np.random.default_rng(seed)
    due_s = np.arange(6000) * 0.01 * (1 + rng.uniform(-5e-4, 5e-4))
    due_s[:10] = due_s[0] - 0.1  # a speaker's buffer is filled at once
    losses = rng.choice(np.arange(200, 5700, 200), seed % 4, replace=False) + rng.integers(50)
    for at in losses:
        due_s[at:] += 0.01 * rng.integers(1, 30)
    stalls_s = (rng.random(6000) < 0.01) * rng.uniform(0, 0.1, 6000)
    called_s = np.maximum.accumulate(due_s + rng.exponential(0.002, 6000) + stalls_s)
    detector = SlipDetector(RATE_HZ)
    assert sum(detector.has_slipped(480, now_s) for now_s in called_s) == len(losses)


def test_the_default_microphone_follows_the_system(audio, engine):
    engine.open_mic()
    timeline = engine.timeline
    assert hears(engine, ARRAY)
    audio.make_default(OTHER_TWIN)  # which has one channel fewer
    assert hears(engine, OTHER_TWIN)
    audio.hardware.remove(OTHER_TWIN)
    assert hears(engine, ARRAY)
    assert engine.timeline is timeline and engine.status().name == ARRAY.name


def test_a_default_that_changed_earlier_is_the_one_that_opens(audio, engine):
    audio.hardware.remove(ARRAY)
    engine.open_mic()
    assert [stream.hardware for stream in audio.streams] == [TWIN]


def test_the_default_speaker_follows_and_a_chosen_one_stays(audio, engine, wav):
    def plays_on(hardware):
        return wait_until(lambda: [each.hardware for each in audio.open_streams()] == [hardware])

    engine.open_file(wav(melody([220], 60)))
    assert plays_on(SPEAKERS)
    audio.make_default(HEADPHONES)
    assert plays_on(HEADPHONES)
    opened = len(audio.streams)
    engine.set_output(HEADPHONES.name)
    wait_until(lambda: len(audio.streams) > opened)
    audio.make_default(SPEAKERS)
    later = engine.position + RATE_HZ // 2
    wait_until(lambda: engine.position > later)
    assert audio.open_streams() == [audio.streams[opened]]


def test_a_recording_keeps_its_microphone_until_it_ends(audio, engine, tmp_path):
    engine.open_mic()
    engine.start_recording(tmp_path / "take")
    audio.make_default(TWIN)
    wait_until(lambda: engine.status().recorded_s > 0.5)
    with pytest.raises(UserError, match="stop recording first"):
        engine.set_latency(0.2)
    assert len(audio.streams) == 1
    engine.stop_recording()
    assert hears(engine, TWIN)


def test_a_new_latency_reaches_both_devices(audio, engine):
    engine.open_mic(TWIN.name)
    engine.listen("input")
    wait_until(lambda: [each.latency for each in audio.open_streams()] == [0.1, 0.1])
    engine.set_latency(0.2)
    wait_until(lambda: [each.latency for each in audio.open_streams()] == [0.2, 0.2])
    assert audio.open_streams("input")[0].hardware is TWIN


@pytest.mark.parametrize(
    ("audio", "where"),
    [
        ("darwin", "iTerm.app has permission in System Settings > Privacy & Security > Microphone"),
        ("win32", "desktop apps have permission in Settings > Privacy & security > Microphone"),
    ],
    indirect=["audio"],
)
def test_silence_says_where_to_grant_the_microphone(engine, monkeypatch, where):
    monkeypatch.setattr(microphone, "_SILENCE_HINT_S", 0.1)
    monkeypatch.setenv("TERM_PROGRAM", "iTerm.app")
    engine.open_mic(MUTE.name)
    assert where in wait_until(engine.messages)[0]


@pytest.mark.parametrize("step", ["may_open", "may_start"])
def test_a_device_that_answers_after_we_gave_up_is_closed(audio, monkeypatch, step):
    monkeypatch.setattr(portaudio, "_ANSWER_S", 0.2)
    getattr(audio, step).clear()
    with pytest.raises(UserError, match="does not answer"), Microphone() as late:
        late.start()
    getattr(audio, step).set()
    wait_until(lambda: audio.streams and not audio.open_streams(), 20)


@pytest.mark.skipif(os.name != "nt", reason="asks the real Windows")
def test_the_real_windows_names_its_defaults_and_its_microphone_runs():
    portaudio.rescan()
    if not any(device.inputs for device in list_devices()):
        pytest.skip("this Windows has no microphone")
    assert portaudio.in_background(system.default_devices).result()["input"].startswith("{0.0.1.")
    assert find_device(None, "input").host == WASAPI
    with ThreadPoolExecutor(1) as new_thread, new_thread.submit(Microphone).result() as heard:
        assert sum(map(len, heard.blocks(0.3))) == round(0.3 * heard.rate_hz)
