"""A melody to sing against. Importing this module loads neither NumPy nor Numba."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tonelock.settings import Setting

PLACING = (
    Setting(
        name="shift_s",
        label="Move",
        help="How much later the reference lies than in its own file.",
        default=0.0,
        unit="s",
        low=-86_400.0,
        high=86_400.0,
    ),
    Setting(
        name="transpose",
        label="Transpose",
        help="How much higher the reference lies than in its own file.",
        default=0,
        unit="semitones",
        low=-48,
        high=48,
    ),
    Setting(
        name="any_octave",
        label="Any octave",
        help="Count a note as right in whichever octave it is sung.",
        default=False,
    ),
)


class Target(NamedTuple):
    """A note to be sung. `midi` is fractional if it was measured."""

    start_s: float
    end_s: float
    midi: float


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A melody, and the settings of `PLACING`.

    Attributes
    ----------
    notes : tuple of Target
        One at a time, in order, as in the file.
    measured : bool
        Whether they come from a sound, and so are frequencies, as numbers from A4 = 440 Hz. Written notes
        follow the user's A4.
    sound : Path or None
        The recording that they come from.
    """

    name: str
    notes: tuple[Target, ...]
    measured: bool = False
    sound: Path | None = None
    shift_s: float = 0.0
    transpose: int = 0
    any_octave: bool = False

    def targets(self, a4_hz: float) -> list[Target]:
        """The notes where they have been put, as numbers from `a4_hz`."""
        up = self.transpose + self.measured * 12 * math.log2(440 / a4_hz)
        return [
            Target(start_s + self.shift_s, end_s + self.shift_s, midi + up)
            for start_s, end_s, midi in self.notes
        ]
