import subprocess
import sys

import numpy as np
import pytest

from support.sound_files import tone
from support.stand_in_audio import Hardware, StandInAudio
from support.virtual_audio import RATE_HZ, needs_pulseaudio
from tonelock.notes import cents
from tonelock_app.cli.window import Window


def rows_of(text):
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=1, ndmin=2)


def test_devices_are_listed_with_the_defaults_marked(virtual_audio, tonelock):
    assert "default  (default input and output)" in tonelock("devices").out


def test_with_no_device(no_audio, tonelock, tmp_path):
    assert "no sound device" in tonelock("devices").err
    assert len(tonelock("track", "--mic", "-o", "a.csv", status=1).err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_an_unknown_device_is_named(virtual_audio, tonelock):
    assert "Theremin" in tonelock("track", "--mic", "--device", "Theremin", status=1).err


def test_the_latency_reaches_the_device(tonelock, monkeypatch):
    with StandInAudio(monkeypatch, "win32", [Hardware("Microphone", inputs=1)]) as audio:
        tonelock("track", "--mic", "--seconds", 0.1, "--latency-ms", 80)
    assert [stream.latency for stream in audio.streams] == [0.08]
    assert "from 5 to 250 ms" in tonelock("track", "--mic", "--latency-ms", 0, status=1).err
    assert "goes with --mic" in tonelock("track", "a.wav", "--latency-ms", 80, status=1).err
    calls = []
    tonelock("--latency-ms", 80, window=Window(lambda: True, lambda *_, **more: calls.append(more)))
    assert calls == [{"latency_ms": 80}]


def test_seconds_sets_the_length_of_what_is_printed_and_written(virtual_audio, tonelock, tmp_path):
    printed = tonelock("track", "--mic", "--seconds", 0.5, "-o", "a.csv").out
    assert rows_of(printed)[:, 0] == pytest.approx(np.arange(50) / 100)
    assert (tmp_path / "a.csv").read_text() == printed


@pytest.mark.parametrize(("ending", "status"), [("terminate", 0), ("kill", -9), ("unplug", 1)])
@needs_pulseaudio
def test_rows_come_as_it_goes_and_are_kept_however_it_ends(virtual_audio, tmp_path, ending, status):
    command = [
        sys.executable,
        "-m",
        "tonelock_app",
        "track",
        "--mic",
        "--seconds=60",
        "-o",
        tmp_path / "a.csv",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        virtual_audio.play(tone(330, 20, RATE_HZ, (0.3, 0.1)))
        pitched = (line for line in process.stdout if float(line.split(",")[1]) > 0)
        for _ in range(40):
            next(pitched)
        getattr(virtual_audio if ending == "unplug" else process, ending)()
        _, err = process.communicate()
    frequency_hz = rows_of((tmp_path / "a.csv").read_text())[:, 1]
    assert abs(cents(np.median(frequency_hz[frequency_hz > 0]), 330)) < 5
    assert process.returncode == status
    assert "Traceback" not in err
