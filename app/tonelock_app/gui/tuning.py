"""How frequencies and times are put into words."""

from dataclasses import dataclass

from tonelock.notes import hz_to_midi, midi_to_hz, note_name
from tonelock.settings import Setting

TUNING = (
    Setting(
        name="a4_hz",
        label="A4",
        help="The pitch that the notes are tuned to.",
        default=440.0,
        unit="Hz",
        low=380.0,
        high=480.0,
    ),
    Setting(
        name="transpose",
        label="Transposition",
        help="Names notes as written for a transposing instrument: 2 for one in B flat, 7 in F, 9 in E flat.",
        default=0,
        unit="semitones",
        low=-24,
        high=24,
    ),
)


@dataclass(frozen=True)
class Tuning:
    """The pitch of A4, and how many semitones above its sound an instrument's part is written."""

    a4_hz: float = 440.0
    transpose: int = 0

    @property
    def text(self) -> str:
        """Such as ``A4 = 442 Hz, +2 semitones``."""
        return f"A4 = {self.a4_hz:g} Hz" + (f", {self.transpose:+d} semitones" if self.transpose else "")

    def midi(self, frequency_hz: float) -> float:
        """The fractional number of the written note."""
        return float(hz_to_midi(frequency_hz, self.a4_hz)) + self.transpose

    def frequency_hz(self, midi: float) -> float:
        """The sound of a written note."""
        return float(midi_to_hz(midi - self.transpose, self.a4_hz))

    def note_text(self, frequency_hz: float) -> str:
        """Such as ``A4 +3 cents``."""
        midi = self.midi(frequency_hz)
        return f"{note_name(round(midi))} {cents_text(100 * (midi - round(midi)))}"


def cents_text(cents: float) -> str:
    """Whole cents, with their sign."""
    whole = round(cents)
    return f"{whole:+d} cent{'' if abs(whole) == 1 else 's'}" if whole else "0 cents"


def hz_text(frequency_hz: float) -> str:
    """A frequency to about a cent."""
    return f"{frequency_hz:.{2 if frequency_hz < 100 else 1 if frequency_hz < 2000 else 0}f} Hz"


def clock_text(time_s: float, decimals: int = 0) -> str:
    """Such as ``1:02.5`` or ``1:00:00``."""
    minutes, seconds = divmod(round(max(time_s, 0.0), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    ending = f"{seconds:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{ending}" if hours else f"{minutes}:{ending}"
