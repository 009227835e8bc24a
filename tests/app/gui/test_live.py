"""The window on a microphone."""

import itertools

import numpy as np

from support.sounds import RATE_HZ, melody
from support.window import frames, plotted, press, until
from tonelock.notes import hz_to_midi, midi_to_hz
from tonelock.signals import level_db


def held_notes(frequency_hz, least_columns):
    """The MIDI notes that a plotted track holds, in order."""
    midi = np.round(hz_to_midi(frequency_hz[frequency_hz > 0])).astype(int)
    held = [note for note, run in itertools.groupby(midi.tolist()) if len(list(run)) >= least_columns]
    return [note for note, _ in itertools.groupby(held)]


def hiss_and_tone_db(sound):
    """The levels above 3 kHz, where there is only noise, and below it, over the loudest second."""
    seconds = np.lib.stride_tricks.sliding_window_view(sound, RATE_HZ)[:: RATE_HZ // 10]
    spectrum = np.abs(np.fft.rfft(max(seconds, key=level_db) * np.hanning(RATE_HZ)))
    return level_db(spectrum[3000:]), level_db(spectrum[:3000])


def listen_to_microphone(window):
    press(window, window.sources.microphone)
    until(lambda: all(window.session.timeline.end_of(name) for name in window.session.config.trackers))
    until(lambda: not window.session.status.compiling)


def test_a_melody_into_the_microphone_is_plotted_and_comes_out_cleaner(window, virtual_audio):
    notes = [57, 61, 64, 69]
    tune = melody([0, 0, *midi_to_hz(notes)], 0.5, snr_db=60)
    room = np.random.default_rng(0).normal(0, 0.025, 120 * RATE_HZ)
    virtual_audio.play(room)
    listen_to_microphone(window)
    assert window.transport.listen["off"].isChecked()
    press(window, window.transport.listen["enhanced"])
    window.plots.viewport.show_frequencies(180, 520)
    speaker = virtual_audio.record()

    player = virtual_audio.play(tune)
    until(lambda: player.poll() is not None)
    frames(window, 30)
    press(window, window.transport.play)
    until(lambda: window.plots.finished)

    assert held_notes(plotted(window)[1], least_columns=15) == notes
    noise_before_db, tone_before_db = hiss_and_tone_db(tune + room[: len(tune)])
    noise_db, tone_db = hiss_and_tone_db(speaker()[:, 0])
    assert noise_db < noise_before_db - 8
    assert tone_db > tone_before_db - 3
