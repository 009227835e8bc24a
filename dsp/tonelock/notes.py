"""Frequencies as musical notes and cents."""

import re

import numpy as np
from numpy.typing import ArrayLike

from tonelock.arrays import Floats

_A4_MIDI = 69
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def cents(frequency_hz: ArrayLike, reference_hz: ArrayLike) -> Floats:
    """The interval from `reference_hz` up to `frequency_hz`; minus infinity where there is no pitch."""
    with np.errstate(divide="ignore"):
        return 1200 * np.log2(np.divide(frequency_hz, reference_hz))


def hz_to_midi(frequency_hz: ArrayLike, a4_hz: float = 440.0) -> Floats:
    """The fractional MIDI note number of a frequency."""
    return _A4_MIDI + cents(frequency_hz, a4_hz) / 100


def midi_to_hz(midi: ArrayLike, a4_hz: float = 440.0) -> Floats:
    """The frequency of a fractional MIDI note number."""
    return a4_hz * 2.0 ** (np.subtract(midi, _A4_MIDI) / 12)


def note_name(midi: int) -> str:
    """The name of a MIDI note, such as ``C#4``."""
    return f"{_NAMES[midi % 12]}{midi // 12 - 1}"


def note_number(name: str) -> int:
    """The reverse of `note_name`, which also takes flats. It raises a ValueError for any other text."""
    found = re.fullmatch(r"([A-G])([#b\N{MUSIC SHARP SIGN}\N{MUSIC FLAT SIGN}]?)(-?\d)", name.strip())
    if not found:
        raise ValueError(f"{name!r} is no note")
    accidental = {"": 0, "#": 1, "\N{MUSIC SHARP SIGN}": 1}.get(found[2], -1)
    return _NAMES.index(found[1]) + accidental + 12 * (int(found[3]) + 1)
