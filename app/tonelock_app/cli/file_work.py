"""What `track`, `enhance` and `cancel` do to one file."""

import logging
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.cli.jobs import Report
from tonelock_app.cli.messages import say
from tonelock_app.engine.pipeline import batch
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.pipeline.survey import Survey, needs_survey
from tonelock_app.engine.timeline.marked_noise import read_noise
from tonelock_app.errors import UserError
from tonelock_app.files.audio_writer import audio_writer
from tonelock_app.files.exports import WriteRows, track_writer
from tonelock_app.files.reader import AudioReader

if TYPE_CHECKING:
    from tonelock.identify.echo.canceller import EchoReport

_SURVEY_SHARE = 0.2  # of the progress bar

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its remarks on caches concern no user


@dataclass(frozen=True, kw_only=True)
class TrackRequest:
    """How a track is made and written. `config` names one tracker."""

    config: Config
    live: bool = False
    hop_s: float = batch.DEFAULT_HOP_S
    format: str = "csv"
    harmonics: bool = False
    a4_hz: float = 440.0
    stream: int | None = None

    def writer(self, target: Path | BinaryIO) -> AbstractContextManager[WriteRows]:
        """The `track_writer` that this request asks for."""
        return track_writer(target, self.format, hop_s=self.hop_s, harmonics=self.harmonics, a4_hz=self.a4_hz)


def track_file(
    source: Path, output: Path | None, plot: Path | None, request: TrackRequest, report: Report
) -> None:
    """Write the track of `source` to `output`, or print it, and draw it into `plot`."""
    (method,) = request.config.trackers
    with AudioReader(source, request.stream) as reader:
        lowest_hz = float(request.config.settings_of(method).get("fmin_hz", 0.0))
        if lowest_hz >= reader.rate_hz / 2:
            raise UserError(f"holds nothing above {reader.rate_hz / 2:g} Hz; lower --fmin from {lowest_hz:g}")
        pipeline = Pipeline(reader.rate_hz, reader.channels, request.config, live=request.live)
        picture = None
        if plot:
            from tonelock_app.files.picture import TrackPicture  # matplotlib is slow to load

            picture = TrackPicture(reader.rate_hz, reader.frames, [*TRACKERS[method].lines.values()])
        with request.writer(output or sys.stdout.buffer) as write:
            for piece in _pieces(reader, pipeline, report, request.hop_s):
                rows = piece.rows[method]
                write(rows.time_s, rows.track)
                if picture:
                    picture.add_sound(piece.mono)
                    picture.add_track(rows.time_s, rows.track.frequency_hz)
    if picture and plot:
        picture.save(plot, f"{source.name}: {TRACKERS[method].label}")


def enhance_file(
    source: Path,
    output: Path,
    config: Config,
    noise_s: tuple[float, float] | None,
    report: Report,
    stream: int | None = None,
) -> None:
    """Write `source`, enhanced, to `output`. From start to end of `noise_s` it holds only noise."""
    with AudioReader(source, stream) as reader:
        noise = read_noise(reader, *noise_s) if noise_s else None
        pipeline = Pipeline(reader.rate_hz, reader.channels, config, live=False, noise=noise)
        with audio_writer(
            output,
            reader.rate_hz,
            reader.channels,
            bits=reader.bits,
            frames=reader.frames,
            details=reader.details,
        ) as write:
            if noise is None and needs_survey(config):
                pipeline.use_surveys(_surveyed(reader, report).channels)
            for piece in _pieces(reader, pipeline, report):
                write(piece.enhanced)
        report.notice(*write.notices)


def _surveyed(reader: AudioReader, report: Report) -> Survey:
    """The reader goes back to the start."""
    survey = Survey(reader.rate_hz, reader.channels)
    for block in reader.blocks():
        report.progress(_SURVEY_SHARE * reader.position / max(reader.frames, 1))
        survey.add(block)
    reader.seek(0)
    return survey


def cancel_file(
    mic: Path,
    reference: Path,
    output: Path,
    plot: Path | None,
    mic_channel: int | None,
    reference_channel: int | None,
    streams: tuple[int | None, int | None],
    report: Report,
) -> None:
    """Write `mic` without the sound of `reference` to `output`, and draw the path into `plot`."""
    from tonelock_app.engine.analysis.bleed import (
        remove_bleed,  # the other commands need none of what it loads
    )

    bleed = remove_bleed(
        mic,
        reference,
        output,
        mic_channel=mic_channel,
        reference_channel=reference_channel,
        streams=streams,
        progress=report.progress,
    )
    report.notice(*bleed.notices)
    findings = f"{mic.name}: {_in_words(bleed.report)}"
    if bleed.report.related:
        say(findings)
    if plot:
        from tonelock_app.files.picture import save_path_picture

        save_path_picture(plot, bleed.report, findings)


def _in_words(found: "EchoReport") -> str:
    if not found.related:
        return "the reference is not heard in it"
    count = len(found.jumps_s)
    jumps = f"{count or 'no'} jump{'s' * (count != 1)} in the path"
    delay = f"delay {1000 * found.delay_s:.0f} ms"
    if abs(found.delay_s) >= 1:
        order = "before" if found.delay_s > 0 else "after"
        delay += f" (the recording began {abs(found.delay_s):.3f} s {order} the reference)"
    return f"{found.removed_db:.1f} dB removed, {delay}, {jumps}"


def _pieces(
    reader: AudioReader, pipeline: Pipeline, report: Report, hop_s: float = batch.DEFAULT_HOP_S
) -> Iterator[batch.Piece]:
    done = report.share
    for piece in batch.run(pipeline, reader.blocks(), hop_s):
        report.progress(done + (1 - done) * piece.frames_read / max(reader.frames, 1))
        report.notice(*(f"{reader.path}: {fault}" for fault in piece.faults))
        yield piece
    report.notice(*reader.notices)
