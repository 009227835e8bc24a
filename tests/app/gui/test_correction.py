"""A researcher corrects a track."""

import shutil

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt

from support import window as ui
from support.interface import RELEASED
from support.songs import NAMES, save_midi, sung
from support.virtual_audio import RATE_HZ
from tonelock import track_pitch
from tonelock.notes import cents
from tonelock.signals import harmonic_tone

Key, CONTROL, SHIFT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def take(window, tmp_path):
    (tmp_path / "work").mkdir()
    ui.open_sound(window, path := tmp_path / "work" / "take.wav", sung(), 16000)
    ui.key(window, Key.Key_K)
    assert names(window) == NAMES
    return path


def names(window):
    return [row[2] for row in ui.listed(window)]


def select(window, start_s, stop_s):
    plot = window.plots.input
    ui.drag(plot, ui.point(window, plot, start_s), ui.point(window, plot, stop_s), SHIFT)


def exported_keys(window, path, *times_s):
    ui.export(window, "csv", path)
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    return [
        round(69 + cents(hz, 440) / 100) if hz else 0 for hz in np.interp(times_s, rows[:, 0], rows[:, 1])
    ]


def exported_notes(window, path, *options):
    ui.export(window, "labels", path, *options)
    return [line.split() for line in path.read_text().splitlines()]


