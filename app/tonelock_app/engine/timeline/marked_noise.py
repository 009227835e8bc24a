"""A stretch that the user has marked as noise alone."""

from dataclasses import dataclass

import numpy as np

from tonelock.arrays import Floats
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.errors import UserError
from tonelock_app.files.reader import AudioReader

_SHORTEST_S = 0.1
_LONGEST_S = 5.0  # learning holds the live sound up, and a longer stretch teaches nothing more


@dataclass(frozen=True, eq=False)
class MarkedNoise:
    """The samples, (frames, channels), and the position of the first."""

    start: int
    frames: Floats


def mark_noise(timeline: Timeline, start: int, stop: int) -> MarkedNoise:
    """The noise between two positions of a timeline."""
    start, stop = _stretch(max(start, timeline.start), min(stop, timeline.end), timeline.rate_hz)
    return MarkedNoise(
        start, _checked(timeline.frames("input", start, stop).astype(np.float64), timeline.rate_hz)
    )


def read_noise(reader: AudioReader, start_s: float, stop_s: float) -> Floats:
    """The noise between two times of a file, as (frames, channels). The reader goes back to the start."""
    start, stop = (
        round(min(max(time_s, 0), reader.seconds) * reader.rate_hz) for time_s in (start_s, stop_s)
    )
    start, stop = _stretch(start, stop, reader.rate_hz)
    reader.seek(start)
    frames = reader.read(stop - start)
    reader.seek(0)
    try:
        return _checked(frames, reader.rate_hz)
    except UserError as error:
        raise UserError(f"{reader.path} ({reader.seconds:.1f} s long): {error}") from None


def _stretch(start: int, stop: int, rate_hz: float) -> tuple[int, int]:
    """The middle of a long stretch, which is the part least likely to touch the wanted sound."""
    surplus = max(stop - start - round(_LONGEST_S * rate_hz), 0)
    return start + surplus // 2, max(stop - surplus // 2, start)


def _checked(frames: Floats, rate_hz: float) -> Floats:
    if len(frames) < _SHORTEST_S * rate_hz:
        raise UserError(f"too little noise to learn from; mark at least {_SHORTEST_S:g} s inside the sound")
    if not frames.any():
        raise UserError("the marked stretch is digital silence; mark one where only the noise is heard")
    return frames
