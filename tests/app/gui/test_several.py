"""Chords and several tones in the window."""

import numpy as np
import pytest
import soundfile

from support.chords import TRIAD_HZ, chord, held_hz
from support.window import answering, click, frames, open_sound, plotted_between, press, settle, until
from tonelock.notes import cents, note_name
from tonelock_app.catalog import TRACKERS, Config

RATE_HZ = 16000
TONES_HZ, LEVELS = (120, 631, 2500), np.array([0.1, 0.2, 0.02])


def open_at(window, path, sound, tracker, time_s):
    window.session.configure(Config(trackers=(tracker,), enhancers=()))
    open_sound(window, path, sound, RATE_HZ)
    window.session.seek(time_s)
    frames(window, 12)


def listed(window):
    return sorted(
        (row for row in window.plots.tones.rows if row.frequency_hz), key=lambda row: row.frequency_hz
    )


@pytest.fixture
def tones(window, tmp_path):
    open_at(
        window,
        tmp_path / "a.wav",
        chord(held_hz(TONES_HZ, 4, RATE_HZ), RATE_HZ, (1,), LEVELS),
        "multitone",
        2,
    )
    return listed(window)


def test_a_chord_has_a_line_and_a_tuners_row_for_each_note(window, tmp_path):
    truth_hz = held_hz(TRIAD_HZ * 2 ** (np.array([0, -14, 20]) / 1200), 3, RATE_HZ)
    open_at(window, tmp_path / "a.wav", chord(truth_hz, RATE_HZ), "multipitch", 2)
    assert window.side.chord.isVisible() and not window.side.tuner.isVisible()
    notes = window.side.chord.notes[::-1]
    assert [note_name(each.note) for each in notes] == ["C4", "E4", "G4"]
    assert [each.cents for each in notes] == pytest.approx([0, -14, 20], abs=1.5)
    window.commands.view.fit.trigger()
    settle(window)
    for note, true_hz in zip(notes, truth_hz[0], strict=True):
        drawn_hz = plotted_between(window, 0.5, 1.5, colour=note.colour)
        assert drawn_hz.all() and abs(cents(np.median(drawn_hz), true_hz)) < 10
    window.session.switch_method("multipitch", False)
    assert window.side.tuner.isVisible() and not window.plots.spectrum.isVisible()


def test_the_demos_third_slides_into_tune(window):
    window.commands.sources.demos["chord"].trigger()
    window.session.set_moving(False)
    settle(window)
    thirds = []
    for time_s in (3.5, 10):
        window.session.seek(time_s)
        frames(window, 12)
        assert [note_name(each.note) for each in window.side.chord.notes] == ["G4", "E4", "C4"]
        thirds.append(window.side.chord.notes[1].cents)
    assert thirds == pytest.approx([35, -14], abs=3)


def test_tones_are_listed_and_marked_on_the_spectrum(window, tones):
    shown = [(row.frequency.text(), row.level.text()) for row in tones]
    assert shown == [("120.0 Hz", "-20 dB"), ("631.0 Hz", "-14 dB"), ("2500 Hz", "-34 dB")]
    assert [float(row.age.text().removesuffix(" s")) for row in tones] == pytest.approx([2] * 3, abs=0.15)
    x, y = window.plots.spectrum.marks.getData()
    assert np.abs(cents(window.plots.view_box.axis.frequency_hz(np.sort(x)), np.array(TONES_HZ))).max() < 5
    assert y[np.argsort(x)] == pytest.approx(20 * np.log10(LEVELS), abs=1)


def test_the_spectrum_holds_its_peaks_until_they_are_cleared(window, tmp_path):
    burst = chord(held_hz([1000], 1, RATE_HZ), RATE_HZ, (1,))
    open_at(window, tmp_path / "a.wav", np.pad(burst, (0, 3 * RATE_HZ)), "multitone", 0.5)
    window.session.seek(3)
    spectrum = window.plots.spectrum
    until(lambda: spectrum.now.getData()[1].max() < -100)
    assert spectrum.held.getData()[1].max() == pytest.approx(-20, abs=1)
    press(window, window.commands.view.clear_peaks)
    until(lambda: spectrum.held.getData()[1].max() < -100)


def levels_db(sound):
    """Of `TONES_HZ` in one second, against their levels in the file."""
    return 20 * np.log10(np.abs(np.fft.rfft(sound)[list(TONES_HZ)]) * 2 / len(sound) / LEVELS)


def test_a_tone_is_removed_from_the_export_and_let_back(window, tones, tmp_path):
    click(tones[1].remove)
    settle(window)
    assert [row.remove.isChecked() for row in listed(window)] == [False, True, False]
    job = window.session.engine.export_audio(tmp_path / "b.wav")
    until(lambda: job.done)
    hum_db, howl_db, whine_db = levels_db(soundfile.read(tmp_path / "b.wav")[0][RATE_HZ : 2 * RATE_HZ])
    assert howl_db < -30 and [hum_db, whine_db] == pytest.approx([0, 0], abs=0.3)
    click(tones[1].remove)
    assert window.session.config.enhancers == ()


def test_hearing_a_tone_alone_lasts_until_something_else_is_chosen(window, tones):
    engine, listen = window.session.engine, window.commands.transport.listen
    click(tones[2].alone)
    frames(window)
    assert engine.alone_hz == pytest.approx(2500, abs=1)
    assert not any(each.isChecked() for each in listen.values())
    click(tones[2].alone)
    assert engine.listening == "enhanced"
    click(tones[0].alone)
    press(window, listen["input"])
    frames(window)
    assert not any(row.alone.isChecked() for row in tones)


def test_the_export_says_which_format_cannot_hold_them(window, tones):
    def look(dialog):
        assert not dialog.choices["pitchtier"].isEnabled()
        assert "cannot hold several" in dialog.choices["pitchtier"].text()

    with answering(look):
        window.commands.export.action.trigger()


def test_every_line_has_its_own_colour():
    assert all(len(set(method.lines.values())) == method.most_lines for method in TRACKERS.values())
