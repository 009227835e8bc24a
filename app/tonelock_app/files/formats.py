"""The formats in which a track or a sound can be written. Importing this module loads no NumPy."""

from dataclasses import dataclass
from pathlib import Path

from tonelock_app.errors import UserError


@dataclass(frozen=True)
class Format:
    """`ending` follows the input's name. `holds_notes` formats hold notes, not rows.

    `holds_several` says whether it can hold more than one frequency at a time.
    """

    label: str
    ending: str
    holds_notes: bool = False
    holds_several: bool = True

    @property
    def suffix(self) -> str:
        """The file name's extension."""
        return self.ending[self.ending.rindex(".") :]


# The first is the default.
FORMATS = {
    "csv": Format("Table", ".f0.csv"),
    "mir": Format("Time series for mir_eval and Tony", ".f0.txt"),
    "pitchtier": Format("Praat PitchTier", ".PitchTier", holds_several=False),
    "labels": Format("Audacity labels", ".labels.txt", holds_notes=True),
    "midi": Format("MIDI notes", ".mid", holds_notes=True),
    "textgrid": Format("Praat TextGrid of notes and pitch", ".TextGrid", holds_notes=True),
    "json": Format("Track and notes as JSON", ".f0.json"),
}

# Each is its file's extension, and the first is the default.
SOUND_FORMATS = {
    "wav": "Uncompressed",
    "flac": "Compressed without loss",
    "mp3": "MP3",
    "m4a": "AAC",
    "opus": "Opus",
}
VIDEO_FORMATS = ("mp4", "mov", "mkv", "webm")


def check_holds(format: str, lines: int) -> None:
    """Refuse a format that cannot hold so many frequencies at a time."""
    if lines > 1 and not FORMATS[format].holds_several:
        able = ", ".join(name for name, each in FORMATS.items() if each.holds_several)
        raise UserError(f"a {FORMATS[format].label} cannot hold several pitches at once; choose from {able}")


def implied_format(output: Path) -> str | None:
    """The format that a file's name ends in, if any."""
    name = output.name.lower().replace(".midi", ".mid")
    endings = {".csv": "csv", ".json": "json"} | {each.ending.lower(): key for key, each in FORMATS.items()}
    return next((key for ending, key in endings.items() if name.endswith(ending)), None)


def choose_format(name: str | None, output: Path | None = None) -> str:
    """The format called `name`, or else the one that the name of `output` ends in, or else the default."""
    if name is None:
        return (implied_format(output) if output else None) or "csv"
    if name.lower() not in FORMATS:
        raise UserError(f"there is no format {name!r}; choose from {', '.join(FORMATS)}")
    return name.lower()
