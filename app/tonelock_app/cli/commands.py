"""The processing commands: their options, and the checks made before any work starts."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tonelock_app.catalog import ENHANCERS, TRACKERS, Config
from tonelock_app.cli import options
from tonelock_app.cli.outputs import names_folder, output_paths, picture_paths
from tonelock_app.errors import UserError

_SHORTEST_HOP_MS = 0.01
_LONGEST_HOP_MS = 60_000


def track(
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE", help="Sound or video.")] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE|DIR/",
            help="Where to write. Without it one track is printed, and several go beside their inputs.",
        ),
    ] = None,
    method: Annotated[str | None, typer.Option(metavar="|".join(TRACKERS), help="See below.")] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Never look ahead: what the live display shows.")
    ] = False,
    fmin: Annotated[float | None, typer.Option(metavar="HZ", help="The lowest frequency to find.")] = None,
    fmax: Annotated[float | None, typer.Option(metavar="HZ", help="The highest frequency to find.")] = None,
    hop_ms: Annotated[float, typer.Option(metavar="MS", help="The time from one row to the next.")] = 10,
    channel: options.Channel = None,
    plot: Annotated[
        str | None, typer.Option(metavar="PNG|DIR/", help="Also draw the track over the spectrogram.")
    ] = None,
    mic: Annotated[bool, typer.Option("--mic", help="Track the microphone, and print as it goes.")] = False,
    device: options.Device = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="With --mic: stop after this long, not at Ctrl+C.")
    ] = None,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
) -> int:
    """Write the pitch of files or of the microphone.

    Each row holds a time in seconds, a frequency in Hz (0 where there is no pitch) and a confidence
    from 0 to 1.
    """
    config = Config()
    config = replace(config, trackers=(method,) if method else config.trackers[:1], enhancers=())
    config = options.with_assignments(config, assignments, fmin_hz=fmin, fmax_hz=fmax)
    config = options.with_channel(config, channel)
    if not _SHORTEST_HOP_MS <= hop_ms <= _LONGEST_HOP_MS:
        raise UserError(f"--hop-ms must be from {_SHORTEST_HOP_MS} to {_LONGEST_HOP_MS}, not {hop_ms:g}")
    mic = mic or device is not None
    if bool(files) == mic:
        raise UserError("track takes either the names of sound files or --mic")
    if seconds is not None and not (mic and 0 < seconds < math.inf):
        raise UserError("--seconds goes with --mic, and must be more than 0")
    printed = output == "-" or (output is None and len(files or ()) <= 1)

    from tonelock_app.cli.file_work import TrackRequest, track_file
    from tonelock_app.cli.jobs import Job, run_jobs

    request = TrackRequest(config=config, live=live, hop_s=hop_ms / 1000)
    if not files:
        from tonelock_app.cli.microphone import track_microphone

        if plot or (output and names_folder(output)):
            raise UserError("--mic writes one track, to -o FILE; only a file can be plotted")
        return track_microphone(device, seconds, None if printed else Path(str(output)), request)
    if printed and len(files) > 1:
        raise UserError("only one track can be printed; name a folder, as -o DIR/")
    tracks = [None] if printed else output_paths(files, output, ".f0.csv")
    pictures = picture_paths(files, plot, ".f0.png", tracks)
    work = [
        Job(source, (result, picture), partial(track_file, source, result, picture, request))
        for source, result, picture in zip(files, tracks, pictures, strict=True)
    ]
    return run_jobs(work, jobs, with_bar=not printed)


def enhance(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Sound or video.")],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE|DIR/",
            help="A .wav or .flac file, or a folder. Without it NAME.enhanced.wav goes beside each input.",
        ),
    ] = None,
    method: Annotated[list[str] | None, typer.Option(metavar="|".join(ENHANCERS), help="See below.")] = None,
    amount: Annotated[
        float | None, typer.Option(metavar="DB", help="How far to turn it down at most; 0 changes nothing.")
    ] = None,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
) -> int:
    """Clean up the sound of files.

    The result has the rate, length and channels of the input, and lines up with it.
    """
    config = Config()
    config = replace(config, trackers=(), enhancers=options.method_names(method or ()) or config.enhancers)
    config = options.with_assignments(config, assignments, amount_db=amount)
    if output == "-":
        raise UserError("sound cannot be printed; name a .wav or .flac file")
    results = output_paths(files, output, ".enhanced.wav")

    from tonelock_app.cli.file_work import enhance_file
    from tonelock_app.cli.jobs import Job, run_jobs

    work = [
        Job(source, [result], partial(enhance_file, source, result, config))
        for source, result in zip(files, results, strict=True)
    ]
    return run_jobs(work, jobs)


def devices() -> None:
    """List the microphones and loudspeakers."""
    from tonelock_app.cli.microphone import print_devices

    print_devices()
