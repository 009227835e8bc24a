"""Pictures that need no screen: a track over its spectrogram, and the path of an echo."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from tonelock.arrays import Floats
from tonelock.notes import hz_to_midi, midi_to_hz, note_name
from tonelock.spectrogram import FLOOR_DB, FrequencyAxis, Spectrogram
from tonelock_app.files.atomic import atomic_file

if TYPE_CHECKING:
    from tonelock.identify.echo.canceller import EchoReport

_COLUMNS = 1400
_ROWS = 700
_LOWEST_HZ = 15.0
_HIGHEST_HZ = 48_000.0
_RANGE_DB = 70
_PATH_RANGE_DB = 50
_JUMP_COLOUR = "#ffb454"
_LARGEST_JOINED_STEP = 0.12  # octaves; a line across a greater one would show a glide that is not there
_STYLE = {
    "figure.facecolor": "#14161a",
    "savefig.facecolor": "#14161a",
    "axes.facecolor": "black",
    "axes.edgecolor": "#666a73",
    "text.parse_math": False,  # a file's name may hold dollar signs
} | dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), "#dde0e6")

_drawing = threading.Lock()  # matplotlib's settings and fonts are global


@contextmanager
def _picture_file(path: Path, title: str) -> Iterator[Figure]:
    """An empty figure in the application's colours, which is saved to `path` when the block ends."""
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(14, 7), dpi=110, layout="constrained")
        figure.suptitle(title.encode(errors="replace").decode())
        yield figure
        with atomic_file(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower())


def save_path_picture(path: Path, found: "EchoReport", title: str) -> None:
    """Draw the path from loudspeaker to microphone over time, with its jumps marked."""
    lag_ms = 1000 * found.lag_s
    extent = (0, found.time_s[0] + found.time_s[-1], lag_ms[0], lag_ms[-1])
    with _picture_file(path, title) as figure:
        axes = figure.add_subplot(xlabel="Time (s)", ylabel="Lag after the delay (ms)")
        image = axes.imshow(found.path_db, cmap="viridis", origin="lower", aspect="auto", extent=extent)
        image.set_clim(-_PATH_RANGE_DB, 0)
        figure.colorbar(image, label="Strength of the path (dB)", fraction=0.02, pad=0.01)
        if len(found.jumps_s):
            axes.vlines(found.jumps_s, *extent[2:], _JUMP_COLOUR, "dashed", label="The path jumps")
            axes.legend(loc="upper right")


class TrackPicture:
    """Gathers what the picture of about `frames` samples shows, in memory that does not grow with them.

    The track has a line for each of `colours`.
    """

    def __init__(self, rate_hz: float, frames: int, colours: Sequence[str]) -> None:
        self._rate_hz = rate_hz
        self._hop = max(frames / _COLUMNS, 1.0)
        axis = FrequencyAxis(_LOWEST_HZ, min(rate_hz / 2, _HIGHEST_HZ))
        self._spectrogram = Spectrogram(rate_hz, axis, rows=_ROWS, hop_s=self._hop / rate_hz)
        self._columns = [np.zeros((_ROWS, 0), dtype=np.float32)]
        self._column_count = 0
        self._recent = np.zeros(0)
        self._frames = 0
        self._points = [np.zeros((0, 1 + len(colours)))]  # a time, and each line's frequency
        self._colours = colours
        self._last_slot = -1.0

    def add_sound(self, samples: Floats) -> None:
        """Take the next samples of one channel."""
        self._recent = np.concatenate((self._recent[-2 * self._spectrogram.reach - 2 :], samples))
        self._frames += len(samples)
        self._add_columns(self._frames - self._spectrogram.reach)

    def add_track(self, time_s: Floats, frequency_hz: Floats) -> None:
        """Take the next rows, of which a few for each column are kept."""
        slots = np.floor(4 * time_s * self._rate_hz / self._hop)
        kept = np.diff(slots, prepend=self._last_slot) > 0
        if kept.any():
            self._points.append(np.column_stack([time_s[kept], frequency_hz[kept]]))
            self._last_slot = slots[-1]

    def save(self, path: Path, title: str) -> None:
        """Draw everything that has been added."""
        self._add_columns(self._frames + self._hop)
        levels_db = np.concatenate(self._columns, axis=1)
        edges_s = (np.arange(self._column_count + 1) - 0.5) * self._hop / self._rate_hz
        points = np.concatenate(self._points).T
        time_s, frequency_hz = points[0], points[1:]
        low_hz, high_hz = self._range_hz(frequency_hz[frequency_hz > 0])
        top_db = levels_db.max(initial=FLOOR_DB + _RANGE_DB)
        with _picture_file(path, title) as figure:
            axes = figure.add_subplot(xlabel="Time (s)", ylabel="Frequency (Hz)", yscale="log")
            image = axes.pcolormesh(
                edges_s, self._spectrogram.edges_hz, levels_db, cmap="magma", rasterized=True
            )
            image.set_clim(float(top_db) - _RANGE_DB, float(top_db))
            figure.colorbar(image, label="Level (dBFS)", fraction=0.02, pad=0.01)
            outline = [withStroke(linewidth=2.6, foreground="black")]
            for line_hz, colour in zip(frequency_hz, self._colours, strict=True):
                axes.plot(*_with_gaps(time_s, line_hz), color=colour, lw=1.2, path_effects=outline)
            axes.set(xlim=(0, max(self._frames, 1) / self._rate_hz), ylim=(low_hz, high_hz))
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
            midi = [
                n for n in range(int(hz_to_midi(low_hz)), int(hz_to_midi(high_hz))) if n % 12 in (0, 4, 9)
            ]
            notes = axes.secondary_yaxis("right")
            notes.set_yticks(midi_to_hz(midi), [note_name(n) for n in midi])
            notes.minorticks_off()

    def _add_columns(self, stop: float) -> None:
        numbers = np.arange(self._column_count, np.ceil(stop / self._hop))
        if len(numbers):
            centres = numbers * self._hop - (self._frames - len(self._recent))
            self._columns.append(self._spectrogram.columns(self._recent, centres))
            self._column_count += len(numbers)

    def _range_hz(self, pitched_hz: Floats) -> tuple[float, float]:
        """From an octave under the track to its first few harmonics."""
        bottom_hz, top_hz = self._spectrogram.edges_hz[[0, -1]]
        if not len(pitched_hz):
            return bottom_hz, top_hz
        low_hz, high_hz = np.percentile(pitched_hz, [1, 99])
        return max(low_hz / 2, bottom_hz), min(high_hz * 5, top_hz)


def _with_gaps(time_s: Floats, frequency_hz: Floats) -> tuple[Floats, Floats]:
    """The points of a line that breaks where there is no pitch and where the pitch jumps."""
    shown_hz = np.where(frequency_hz > 0, frequency_hz, np.nan)
    jumps = 1 + np.flatnonzero(np.abs(np.diff(np.log2(shown_hz))) > _LARGEST_JOINED_STEP)
    return np.insert(time_s, jumps, np.nan), np.insert(shown_hz, jumps, np.nan)
