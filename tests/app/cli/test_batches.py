"""Many files, and what becomes of outputs when something goes wrong."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
import pytest

from support.sound_files import disk_with_room_for, save, tone
from tonelock_app.cli import jobs, progress
from tonelock_app.cli.jobs import Job, run_jobs
from tonelock_app.files import atomic


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def median_hz(path):
    return round(np.median(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]))


def test_a_bad_file_gets_one_line_and_the_others_are_done(tonelock):
    save(Path("a.wav"), tone())
    broken = "broken\x85.wav"  # a line break that every system allows in a name
    Path(broken).write_text("not audio")
    save(Path("c.take 1.flac"), tone())
    err = tonelock("track", "a.wav", broken, "c.take 1.flac", "-o", "new/folder/", status=1).err
    assert err.startswith("tonelock: broken\\x85.wav: is not a sound file")
    assert len(err.splitlines()) == 1
    assert names("new/folder") == ["a.f0.csv", "c.take 1.f0.csv"]


def test_a_damaged_file_is_done_with_a_notice(tonelock):
    path = save(Path("a.wav"), tone())
    path.write_bytes(path.read_bytes()[:20_000])
    assert "a.wav: is cut short" in tonelock("track", "a.wav", "-o", "a.csv").err
    assert median_hz("a.csv") == 440


def test_no_result_replaces_another_of_the_same_name(tonelock):
    sources = {"x/take.wav": 200, "y/take.wav": 300, "y/TAKE.flac": 400, "take-2.wav": 500}
    for name, hz in sources.items():
        save(Path(name), tone(hz))
    assert "take-3.f0.csv" in tonelock("track", *sources, "-o", "out").err
    found = {name: median_hz(Path("out", name)) for name in names("out")}
    assert found == {"take.f0.csv": 200, "take-3.f0.csv": 300, "TAKE-4.f0.csv": 400, "take-2.f0.csv": 500}


def test_no_result_replaces_an_input(tonelock):
    sources = [save(Path(name), tone()) for name in ("a.wav", "a.enhanced.wav")]
    before = [path.read_bytes() for path in sources]
    tonelock("enhance", *sources)
    assert "would replace the input" in tonelock("enhance", "a.wav", "-o", "./a.wav", status=1).err
    assert "could replace a recording" in tonelock("track", "a.wav", "-o", sources[1], status=1).err
    assert [path.read_bytes() for path in sources] == before
    assert names() == ["a-2.enhanced.wav", "a.enhanced.enhanced.wav", "a.enhanced.wav", "a.wav"]


@pytest.mark.parametrize(("command", "output"), [("track", "earlier.csv"), ("enhance", "earlier.wav")])
def test_a_full_disk_is_named_and_leaves_the_earlier_result(tonelock, command, output):
    save(Path("a.wav"), tone(seconds=3))
    tonelock(command, "a.wav", "-o", output)
    before = Path(output).read_bytes()
    with disk_with_room_for(3000):
        err = tonelock(command, "a.wav", "-o", output, status=1).err
    assert f"{output}: the file has grown too large for this disk" in err
    assert (names(), Path(output).read_bytes()) == (["a.wav", output], before)


def test_results_do_not_depend_on_the_number_of_jobs(tonelock):
    sources = [save(Path(f"{hz}.wav"), tone(hz, snr_db=10)) for hz in range(200, 800, 100)]
    for count in (1, 4):
        tonelock("track", *sources, "-o", f"{count}/", "--jobs", count)
    assert [Path("1", name).read_bytes() for name in names("1")] == [
        Path("4", name).read_bytes() for name in names("4")
    ]


def test_there_is_a_job_on_every_core(monkeypatch):
    monkeypatch.setattr(jobs, "usable_cores", lambda: 3)
    all_running = threading.Barrier(3, timeout=60)
    assert run_jobs([Job(Path("a.wav"), [], lambda report: all_running.wait())] * 3) == 0


def test_a_cancelled_job_compiles_no_further(monkeypatch):
    started, compiled = threading.Event(), []

    def work(report):
        started.set()
        report._cancelled.wait(60)
        compiled.append(numba.njit(lambda: 1)())

    def press_ctrl_c(*_):
        started.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(jobs, "wait", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        run_jobs([Job(Path("a.wav"), [], work)])
    assert started.is_set() and not compiled


@pytest.mark.parametrize("on_terminal", [True, False])
def test_long_work_shows_its_progress(monkeypatch, capsys, on_terminal):
    monkeypatch.setattr(progress, "_BAR_AFTER_S", 0)
    monkeypatch.setattr(progress, "_LOG_EVERY_S", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_display("[red]take.wav", with_bar=True) as show:
        show(0.42)
    err = capsys.readouterr().err
    assert "[red]take.wav" in err
    assert "42%" in err


def test_a_first_run_says_once_that_it_compiles(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.announcing_compilation():
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
    assert capsys.readouterr().err.count("Compiling") == 1


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "close the pipe"])
def test_stopping_is_quiet_and_leaves_no_file(tmp_path, stop):
    if os.name == "nt" and stop != "close the pipe":
        pytest.skip("Windows lacks signals between processes")
    save(tmp_path / "long.wav", tone(seconds=60))
    command = [sys.executable, "-m", "tonelock_app", "track", "long.wav", "--hop-ms", "1", "--plot", "a.png"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A background job ignores it.
        preexec_fn=None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"time,frequency,confidence\n"
        if stop == "close the pipe":
            process.stdout.close()
        else:
            process.send_signal(getattr(signal, stop))
            process.stdout.read()
        assert [line for line in process.stderr if not line.startswith((b"long.wav: ", b"Compiling"))] == []
    assert process.returncode == (1 if stop == "close the pipe" else 130)
    assert names(tmp_path) == ["long.wav"]


@pytest.mark.parametrize("arguments", ["presets", "--help", "--version"])
def test_a_pipe_that_is_closed_before_anything_is_printed_is_no_fault(arguments):
    command = [sys.executable, "-m", "tonelock_app", arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize("during", ["tonelock_app.cli.app", "numba"])
def test_ctrl_c_while_the_program_loads_is_quiet(during):
    program = f"""if True:
        import signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def press(event, details):
            if event == "import" and details[0] == {during!r}:
                signal.raise_signal(signal.SIGINT)
        sys.addaudithook(press)
        from tonelock_app.main import main
        main()
    """
    done = subprocess.run([sys.executable, "-c", program, "track", "a.wav"], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.fixture
def holding(monkeypatch):
    """Opens a file as another program on Windows does: until it is closed, the file cannot be replaced."""
    held, replace = [], Path.replace

    def replace_unless_held(draft, target):
        if any(not file.closed and Path(file.name).samefile(target) for file in held):
            error = PermissionError(13, "Access is denied")
            error.winerror = 5
            raise error
        return replace(draft, target)

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", replace_unless_held)
    return lambda name: held.append(Path(name).open("rb")) or held[-1]


def test_an_output_that_another_program_holds_gets_one_line(tonelock, holding):
    save(Path("a.wav"), tone())
    Path("a.csv").write_text("earlier")
    with holding("a.csv"):
        err = tonelock("track", "a.wav", "-o", "a.csv", status=1).err
    assert err.endswith("a.csv: is open in another program; close it there, or choose another name\n")
    assert (len(err.splitlines()), names(), Path("a.csv").read_text()) == (1, ["a.csv", "a.wav"], "earlier")


def test_a_live_track_whose_name_is_held_is_kept_beside_it(virtual_audio, tonelock, holding):
    Path("a.csv").write_text("earlier")
    with holding("a.csv"):
        done = tonelock("track", "--mic", "--seconds", 0.1, "-o", "a.csv", status=1)
    assert "a.csv: is open in another program; the new one is a-2.csv" in done.err
    assert Path("a-2.csv").read_text() == done.out


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_replaced(tmp_path, holding, monkeypatch):
    (tmp_path / "a.csv").write_text("earlier")
    scanned = holding(tmp_path / "a.csv")
    monkeypatch.setattr(atomic.time, "sleep", lambda _: scanned.close())
    with atomic.atomic_file(tmp_path / "a.csv") as file:
        file.write(b"later")
    assert (tmp_path / "a.csv").read_text() == "later"
