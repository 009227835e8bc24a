"""The `track` command: its options, and the checks made before any work starts."""

import math
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from tonelock_app.catalog import TRACKERS, Config, names_of
from tonelock_app.cli import options
from tonelock_app.cli.messages import warn
from tonelock_app.cli.outputs import (
    PICTURE_SUFFIXES,
    check_not_sound,
    names_folder,
    output_paths,
    picture_paths,
)
from tonelock_app.errors import UserError
from tonelock_app.files.formats import FORMATS, check_holds, choose_format, implied_format

_HOP_MS = 10
_OUTPUT_HELP = "Where to write. Without it one track is printed, and several go beside their inputs."


def track(
    files: Annotated[list[Path] | None, options.SOUND_FILES] = None,
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE|DIR/", help=_OUTPUT_HELP)] = None,
    method: Annotated[str | None, Option(metavar="|".join(TRACKERS), help="See below.")] = None,
    live: Annotated[bool, Option("--live", help="Never look ahead: what the live display shows.")] = False,
    fmin: Annotated[float | None, Option(metavar="HZ", help="The lowest frequency to find.")] = None,
    fmax: Annotated[float | None, Option(metavar="HZ", help="The highest frequency to find.")] = None,
    hop_ms: Annotated[float, Option(metavar="MS", help="The time from one row to the next.")] = _HOP_MS,
    channel: Annotated[int | None, Option(metavar="N", help="Track this one, from 1, and not a mix.")] = None,
    stream: options.Stream = None,
    smooth: Annotated[
        bool | None,
        Option("--smooth/--no-smooth", help="Take out jitter; vibrato and changes of note stay."),
    ] = None,
    format: Annotated[
        str | None,
        Option(metavar="|".join(FORMATS), help="By default csv, or what the output's name implies."),
    ] = None,
    harmonics: Annotated[
        bool, Option("--harmonics", help="Add each harmonic's amplitude and phase.")
    ] = False,
    a4: Annotated[float, Option(metavar="HZ", help="The tuning of the notes in labels and midi.")] = 440,
    plot: Annotated[str | None, Option(metavar="PNG|DIR/", help="Also draw it on the spectrogram.")] = None,
    mic: Annotated[bool, Option("--mic", help="Track the microphone, and print as it goes.")] = False,
    device: options.Device = None,
    latency_ms: options.Latency = None,
    seconds: Annotated[float | None, Option(metavar="S", help="With --mic: stop after this long.")] = None,
    preset: options.PresetName = None,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
) -> int:
    """Write the pitch of sound files, videos or the microphone.

    Each row holds a time in seconds, a frequency in Hz (0 where there is no pitch) and a confidence
    from 0 to 1. With multipitch and multitone there is a row for each voice that sounds, which also
    holds the voice's number and its level in dB.
    """
    config = options.starting_config(preset)
    trackers = (method.lower(),) if method else config.trackers or Config().trackers
    config = replace(config, trackers=trackers[:1], enhancers=())
    config = options.with_assignments(config, assignments, fmin_hz=fmin, fmax_hz=fmax)
    if channel is not None:
        config = replace(config, channel=options.channel_index(channel))
    if smooth is not None:
        config = replace(config, smooth=smooth)

    mic = mic or device is not None
    if smooth and (live or mic):
        raise UserError("--smooth looks ahead, so it goes with neither --live nor --mic")
    if bool(files) == mic:
        raise UserError("track takes either the names of sound files or --mic")
    if seconds is not None and not (mic and 0 < seconds < math.inf):
        raise UserError("--seconds goes with --mic, and must be more than 0")
    if stream and mic:
        raise UserError("--stream goes with files")
    if options.checked_latency_ms(latency_ms) and not mic:
        raise UserError("--latency-ms goes with --mic")
    options.check_range("--hop-ms", hop_ms, 0.01, 60_000)
    options.check_range("--a4", a4, 220, 880)
    printed = output == "-" or (output is None and len(files or ()) <= 1)
    named = Path(output) if output and not printed and not names_folder(output) else None
    format = _checked_format(format, named, printed)
    check_holds(format, TRACKERS[config.trackers[0]].most_lines)
    able = names_of(TRACKERS, lambda each: each.has_harmonics)
    if harmonics and (format != "csv" or config.trackers[0] not in able):
        raise UserError(f"--harmonics goes with --method {' or '.join(able)}, and --format csv")

    from tonelock_app.cli.file_work import TrackRequest, track_file
    from tonelock_app.cli.jobs import Job, run_jobs

    hop_s = (_HOP_MS if FORMATS[format].holds_notes else hop_ms) / 1000
    request = TrackRequest(
        config=config,
        live=live,
        hop_s=hop_s,
        format=format,
        harmonics=harmonics,
        a4_hz=a4,
        stream=options.stream_index(stream),
    )
    if not files:
        from tonelock_app.cli.microphone import track_microphone

        if plot or not (printed or named):
            raise UserError("--mic writes one track, to -o FILE; only a file can be plotted")
        return track_microphone(device, latency_ms, seconds, named, request)
    if printed and len(files) > 1:
        raise UserError("only one track can be printed; name a folder, as -o DIR/")
    tracks = [None] if printed else output_paths(files, output, FORMATS[format].ending)
    work = [
        Job(source, (result, picture), partial(track_file, source, result, picture, request))
        for source, result, picture in zip(
            files, tracks, picture_paths(files, plot, ".f0.png", tracks), strict=True
        )
    ]
    return run_jobs(work, jobs, with_bar=not (printed and sys.stdout.isatty()))


def _checked_format(name: str | None, output: Path | None, printed: bool) -> str:
    if output:
        check_not_sound(output)
    if output and output.suffix.lower() in PICTURE_SUFFIXES:
        raise UserError(f"{output}: -o names the track; for a picture, write --plot {output}")
    format = choose_format(name, output)
    if name is None and output and output.suffix and not implied_format(output):
        cure = f"--format chooses from {', '.join(FORMATS)}"
        warn(f"{output}: {output.suffix} names no format, so it holds CSV; {cure}")
    if format == "midi" and printed and sys.stdout.isatty():
        raise UserError("MIDI cannot be shown as text; name a file, as -o NAME.mid")
    return format
