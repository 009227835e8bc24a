"""Sampled instruments: General MIDI sound fonts, played by FluidSynth."""

import ctypes
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soxr

from tonelock.arrays import Floats

# Where Debian's fluid-soundfont-gm and musescore-general-soundfont-lossless put them.
FONTS = (
    Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    Path("/usr/share/sounds/sf2/MuseScore_General_Full.sf2"),
)
SCALE_KEYS = np.array([key for key in range(128) if key % 12 in (0, 2, 4, 5, 7, 9, 11)])  # C major

_DRUM_BANK = 128
_SILENCE = 1e-6
_LEAST_RATE_HZ = 24000  # FluidSynth aliases at lower ones


class Note(NamedTuple):
    start_s: float
    end_s: float
    key: int
    velocity: int


def key_hz(key: Any) -> Any:
    """The frequency of a MIDI key, or of an array of them."""
    return 440 * 2 ** ((key - 69) / 12)


class Sampler:
    """Plays notes, dry and in mono, at `rate_hz`."""

    def __init__(self, fonts: Sequence[Path], rate_hz: int) -> None:
        import fluidsynth  # late, since the import fails without the C library

        for font in fonts:
            if not font.is_file():
                raise ValueError(f"the sound font {font} is missing; install it, or name others with --font")
        self._rate_hz = rate_hz
        self._own_rate_hz = max(rate_hz, _LEAST_RATE_HZ)
        dry = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.lock-memory": 0}
        self._synth = fluidsynth.Synth(samplerate=self._own_rate_hz, **dry)
        self._fonts = [self._synth.sfload(str(font)) for font in fonts]
        self.font_count = len(fonts)
        # The wrapper itself offers only 16 bits, whose dither would drown a fading note.
        channel = [ctypes.c_void_p, ctypes.c_int, ctypes.c_int]
        arguments = [(f"argument_{n}", kind, 1) for n, kind in enumerate([*channel[:2], *channel, *channel])]
        self._write = fluidsynth.cfunc("fluid_synth_write_float", ctypes.c_int, *arguments)

    def play(
        self, notes: Sequence[Note], seconds: float, font: int, program: int, drums: bool = False
    ) -> Floats:
        """One instrument's part. `program` counts from 0."""
        self._synth.system_reset()
        while np.abs(self._render(1024)).max() > _SILENCE:  # the last part's voices are still dying
            pass
        self._synth.program_select(0, self._fonts[font], _DRUM_BANK * drums, program)
        events = [(note.start_s, note.velocity, note.key) for note in notes]
        events += [(note.end_s, 0, note.key) for note in notes]
        pieces, done = [], 0
        for time_s, velocity, key in [*sorted(each for each in events if each[0] < seconds), (seconds, 0, 0)]:
            pieces.append(self._render(round(time_s * self._own_rate_hz) - done))
            done += len(pieces[-1])
            self._synth.noteon(0, int(key), int(velocity))  # a velocity of 0 ends the note
        return soxr.resample(np.concatenate(pieces), self._own_rate_hz, self._rate_hz)

    def _render(self, samples: int) -> Floats:
        stereo = np.zeros((samples, 2), np.float32)
        self._write(self._synth.synth, samples, stereo.ctypes.data, 0, 2, stereo.ctypes.data, 1, 2)
        return (stereo[:, 0] + stereo[:, 1]).astype(np.float64)
