"""A singer practises."""

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from support import window as ui
from support.songs import FIRST_S, KEYS, NAMES, NOTE_S, save_midi, sung
from support.virtual_audio import RATE_HZ, needs_pulseaudio
from tonelock import track_pitch
from tonelock.notes import cents, midi_to_hz
from tonelock_app.gui import theme

Key, CONTROL = Qt.Key, Qt.KeyboardModifier.ControlModifier
ERRORS = (0, 25, -40, 10, -100)


def errors(window):
    return [float(row[3]) for row in ui.listed(window)]


def choose_reference(window, path, *more_answers):
    with ui.answering(ui.naming(path), *more_answers):
        ui.key(window, Key.Key_R, CONTROL)
        ui.until(lambda: window.edits.reference and not window.jobs.lines)


def pitches_hz(stereo):
    rows = track_pitch(stereo[:, 0], RATE_HZ)
    return rows.frequency_hz[rows.frequency_hz > 0]


def test_the_notes_appear_when_asked_for_and_a_click_plays_one(window, virtual_audio, tmp_path):
    ui.open_sound(window, tmp_path / "take.wav", sung(ERRORS, depth_cents=40), 16000)
    assert not window.notes_panel.isVisible() and not window.plots.blocks.blocks
    ui.key(window, Key.Key_T)
    table = ui.listed(window)
    assert [row[2] for row in table] == [*NAMES[:4], "C#4"]
    assert errors(window) == pytest.approx([*ERRORS[:4], 0], abs=4)
    assert [float(row[0]) for row in table] == pytest.approx(FIRST_S + NOTE_S * np.arange(5), abs=0.04)
    assert table[0][4].startswith("5.5 Hz")
    ui.settle(window)
    assert (
        abs(cents(np.median(ui.plotted_between(window, 1.7, 1.9, colour=theme.WARNING)), midi_to_hz(60))) < 60
    )

    speaker, plot, table_view = virtual_audio.record(), window.plots.input, window.notes_panel.table
    for key, click in (
        (
            60.25,
            lambda: QTest.mouseClick(
                plot.viewport(), ui.LEFT, pos=ui.point(window, plot, 1.6, midi_to_hz(60))
            ),
        ),
        (
            57,
            lambda: QTest.mouseClick(
                table_view.viewport(),
                ui.LEFT,
                pos=table_view.visualRect(table_view.model().index(0, 0)).center(),
            ),
        ),
    ):
        start = len(speaker())
        click()
        ui.frames(window)
        ui.until(lambda: not window.session.is_moving)
        stop = len(speaker()) + RATE_HZ // 2
        ui.until(lambda stop=stop: len(speaker()) > stop)
        heard_hz = pitches_hz(speaker()[start:])
        assert len(heard_hz) == pytest.approx(70, abs=12)
        assert abs(cents(np.median(heard_hz), midi_to_hz(key))) < 15


def test_a_reference_is_chosen_moved_transposed_and_scored(window, tmp_path):
    ui.open_sound(window, tmp_path / "take.wav", sung([each - 1400 for each in ERRORS], lead_s=2.0), 16000)

    def pick_the_melody(dialog):
        tracks = dialog.findChild(QComboBox)
        assert (tracks.count(), tracks.currentText()) == (2, "2. band.mid: Melody (5 notes)")
        dialog.accept()

    choose_reference(window, save_midi(tmp_path / "band.mid", with_band=True), pick_the_melody)
    assert ui.listed(window)[0][2:4] == ["A3", "not sung"]
    placing, practice = window.notes_panel.placing, window.commands.practice
    for _ in range(2):
        placing["transpose"].stepDown()
    ui.press(window, practice.line_up)
    assert placing["shift_s"].value() == pytest.approx(1.5, abs=0.05)
    assert errors(window) == pytest.approx([each - 1200 for each in ERRORS], abs=3)
    ui.click(placing["any_octave"])
    assert errors(window) == pytest.approx(ERRORS, abs=3)
    assert window.notes_panel.verdict.text().startswith("5 notes, 4 within 50 cents, mean error 3")

    with ui.answering(ui.naming(tmp_path / "notes.csv")):
        ui.press(window, window.commands.note_view.save)
    assert (tmp_path / "notes.csv").read_text().splitlines()[1].split(",")[2] == "G3"
    for _ in range(3):
        ui.key(window, Key.Key_Z, CONTROL)
    assert (placing["shift_s"].value(), placing["transpose"].value(), placing["any_octave"].isChecked()) == (
        0,
        0,
        False,
    )


@needs_pulseaudio
@pytest.mark.parametrize("name", ["song.mid", "model.wav"])
def test_what_is_sung_along_lines_up_with_the_reference(window, virtual_audio, tmp_path, name):
    """The speaker is wired to the microphone, which makes a singer who is exactly in time and in tune."""
    save_midi(tmp_path / "song.mid")
    soundfile.write(tmp_path / "model.wav", sung([30] * 5), 16000)
    virtual_audio.wire_speaker_to_microphone()
    ui.listen_to_microphone(window)
    choose_reference(window, tmp_path / name)
    if name == "song.mid":
        with ui.answering(ui.pressing("Measure")):
            window.commands.round_trip.measure.trigger()
        ui.told(window, "round trip differs")

    ui.key(window, Key.Key_A)
    ui.until(lambda: window.notes.scored and window.notes.scored[0].cents is not None)
    view, coming = window.plots.view_box, window.plots.blocks.blocks[2]
    assert window.session.last_s < coming.end_s < view.stop_s
    ui.until(lambda: window.session.file)
    assert errors(window) == pytest.approx([0] * 5, abs=4)
    late_s = [
        own.start_s - scored.start_s
        for own, scored in zip(window.notes.own, window.notes.scored, strict=False)
    ]
    assert abs(late_s[0]) < (
        0.04 if name == "song.mid" else 0.08
    )  # the devices state 0.3 s, and are not exact
    assert str(window.session.file) in window.commands.sources.recent


def test_the_round_trip_is_not_measured_on_silence(window):
    with ui.answering(ui.pressing("Measure")):
        window.commands.round_trip.measure.trigger()
    ui.told(window, "was not heard")
    assert window.commands.round_trip.extra_s == 0


def test_a_loop_plays_at_half_speed_with_its_pitch_kept(window, virtual_audio, tmp_path):
    ui.open_sound(window, tmp_path / "take.wav", sung(), 16000)
    window.session.select((0.9, 1.5))
    window.session.seek(0.9)
    speaker = virtual_audio.record()
    for key in (Key.Key_L, Key.Key_H, Key.Key_Space):
        ui.key(window, key)
    places_s = []
    ui.until(lambda: places_s.append(window.session.position_s) or len(speaker()) > 4 * RATE_HZ)
    assert 0.9 <= min(places_s) < max(places_s) <= 1.5 and window.plots.limits.speed.isVisible()
    heard_hz = pitches_hz(speaker())
    notes = [np.abs(cents(heard_hz, midi_to_hz(key))) < 10 for key in KEYS[:2]]
    assert np.mean(notes[0] | notes[1]) > 0.9
    turns = np.flatnonzero(np.diff((heard_hz > 240).astype(int)) == 1)
    assert np.diff(turns)[0] == pytest.approx(110, abs=12)  # the loop has 0.55 s of pitch
