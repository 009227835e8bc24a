"""A take is never lost."""

import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt

from support import window as ui
from support.songs import sung
from support.sounds import melody, share_on_pitch
from support.virtual_audio import needs_pulseaudio
from tonelock_app.engine.timeline import timeline
from tonelock_app.gui.state import state_path

Key = Qt.Key


def frozen_take(window, virtual_audio):
    """A second of A3, after which the microphone hears nothing."""
    ui.listen_to_microphone(window)
    player = virtual_audio.play(melody([220], 1.0, snr_db=30))
    ui.until(lambda: player.poll() is not None)
    ui.hear(window, 0.3)
    ui.key(window, Key.Key_Space)
    return window.commands.recording.folder


def seconds_sounding(path):
    sound, rate_hz = soundfile.read(path)
    return np.count_nonzero(np.abs(sound[:, 0]) > 1e-5) / rate_hz


def test_a_frozen_take_outlasts_the_history_and_becomes_a_file(window, virtual_audio, monkeypatch, tmp_path):
    monkeypatch.setattr(timeline, "HISTORY_S", 3.0)
    monkeypatch.setattr(timeline, "_OVERWRITE_MARGIN_S", 0.5)
    session, folder = window.session, frozen_take(window, virtual_audio)
    ui.until(lambda: session.engine.timeline.start > session.snapshot.end)
    speaker = virtual_audio.record()

    ui.key(window, Key.Key_Space)
    ui.until(lambda: session.file)
    assert session.file.parent == folder and window.commands.sources.recent == [str(session.file)]
    assert seconds_sounding(session.file) == pytest.approx(1.0, abs=0.05)
    ui.key(window, Key.Key_L)
    ui.until(lambda: np.abs(speaker()).max() > 0.1)
    assert session.looping
    ui.export(window, "csv", tmp_path / "take.csv")
    track_hz = np.loadtxt(tmp_path / "take.csv", delimiter=",", skiprows=1)[:, 1]
    assert share_on_pitch(track_hz, 220) * len(track_hz) > 85
    window.close()
    assert not list(state_path().parent.glob("unsaved/*/*.wav"))


@pytest.mark.parametrize("way_out", ["microphone", "generator", "demo", "quit"])
def test_whatever_would_discard_a_take_asks_first(window, virtual_audio, way_out):
    folder, sources = frozen_take(window, virtual_audio), window.commands.sources
    leave = {
        "microphone": sources.microphone,
        "generator": sources.generator,
        "demo": sources.demos["singer"],
        "quit": window.commands.quit,
    }[way_out].trigger
    with ui.answering(ui.pressing("Cancel")):
        leave()
    assert window.session.snapshot and window.isVisible() and not folder.exists()
    with ui.answering(ui.pressing("Discard" if way_out == "demo" else "Save")):
        leave()
    assert not (window.session.snapshot and window.isVisible())
    saved = [seconds_sounding(path) for path in folder.glob("*.input.wav")]
    assert saved == ([] if way_out == "demo" else [pytest.approx(1.0, abs=0.05)])
    assert not list(state_path().parent.glob("unsaved/*/*.wav"))


def test_a_take_that_cannot_be_saved_stays(window, virtual_audio):
    frozen_take(window, virtual_audio).write_text("a file, where the folder should be")
    with ui.answering(ui.pressing("Save")):
        window.commands.sources.generator.trigger()
    ui.told(window, "cannot be written")
    assert window.session.snapshot


def test_a_recording_is_offered_and_listed(window, virtual_audio):
    ui.listen_to_microphone(window)
    ui.key(window, Key.Key_R)
    ui.hear(window, 0.5)
    ui.key(window, Key.Key_R)
    ui.told(window, "Saved in")
    ui.click(window.banner.offer)
    assert [str(window.session.file)] == window.commands.sources.recent
    assert window.session.last_s > 0.4


_KILLED = """
import os, sys
from pathlib import Path
from support import window as ui
from tonelock_app.engine.engine import Engine
from tonelock_app.gui import state
from tonelock_app.gui.application import *
state.user_config_path = lambda *_, **__: Path(sys.argv[2])
application()
window = Window(session := Session(Config(trackers=("kalman-notch",), enhancers=())))
window.commands.recording.folder = Path(sys.argv[2], "recordings")
window.show()
session.attach(Engine(latency_s=0.1))
if sys.argv[1] == "edits":
    window.commands.sources.open_file(Path(sys.argv[3]))
    window.notes.show("correct")
    session.select((1.0, 2.0))
    window.commands.correction.unpitch.trigger()
else:
    ui.listen_to_microphone(window)
    window.commands.recording.record.trigger() if sys.argv[1] == "recording" else None
    ui.hear(window, 1.0)
    session.set_moving(sys.argv[1] == "recording")
ui.until(lambda: list(Path(sys.argv[2]).glob(f"unsaved/*/{sys.argv[1]}.*")))
os.kill(os.getpid(), 9)
"""


@needs_pulseaudio
@pytest.mark.parametrize("work", ["take", "recording", "edits"])
def test_after_a_kill_the_next_start_offers_the_work_back(new_window, virtual_audio, tmp_path, work):
    soundfile.write(tmp_path / "song.wav", sung(), 16000)
    virtual_audio.play(melody([220], 60.0))
    command = [sys.executable, "-c", _KILLED, work, state_path().parent, tmp_path / "song.wav"]
    assert (
        subprocess.run(command, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}).returncode == -9
    )
    window = new_window()
    for answer in ("Later", "Open it"):
        with ui.answering(ui.pressing(answer)):
            window.commands.recovery.offer()
    if work == "edits":
        assert window.session.file == tmp_path / "song.wav" and window.edits.is_unsaved
        assert [patch.span for patch in window.edits.corrections.patches] == [(1.0, 2.0)]
    else:
        assert seconds_sounding(window.session.file) > 0.7
    assert new_window().commands.recovery._drafts.left_behind() == []
