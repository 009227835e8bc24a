import subprocess
import sys

import numpy as np
import pytest
import soundfile

from support.sound_files import NO_SIZE_LIMIT
from support.sounds import melody, share_on_pitch
from support.waiting import wait_until
from tonelock.signals import level_db
from tonelock_app.catalog import Config
from tonelock_app.engine.analysis.jobs import Job
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.sources.recorder import save_history
from tonelock_app.engine.timeline.timeline import HISTORY_S, LiveTimeline
from tonelock_app.errors import UserError

STEADY = {"shape": "steady", "vibrato_cents": 0.0}
RECORDING_PROGRAM = """if True:
    import pathlib, resource, sys, time
    sys.dont_write_bytecode = True  # on a full disk Python would keep half a .pyc
    from tonelock_app.engine.engine import Engine
    engine = Engine()
    engine.listen("off")
    engine.open_generator(rate_hz=8000)
    while not engine.position:
        time.sleep(0.01)
    resource.setrlimit(resource.RLIMIT_FSIZE, (9001, resource.RLIM_INFINITY))
    engine.start_recording(pathlib.Path(sys.argv[1], "full"))
    while engine.status().recording:
        time.sleep(0.01)
    export = engine.export_audio(pathlib.Path(sys.argv[1], "earlier.wav"))
    export.wait()
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    engine.start_recording(pathlib.Path(sys.argv[1], "killed"))
    while engine.status().recorded_s < 0.2:
        time.sleep(0.01)
    print(*engine.messages(), export.error, flush=True)
    time.sleep(100)
"""


def rows_of(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def test_a_recording_of_several_lines_has_a_row_for_each(engine, tmp_path):
    engine.configure(Config(trackers=("multitone",), enhancers=()))
    engine.open_generator(STEADY)
    wait_until(lambda: engine.timeline.end_of("multitone") > 48_000)
    engine.start_recording(tmp_path / "take")
    wait_until(lambda: engine.status().recorded_s > 0.2)
    rows = rows_of(engine.stop_recording()[-1])
    partials_hz = np.sort(rows[rows[:, 0] == 0.1, 1])
    assert partials_hz[:3] / partials_hz[0] == pytest.approx([1, 2, 3], rel=0.003)


def test_recording_lines_up_and_replaces_nothing(engine, tmp_path):
    (tmp_path / "take.enhanced.wav").write_text("precious")
    engine.configure(Config().with_settings("noise", amount_db=0.0))
    engine.open_generator(STEADY)
    wait_until(lambda: engine.position > 12_000)
    engine.start_recording(tmp_path / "take")
    wait_until(lambda: engine.status().recorded_s > 0.2)
    paths = engine.stop_recording()
    assert [path.name for path in paths] == [
        "take-2.input.wav",
        "take-2.enhanced.wav",
        "take-2.harmonic.f0.csv",
    ]
    assert (tmp_path / "take.enhanced.wav").read_text() == "precious"
    untouched, enhanced = (soundfile.read(path)[0] for path in paths[:2])
    assert level_db(enhanced - untouched) < level_db(untouched) - 40
    rows = rows_of(paths[2])
    np.testing.assert_allclose(rows[:, 0], np.arange(0, len(untouched), 480) / 48_000)
    assert share_on_pitch(rows[:, 1], 220) > 0.9

    exported = engine.export_track(tmp_path / "a.csv", "harmonic")
    exported.wait()
    assert share_on_pitch(rows_of(exported.result)[:, 1], 220) > 0.7


def test_recording_survives_a_full_disk_and_a_kill(tmp_path):
    pytest.importorskip("resource", reason=NO_SIZE_LIMIT)
    (tmp_path / "earlier.wav").write_text("precious")
    with subprocess.Popen(
        [sys.executable, "-c", RECORDING_PROGRAM, tmp_path], stdout=subprocess.PIPE, text=True
    ) as process:
        message = process.stdout.readline()
        process.kill()
    assert "full.input.wav: the file has grown too large" in message and "were kept" in message
    assert "earlier.wav: the file has grown too large" in message
    assert (tmp_path / "earlier.wav").read_text() == "precious"
    for stem in ("full", "killed"):
        for kind in ("input", "enhanced"):
            assert soundfile.read(tmp_path / f"{stem}.{kind}.wav")[0].any()
        assert len(rows_of(tmp_path / f"{stem}.harmonic.f0.csv")) > 1


def test_the_last_minute_is_kept_and_a_frozen_copy_stays(tmp_path):
    rate_hz = 1000
    sound = np.outer(melody([100], 200, rate_hz=rate_hz), (1, 0.5))
    timeline, pipeline = LiveTimeline(rate_hz, 2), Pipeline(rate_hz, 2, Config(trackers=(), enhancers=()))
    for number, block in enumerate(np.split(sound, 200), 1):
        timeline.append(pipeline.process(block))
        if number == 100:
            frozen = timeline.frozen()
    assert HISTORY_S >= 60
    for history, stop in ((timeline, 200_000), (frozen, 100_000)):
        saved = soundfile.read(save_history(history, tmp_path / "minute", (), lambda share: None)[0])[0]
        np.testing.assert_allclose(saved, sound[stop - round(HISTORY_S * rate_hz) : stop], atol=1e-6)


def test_a_folder_that_cannot_be_written_is_refused_at_once(engine, tmp_path):
    (tmp_path / "file").touch()
    engine.open_generator()
    with pytest.raises(UserError, match=r"take\.input\.wav: cannot be written"):
        engine.start_recording(tmp_path / "file" / "take")
    assert not engine.status().recording


def test_job_reports_an_unexpected_fault():
    job = Job(lambda progress: 1 / 0)
    job.wait()
    assert "ZeroDivisionError" in job.error and job.result is None
