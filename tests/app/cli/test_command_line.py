import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from tonelock_app.catalog import TRACKERS
from tonelock_app.cli.app import with_wildcards_expanded
from tonelock_app.cli.window import Window


@pytest.mark.parametrize("arguments", [["--help"], ["track", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "tonelock_app", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "Usage: tonelock" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "PySide6", "matplotlib", "av", "rich"}


def test_help_lists_every_setting(tonelock):
    text = tonelock("track", "--help").out
    assert all(f"{each.name}=" in text for method in TRACKERS.values() for each in method.settings)


def test_help_is_also_a_command(tonelock):
    assert tonelock("help").out == tonelock("--help").out
    assert tonelock("help", "track").out == tonelock("track", "--help").out


def test_version(tonelock):
    assert tonelock("--version").out == f"tonelock {version('tonelock')}\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("trak a.wav", "Did you mean 'track'"),
        ("track", "names of sound files or --mic"),
        ("track a.wav --mic", "names of sound files or --mic"),
        ("track a.wav --seconds 3", "goes with --mic"),
        ("track a.wav --smooth --live", "looks ahead"),
        ("track a.wav --method yin", "choose from harmonic, kalman-notch, lms-notch"),
        ("track a.wav --hop-ms 0", "--hop-ms must be from"),
        ("track a.wav --hop-ms nan", "--hop-ms must be from"),
        ("track a.wav --fmin low", "--fmin"),
        ("track a.wav --fmin 900 --fmax 200", "must be below fmax_hz"),
        ("track a.wav --fmax 1e9", "fmax_hz must be a number from"),
        ("track a.wav --channel 0", "numbered from 1"),
        ("track a.wav --set response", "NAME=VALUE"),
        ("track a.wav --set speed=1", "no setting 'speed'"),
        ("track a.wav --set lms-notch.response=1", "not in use"),
        ("track a.wav --plot a.txt", "ends in .png"),
        ("track a.wav -o a.png", "write --plot a.png"),
        ("track a.wav b.wav -o c.csv", "name a folder"),
        ("track a.wav", "a.wav: there is no such file"),
        ("enhance a.wav --method magic", "choose from noise"),
        ("enhance a.wav --amount 900", "amount_db must be a number from"),
        ("track a.wav --format xls", "choose from csv, mir"),
        ("track a.wav --method lms-notch --harmonics", "--harmonics goes with"),
        ("track a.wav --preset vocie", "no preset or file 'vocie'"),
        ("enhance a.wav --format wma", "choose from wav, flac"),
        ("enhance a.wav --format flac -o b.wav", "end the name in .flac"),
        ("enhance a.wav --learn-noise 3-1", "START-END"),
        ("enhance a.wav --learn-noise start", "START-END"),
        ("a.wav --mic", "either a file or --mic"),
        ("a.wav", "no screen"),
    ],
)
def test_a_mistake_gets_one_line_with_its_cause(tonelock, line, cause):
    done = tonelock(*line.split(), status=2 if cause.startswith(("Did", "--fmin")) else 1)
    assert cause in done.err
    assert len(done.err.splitlines()) == 1
    assert not done.out
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("line", "file", "mic", "device"),
    [
        ("", None, False, None),
        ("song.wav", Path("song.wav"), False, None),
        ("open track", Path("track"), False, None),
        ("--mic", None, True, None),
        ("--device USB", None, True, "USB"),
    ],
)
def test_what_the_window_is_opened_with(tonelock, line, file, mic, device):
    calls = []
    tonelock(*line.split(), window=Window(lambda: True, lambda *given: calls.append(given) or 7), status=7)
    assert calls == [(file, mic, device, None)]


def test_with_no_screen_the_demo_runs_into_files(tonelock):
    err = tonelock().err
    results = sorted(Path("tonelock-demo").iterdir())
    assert "no screen" in err
    assert [path.suffix for path in results] == [".wav", ".csv", ".png"]
    assert all(path.name in err and path.stat().st_size > 5000 for path in results)


def test_wildcards_for_a_shell_that_has_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("[live] b.wav", "[live] a.wav", "l c.wav"):
        Path(name).touch()
    expanded = with_wildcards_expanded(["track", "[live] *.wav", "*.mp3"])
    assert expanded == ["track", "[live] a.wav", "[live] b.wav", "*.mp3"]
