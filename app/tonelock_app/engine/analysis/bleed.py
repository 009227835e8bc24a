"""Playback bleed taken out of a recording, from file to file. The command and the window both run this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr

from tonelock.arrays import Floats
from tonelock.identify.echo.canceller import EchoCanceller, EchoReport
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.timeline.stores import Spool
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import refuse_to_replace
from tonelock_app.files.audio_writer import audio_writer
from tonelock_app.files.reader import AudioReader

_READING_SHARE = 0.05  # of the progress bar, for each file


@dataclass(frozen=True)
class Bleed:
    """The file written, what was found in it, and lines for the user."""

    output: Path
    report: EchoReport
    notices: tuple[str, ...]


def remove_bleed(
    mic: Path,
    reference: Path,
    output: Path,
    *,
    mic_channel: int | None = None,
    reference_channel: int | None = None,
    streams: tuple[int | None, int | None] = (None, None),
    progress: Progress = lambda share: None,
) -> Bleed:
    """Write `mic` without what a loudspeaker playing `reference` added to it.

    The files may differ in rate and length. Channels count from 0, and None takes them all.
    `streams` choose a sound track of each.

    If both are the same sound track, two channels of it are meant: with none named, the first is the
    recording and the second the reference. The output has the recording's rate and length, and appears only
    when whole.
    """
    refuse_to_replace(output, mic, reference)
    with (
        AudioReader(mic, streams[0]) as mic_reader,
        AudioReader(reference, streams[1]) as reference_reader,
    ):
        if mic.samefile(reference) and mic_reader.stream == reference_reader.stream:
            mic_channel, reference_channel = _two_channels(mic_reader, mic_channel, reference_channel)
        mic_columns = _columns(mic_reader, mic_channel)
        reference_columns = _columns(reference_reader, reference_channel)
        rate_hz, bits = mic_reader.rate_hz, mic_reader.bits
        details = mic_reader.details if mic_channel is None else replace(mic_reader.details, speakers=0)
        with audio_writer(
            output, rate_hz, len(mic_columns), bits=bits, frames=mic_reader.frames, details=details
        ) as write:
            recorded = _spool(mic_reader, mic_columns, rate_hz, _part(progress, 0, _READING_SHARE))
            second_part = _part(progress, _READING_SHARE, 2 * _READING_SHARE)
            played = _spool(reference_reader, reference_columns, rate_hz, second_part)
            canceller = EchoCanceller(rate_hz, recorded.end, _reading(recorded), _reading(played), played.end)
            for block in canceller.blocks(_part(progress, 2 * _READING_SHARE, 1)):
                write(block)
        notices = list(dict.fromkeys(mic_reader.notices + reference_reader.notices + write.notices))
    report = canceller.report()
    if not report.related:
        notices.append(f"{reference} is not heard in {mic}, so the recording was left unchanged")
    return Bleed(output, report, tuple(notices))


def _two_channels(reader: AudioReader, mic: int | None, reference: int | None) -> tuple[int, int]:
    if reader.channels < 2 or (mic is not None and mic == reference):
        raise UserError(f"{reader.path}: a sound cannot be its own reference; name another file or channel")
    if mic is None:
        mic = 1 if reference == 0 else 0
    if reference is None:
        reference = 1 if mic == 0 else 0
    return mic, reference


def _columns(reader: AudioReader, channel: int | None) -> list[int]:
    if channel is None:
        return list(range(reader.channels))
    if not 0 <= channel < reader.channels:
        raise UserError(f"{reader.path}: there is no channel {channel + 1}; it has {reader.channels}")
    return [channel]


def _spool(reader: AudioReader, columns: list[int], rate_hz: int, progress: Progress) -> Spool:
    """Decode once, at `rate_hz`: the canceller reads back and forth."""
    spool = Spool(len(columns))
    resampler = None
    if reader.rate_hz != rate_hz:
        resampler = soxr.ResampleStream(reader.rate_hz, rate_hz, len(columns), dtype="float64")
    for block in reader.blocks():
        progress(reader.position / max(reader.frames, 1))
        chosen = np.ascontiguousarray(block[:, columns])
        spool.write(spool.end, resampler.resample_chunk(chosen) if resampler else chosen)
    if resampler:
        spool.write(spool.end, resampler.resample_chunk(np.zeros((0, len(columns))), last=True))
    return spool


def _reading(spool: Spool) -> Callable[[int, int], Floats]:
    return lambda start, stop: spool.read(start, stop).astype(np.float64)


def _part(progress: Progress, start: float, stop: float) -> Progress:
    return lambda share: progress(start + share * (stop - start))
