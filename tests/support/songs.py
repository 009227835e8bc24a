"""A short song: as a MIDI file, and as sung with known errors."""

import mido
import numpy as np

from tonelock.notes import midi_to_hz
from tonelock.signals import add_noise, harmonic_tone, vibrato

KEYS, NAMES = (57, 60, 64, 64, 62), ["A3", "C4", "E4", "E4", "D4"]
NOTE_S, FIRST_S = 0.75, 0.5


def save_midi(path, keys=KEYS, *, with_band=False):
    """The tempo halves after the first note, and the notes' ticks with it, so each lasts `NOTE_S`."""
    song = mido.MidiFile(ticks_per_beat=480)
    song.add_track("Tempo").extend(
        mido.MetaMessage("set_tempo", tempo=each, time=tick)
        for each, tick in ((500_000, 0), (1_000_000, 1200))
    )
    for name, channel, down in [("Drums", 9, 20), ("Bass", 1, 19)] * with_band + [("Melody", 0, 0)]:
        track = song.add_track(name)
        for number, key in enumerate(keys):
            track.append(mido.Message("note_on", channel=channel, note=key - down, time=0 if number else 480))
            track.append(
                mido.Message(
                    "note_on", channel=channel, note=key - down, velocity=0, time=360 if number else 720
                )
            )
    song.save(path)
    return path


def sung(errors_cents=(0,) * 5, rate_hz=16000, *, keys=KEYS, lead_s=FIRST_S, depth_cents=0):
    """An error of None is a note left out."""
    notes = []
    for key, error in zip(keys, errors_cents, strict=True):
        pitch_hz = vibrato(
            float(midi_to_hz(key + (error or 0) / 100)), NOTE_S, rate_hz, depth_cents=depth_cents
        )
        swell = np.clip(
            np.minimum(np.arange(len(pitch_hz)), np.arange(len(pitch_hz))[::-1] - 0.04 * rate_hz)
            / (0.02 * rate_hz),
            0,
            1,
        )
        notes.append(harmonic_tone(pitch_hz, rate_hz, (0.2, 0.1, 0.06, 0.03)) * swell * (error is not None))
    sound = np.concatenate([np.zeros(round(lead_s * rate_hz)), *notes, np.zeros(rate_hz // 4)])
    return add_noise(sound, 40, np.random.default_rng(0))
