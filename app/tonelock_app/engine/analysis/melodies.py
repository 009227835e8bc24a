"""Whole files as melodies, and stretches of a track found again. The command and the window both run this."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tonelock.arrays import Floats
from tonelock.transcription import HOP_S
from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.corrections import Patch, Span
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.analysis.replay import Recipe, replay
from tonelock_app.engine.pipeline import batch, warmup
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.timeline.note_table import Sung
from tonelock_app.engine.timeline.timeline import Timeline
from tonelock_app.errors import UserError
from tonelock_app.files.exports import levels_db
from tonelock_app.files.melodies import measured, read_melodies
from tonelock_app.files.reader import AudioReader
from tonelock_app.reference import Reference

_RUN_UP_S = 0.5
_ENOUGH_PITCHED = 0.5  # of a box
_PITCH, _STRONGEST_TONE = tuple(TRACKERS)[:2]


def sung_in(reader: AudioReader, config: Config, progress: Progress) -> Sung:
    """The track of a whole file, by the one tracker of `config`."""
    parts = [np.zeros((2, 0))]
    for piece in batch.run(
        Pipeline(reader.rate_hz, reader.channels, config, live=False), reader.blocks(), HOP_S
    ):
        progress(piece.frames_read / max(reader.frames, 1))
        parts += [np.array([each.track.frequency_hz, levels_db(each.track)]) for each in piece.rows.values()]
    return Sung(*np.concatenate(parts, axis=1))


def melodies_in(path: Path, progress: Progress) -> list[Reference]:
    """Those of a MIDI file or a track file, or the one that is heard in a recording."""
    if melodies := read_melodies(path):
        return melodies
    with AudioReader(path) as reader:
        warmup.warm(config := Config().only(_PITCH), reader.rate_hz, reader.channels, live=False)
        sung = sung_in(reader, config, progress)
    if not (melody := measured(path.name, sung.frequency_hz, sung.level_db, path)).notes:
        raise UserError(f"{path}: no notes are heard in it; choose a recording of a melody")
    return [melody]


def rows_span(timeline: Timeline, start_s: float, stop_s: float) -> tuple[Span, range]:
    """The whole rows of a timeline that cover a stretch: their span, and their positions."""
    hop, rate_hz = timeline.hop_samples, timeline.rate_hz
    first = max(int(start_s * rate_hz) // hop, 0)
    stop = max(-(-min(round(stop_s * rate_hz), timeline.length or timeline.end) // hop), first + 1)
    return Span(first * hop / rate_hz, stop * hop / rate_hz), range(first * hop, stop * hop, hop)


def scaled(timeline: Timeline, method: str, stretch_s: tuple[float, float], factor: float) -> Patch:
    """A stretch of a track at `factor` times its frequency; with 0, without a pitch."""
    span, positions = rows_span(timeline, *stretch_s)
    frequency_hz = timeline.track_at(method, np.array(positions)).frequency_hz if factor else np.zeros(1)
    return Patch(span, np.round(factor * frequency_hz, 3))


def tracked_again(
    timeline: Timeline,
    config: Config,
    stretch_s: tuple[float, float],
    range_hz: tuple[float, float],
    progress: Progress,
) -> Patch:
    """The pitch within a box. Where the box mostly holds none, its strongest tone."""
    span, positions = rows_span(timeline, *stretch_s)
    found_hz = np.zeros(1)
    for method in (_PITCH, _STRONGEST_TONE):
        if np.mean(found_hz > 0) < _ENOUGH_PITCHED:
            rows_hz = _within(timeline, replace(config, smooth=False), method, positions, range_hz, progress)
            found_hz = max(found_hz, rows_hz, key=np.count_nonzero)
    if not found_hz.any():
        raise UserError("there is no tone in that box; draw it around the ridge that the track should follow")
    return Patch(span, np.round(found_hz, 3))


def _within(
    timeline: Timeline,
    config: Config,
    method: str,
    positions: range,
    range_hz: tuple[float, float],
    progress: Progress,
) -> Floats:
    allowed = {each.name: each for each in TRACKERS[method].settings}
    ends = zip((allowed["fmin_hz"], allowed["fmax_hz"]), range_hz, strict=True)
    low_hz, high_hz = (min(max(hz, setting.low), setting.high) for setting, hz in ends)
    if low_hz >= min(high_hz, timeline.rate_hz / 2):
        return np.zeros(1)
    config = config.with_settings(method, fmin_hz=low_hz, fmax_hz=high_hz)
    run_up = max(positions.start - round(_RUN_UP_S * timeline.rate_hz), 0)
    pipeline, parts = Recipe.for_track(config, method, timeline.channels).pipeline(timeline, run_up), []
    for piece in replay(
        timeline, pipeline, positions.step / timeline.rate_hz, positions.start, positions.stop
    ):
        progress((pipeline.position - run_up) / (positions.stop - run_up))
        parts.append(piece.rows[method].track.frequency_hz)
    found_hz = np.concatenate(parts)
    return np.where((found_hz > range_hz[0]) & (found_hz < range_hz[1]), found_hz, 0.0)
