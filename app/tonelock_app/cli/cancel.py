"""The `cancel` command: its options, and the checks made before any work starts."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tonelock_app.cli import options
from tonelock_app.cli.outputs import picture_paths, sound_paths
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import refuse_to_replace

_REFERENCE_HELP = "What the loudspeaker played, at any rate and of any length."
_OUTPUT_HELP = "A sound file, a video or a folder. Without it NAME.cleaned.wav goes beside MIC."


def cancel(
    mic: Annotated[Path, Argument(metavar="MIC", help="The recording.")],
    reference: Annotated[Path | None, Option(metavar="FILE", help=_REFERENCE_HELP)] = None,
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE|DIR/", help=_OUTPUT_HELP)] = None,
    channel: Annotated[int | None, Option(metavar="N", help="Only this channel of MIC, from 1.")] = None,
    reference_channel: Annotated[
        int | None, Option(metavar="N", help="Only this channel of the reference; without one, of MIC.")
    ] = None,
    format: options.SoundFormat = None,
    stream: options.Stream = None,
    reference_stream: Annotated[
        int | None, Option(metavar="N", min=1, help="The same, of the reference.")
    ] = None,
    plot: Annotated[str | None, Option(metavar="PNG", help="Also draw the path and its jumps.")] = None,
    preset: Annotated[str | None, Option(hidden=True)] = None,
    assignments: Annotated[list[str] | None, Option("--set", hidden=True)] = None,
) -> int:
    """Take what a loudspeaker played out of a recording.

    The delay, and the path through the room, are found and followed as they change. The result has the
    rate and length of MIC, and lines up with it.
    """
    if reference is None and reference_channel is None and reference_stream is None:
        raise UserError("name what was played: --reference FILE, or --reference-channel N of the same file")
    reference = reference or mic
    if assignments:
        raise UserError(f"--set {assignments[0]}: cancel finds all that it needs, and has no settings")
    options.starting_config(preset)  # so that one preset can be given to every command of a script
    (result,) = sound_paths([mic], output, ".cleaned", format)
    (picture,) = picture_paths([mic], plot, ".path.png", [result])
    if picture:
        refuse_to_replace(picture, reference)

    from tonelock_app.cli.file_work import cancel_file
    from tonelock_app.cli.jobs import Job, run_jobs

    channels = options.channel_index(channel), options.channel_index(reference_channel)
    streams = options.stream_index(stream), options.stream_index(reference_stream)
    work = partial(cancel_file, mic, reference, result, picture, *channels, streams)
    return run_jobs([Job(mic, (result, picture), work)])
