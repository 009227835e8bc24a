"""A noisy notch track of notes with vibrato, and what smoothing does to it."""

import numpy as np

from support.tones import sound, track_hz
from tonelock import ToneSmoother
from tonelock.notes import cents
from tonelock.signals import steps, vibrato

RATE_HZ = 16000
NOTES_HZ, NOTE_S = (440, 494, 523, 392, 415, 659), 0.8


def tracked(snr_db, hop_s=0.01, speed_hz=5.5, tracker=ToneSmoother):
    """The notch's rows, and the true ones."""
    notes_hz = steps(NOTES_HZ, NOTE_S, RATE_HZ)
    truth_hz = notes_hz * vibrato(1, len(NOTES_HZ) * NOTE_S, RATE_HZ, speed_hz=speed_hz)
    found_hz = track_hz(sound(truth_hz, snr_db, RATE_HZ), tracker, RATE_HZ)
    return found_hz[:: round(hop_s * RATE_HZ)], truth_hz[:: round(hop_s * RATE_HZ)]


def error_and_depth(found_hz, truth_hz, hop_s=0.01):
    """Cents rms, and the share of the vibrato's depth, more than 50 ms from a gap or a change of note."""
    notes_hz = steps(NOTES_HZ, NOTE_S, 1 / hop_s)
    held = (abs(np.arange(len(notes_hz)) * hop_s % NOTE_S - NOTE_S / 2) < NOTE_S / 2 - 0.05) & (found_hz > 0)
    found, truth = cents(found_hz, notes_hz)[held], cents(truth_hz, notes_hz)[held]
    return np.sqrt(np.mean((found - truth) ** 2)), found @ truth / (truth @ truth)
