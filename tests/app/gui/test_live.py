"""The window on a microphone."""

import itertools

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from support.sounds import RATE_HZ, melody, share_on_pitch
from support.window import (
    click,
    drag,
    frames,
    hear,
    key,
    listen_to_microphone,
    plotted,
    point,
    press,
    told,
    type_into,
    until,
)
from tonelock import signals
from tonelock.notes import hz_to_midi, midi_to_hz
from tonelock_app.engine.timeline.timeline import HISTORY_S


def held_notes(frequency_hz, least_columns):
    """The MIDI notes that a plotted track holds, in order."""
    midi = np.round(hz_to_midi(frequency_hz[frequency_hz > 0])).astype(int)
    held = [note for note, run in itertools.groupby(midi.tolist()) if len(list(run)) >= least_columns]
    return [note for note, _ in itertools.groupby(held)]


def hiss_and_tone_db(sound):
    """The levels above 3 kHz, where there is only noise, and below it, while the melody sounds.

    They are medians over short frames, so that the click of a stall does not count as noise.
    """
    pieces = sound[: len(sound) // 2400 * 2400].reshape(-1, 2400)
    power = np.abs(np.fft.rfft(pieces * np.hanning(2400))) ** 2
    hiss, tone = power[:, 150:].sum(axis=1), power[:, :150].sum(axis=1)
    sounding = tone > tone.max() / 4
    assert sounding.sum() >= 10
    return 10 * np.log10([np.median(hiss[sounding]), np.median(tone[sounding])])


def test_a_melody_into_the_microphone_is_plotted_and_comes_out_cleaner(window, virtual_audio):
    notes = [57, 61, 64, 69]
    tune = melody(midi_to_hz(notes), 0.8, snr_db=60)
    room = np.random.default_rng(0).normal(0, 0.025, 120 * RATE_HZ)
    listen_to_microphone(window)
    assert window.commands.transport.listen["off"].isChecked()
    press(window, window.commands.transport.listen["enhanced"])
    speaker = virtual_audio.record()
    virtual_audio.play(room)
    hear(window, 1.5)

    start_s, player = window.session.last_s, virtual_audio.play(tune)
    until(lambda: player.poll() is not None)
    hear(window, 0.5)
    press(window, window.commands.transport.play)
    view = window.plots.view_box
    view.show_time(start_s, window.session.position_s - start_s)
    view.show_frequencies(180, 520)
    until(lambda: window.plots.finished)

    track_hz = plotted(window)[1]
    assert held_notes(track_hz, least_columns=0.15 / view.span_s * len(track_hz)) == notes
    noise_before_db, tone_before_db = hiss_and_tone_db(tune + room[: len(tune)])
    noise_db, tone_db = hiss_and_tone_db(speaker()[:, 0])
    assert noise_db < noise_before_db - 8
    assert tone_db > tone_before_db - 3


def test_a_singer_tunes_records_looks_back_and_saves(window, virtual_audio):
    listen_to_microphone(window)
    press(window, window.commands.recording.record)
    virtual_audio.play(
        signals.harmonic_tone(signals.vibrato(442, 120, RATE_HZ, depth_cents=40), RATE_HZ, (0.2, 0.1))
    )
    tuner = window.side.tuner

    def reads(note, cents):
        reading = tuner.reading
        return (
            (tuner.note, reading.cents) == (note, pytest.approx(cents, abs=2))
            and reading.vibrato == pytest.approx((5.5, 40), rel=0.2)
            and reading.harmonics_db[:2] == pytest.approx((0, -6), abs=2)
        )

    until(lambda: reads("A4", 8))
    window.side.show_page_of(window.side.tuning)
    type_into(window.side.tuning.controls["a4_hz"].field, "442")
    type_into(window.side.tuning.controls["transpose"].field, "2")
    until(lambda: reads("B4", 0))

    key(window, Qt.Key.Key_Space)
    frozen_s, plot = window.session.position_s, window.plots.input
    window.plots.view_box.show_time(frozen_s - 0.3, 0.3)
    until(lambda: window.session.engine.position > (frozen_s + 0.5) * RATE_HZ)
    assert window.plots.view_box.stop_s == pytest.approx(frozen_s)
    drag(plot, point(window, plot, frozen_s - 0.25, 1000), point(window, plot, frozen_s - 0.05, 1000))
    assert window.plots.view_box.stop_s == pytest.approx(frozen_s - 0.2, abs=0.01)

    key(window, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    told(window, "Saved in")
    click(window.banner.close_button)
    press(window, window.commands.recording.record)
    told(window, "Saved in")
    folder = window.commands.recording.folder
    seconds = [soundfile.info(path).duration for path in folder.glob("*input*.wav")]
    assert len(seconds) == len(list(folder.glob("*enhanced*.wav"))) == 2
    assert min(abs(length_s - min(frozen_s, HISTORY_S)) for length_s in seconds) < 0.05
    tracks = [np.loadtxt(path, delimiter=",", skiprows=1)[:, 1] for path in folder.glob("*.csv")]
    assert [share_on_pitch(hz[hz > 0], 442, within_cents=60) > 0.8 for hz in tracks] == [True, True]

    key(window, Qt.Key.Key_M)
    until(lambda: window.plots.view_box.stop_s > frozen_s + 0.5)


def test_the_clipping_light_comes_on_at_full_scale(window, virtual_audio):
    listen_to_microphone(window)
    frames(window)
    assert window.status_line.clip.text() == "○ clip"
    virtual_audio.play(np.clip(signals.harmonic_tone(np.full(30 * RATE_HZ, 220.0), RATE_HZ, (2,)), -1, 1))
    until(lambda: window.status_line.clip.text() == "● clip")


def test_the_channel_menu_picks_one_side_of_a_stereo_input(window, virtual_audio):
    listen_to_microphone(window)
    virtual_audio.play(np.column_stack([melody([220], 30), melody([330], 30)]))
    for entry, note in (("Channel 2", "E4"), ("Channel 1", "A3")):
        window.commands.sources.device_menu.aboutToShow.emit()
        menus = window.commands.sources.device_menu.findChildren(QMenu)
        channels = next(each for each in reversed(menus) if each.title() == "Channel")
        next(each for each in channels.actions() if each.text() == entry).trigger()
        until(lambda note=note: window.side.tuner.reading.locked and window.side.tuner.note == note)


def test_an_unplugged_microphone_is_reported_and_a_rescan_finds_it_again(window, virtual_audio):
    listen_to_microphone(window)
    virtual_audio.unplug()
    told(window, "rescan")
    until(lambda: window.status_line.activity.text() == "The device is gone")

    virtual_audio.plug_in()
    click(window.banner.rescan)
    virtual_audio.play(melody([330], 30))
    until(lambda: window.side.tuner.note == "E4")