def test_a_track_is_corrected_heard_and_exported_and_all_can_be_undone(window, take, virtual_audio, tmp_path):
    select(window, 0.4, 1.24)
    ui.key(window, Key.Key_PageUp)
    select(window, 1.24, 1.99)
    ui.key(window, Key.Key_Backspace)
    select(window, 3.49, 4.4)
    ui.press(window, window.commands.correction.down)
    assert names(window) == ["A4", "E4", "E4", "D3"]
    assert window.plots.view_box.low_hz < 146 and window.plots.view_box.high_hz > 440
    ui.settle(window)
    assert abs(cents(np.median(ui.plotted_between(window, 0.7, 1.1)), 440)) < 30

    window.session.change_setting("harmonic", "fmax_hz", 400.0)
    assert names(window) == ["A4", "E4", "E4", "D3"]
    assert exported_keys(window, tmp_path / "a.csv", 0.9, 1.6, 2.4, 3.9) == [69, 0, 64, 50]
    assert [note[2] for note in exported_notes(window, tmp_path / "a.labels.txt")] == ["A4", "E4", "E4", "D3"]
    speaker = virtual_audio.record()
    window.commands.transport.listen["tone"].trigger()
    window.session.play_once(0.5, 1.2)
    ui.until(lambda: np.count_nonzero(speaker()[:, 0]) > RATE_HZ // 2)
    heard_hz = track_pitch(speaker()[:, 0], RATE_HZ).frequency_hz
    assert abs(cents(np.median(heard_hz[heard_hz > 0]), 440)) < 10

    for _ in range(3):
        ui.key(window, Key.Key_Z, CONTROL)
    assert names(window) == NAMES and not window.isWindowModified()
    ui.key(window, Key.Key_Z, CONTROL | SHIFT)
    assert names(window) == ["A4", *NAMES[1:]] and window.isWindowModified()


def test_an_octave_is_not_moved_before_all_of_it_is_tracked(window, tmp_path):
    soundfile.write(path := tmp_path / "long.wav", np.tile(sung(), 400), 16000)
    window.commands.sources.open_file(path)
    ui.key(window, Key.Key_K)
    ui.until(lambda: window.session.track("harmonic", 0.6, 1.0)[1].any())
    ui.key(window, Key.Key_A, CONTROL)
    ui.key(window, Key.Key_PageUp)
    ui.told(window, "still being tracked")
    assert not window.edits.corrections


@pytest.mark.parametrize("amplitudes", [(0.03, 0.02, 0.01), (0.03,)], ids=["a second voice", "a whistle"])
def test_a_box_is_tracked_again(window, tmp_path, amplitudes):
    ui.open_sound(
        window,
        tmp_path / "a.wav",
        sung() + harmonic_tone(np.full(len(sung()), 555.0), 16000, amplitudes),
        16000,
    )
    ui.key(window, Key.Key_K)
    ui.listed(window)
    window.plots.view_box.show_frequencies(150, 900)
    ui.press(window, window.commands.correction.box)
    plot = window.plots.input
    ui.drag(plot, ui.point(window, plot, 1.3, 610), ui.point(window, plot, 1.9, 535))
    ui.until(lambda: window.edits.corrections)
    assert exported_keys(window, tmp_path / "a.csv", 1.0, 1.5, 1.7, 2.4) == [57, 73, 73, 64]
    assert not window.commands.correction.box.isChecked()


def test_notes_are_split_joined_and_deleted(window, take, tmp_path):
    window.session.seek(0.8)
    ui.key(window, Key.Key_Slash)
    assert names(window) == ["A3", *NAMES]
    select(window, 2.1, 3.4)
    ui.key(window, Key.Key_J)
    assert names(window) == ["A3", "A3", "C4", "E4", "D4"]
    for _ in range(2):
        ui.key(window, Key.Key_Comma)
    ui.key(window, Key.Key_Delete)
    window.session.change_setting("harmonic", "response", 0.9)
    assert names(window) == ["A3", "A3", "E4", "D4"]
    notes = exported_notes(window, tmp_path / "a.labels.txt")
    assert [float(note[0]) for note in notes] == pytest.approx([0.5, 0.8, 2.0, 3.5], abs=0.03)
    window.session.select((1.9, 4.4))
    for options, first_s in ((["only_selection"], 2.0), (["only_selection", "from_zero"], 0.1)):
        notes = exported_notes(window, tmp_path / f"{first_s}.labels.txt", *options)
        assert [float(note[0]) for note in notes] == pytest.approx([first_s, first_s + 1.5], abs=0.03)


def saved_session(window, take):
    window.commands.practice.use(save_midi(take.with_name("song.mid")))
    ui.until(lambda: window.edits.reference)
    window.notes_panel.placing["transpose"].setValue(3)
    ui.key(window, Key.Key_K)
    window.session.change_setting("harmonic", "response", 0.8)
    window.session.select((0.4, 1.24))
    ui.key(window, Key.Key_PageUp)
    window.session.seek(2.4)
    ui.key(window, Key.Key_Slash)
    with ui.answering(ui.naming(take.with_name("work"))):
        ui.key(window, Key.Key_S, CONTROL)
    assert not window.isWindowModified()
    return take.with_name("work.tonelock")


def test_a_session_opens_whole_after_its_folder_has_moved(window, new_window, take, tmp_path):
    saved_session(window, take)
    before = ui.listed(window)
    window.commands.sources.open_demo("singer")
    window.commands.presets.use(None)
    window.close()
    moved = take.parent.rename(tmp_path / "größer")
    (moved / "song.mid").unlink()

    second = new_window()
    second.commands.sources.open_file(moved / "work.tonelock")
    assert ui.listed(second) == before and [row[2] for row in before] == ["A4", "C4", "E4", "E4", "E4", "D4"]
    assert second.session.file == moved / "take.wav"
    assert (second.session.selection_s, second.session.position_s) == ((0.4, 1.24), pytest.approx(2.4))
    assert second.session.config.settings_of("harmonic")["response"] == 0.8
    assert (second.edits.reference.transpose, len(second.edits.reference.notes)) == (3, 5)
    assert second.commands.sources.recent[0] == str(moved / "work.tonelock")


def test_a_session_asks_for_a_sound_that_is_missing_or_has_changed(window, take, tmp_path):
    session_file = saved_session(window, take)
    window.commands.sources.open_demo("singer")
    elsewhere = shutil.move(take, tmp_path / "renamed.wav")
    with ui.answering(ui.pressing("Cancel")):
        assert not window.commands.sources.open_file(session_file)
    soundfile.write(take, sung([100] * 5), 16000)
    with ui.answering(ui.pressing("Find the sound…"), ui.naming(elsewhere)):
        window.commands.sources.open_file(session_file)
    assert window.session.file == elsewhere and names(window)[0] == "A4"
    with ui.answering(ui.pressing("Use it anyway")):
        window.commands.sources.open_file(session_file)
    assert window.session.file == take


def test_a_session_of_version_1_opens_whole(window, tmp_path):
    soundfile.write(tmp_path / "take.wav", sung(), 16000)
    with ui.answering(ui.pressing("Use it anyway")):  # the sample's own sound is not kept
        window.commands.sources.open_file(
            shutil.copy(RELEASED / "session-1.tonelock", tmp_path / "a.tonelock")
        )
    assert names(window) == ["A4", "E4", "E4", "E4", "D4"]
    assert (window.session.tuning.a4_hz, window.edits.reference.shift_s) == (442, 0.25)
    ui.until(lambda: window.session.status.noise_learned)


def test_unsaved_corrections_are_not_discarded_unasked(window, take):
    window.session.select((1.0, 2.0))
    ui.key(window, Key.Key_Backspace)
    for answers in ([ui.pressing("Cancel")], [ui.pressing("Save"), lambda dialog: dialog.reject()]):
        with ui.answering(*answers):
            ui.key(window, Key.Key_M)
        assert window.session.file == take and window.edits.corrections
    with ui.answering(ui.pressing("Save"), ui.naming(take.with_name("kept"))):
        ui.key(window, Key.Key_M)
    assert window.session.is_live and take.with_name("kept.tonelock").exists()
    assert not (window.edits.corrections or window.commands.correction.undo.isEnabled())
