"""The `compare` command: its options, and the checks made before any work starts."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tonelock.settings import check_settings
from tonelock_app.catalog import TRACKERS, lead_tracker
from tonelock_app.cli import options
from tonelock_app.cli.outputs import check_not_sound, output_paths
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import refuse_to_replace
from tonelock_app.reference import PLACING

_REFERENCE_HELP = "The melody: a MIDI file, a track file or another recording."
_TRACK_HELP = "Which melody of a MIDI file, by its number or part of its name."
_SHIFT_HELP = "Move the reference later. By default it is moved only if it clearly fits better elsewhere."


def compare(
    take: Annotated[Path, Argument(metavar="TAKE", help="The recording.", readable=False)],
    reference: Annotated[Path, Option(metavar="FILE", help=_REFERENCE_HELP, readable=False)],
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE|DIR/", help="Also write it as CSV.")
    ] = None,
    track: Annotated[str | None, Option(metavar="N|NAME", help=_TRACK_HELP)] = None,
    shift: Annotated[float | None, Option(metavar="S", help=_SHIFT_HELP)] = None,
    transpose: Annotated[int, Option(metavar="N", help="Move the reference up by semitones.")] = 0,
    any_octave: Annotated[bool, Option("--any-octave", help=PLACING[2].help)] = False,
    a4: Annotated[float, Option(metavar="HZ", help="The tuning of written notes.")] = 440,
    channel: Annotated[int | None, Option(metavar="N", help="Only this channel of TAKE, from 1.")] = None,
    stream: options.Stream = None,
    preset: options.PresetName = None,
    assignments: options.Assignments = None,
) -> int:
    """Say how well each note of a melody was sung or played.

    There is a row for each note of the reference, with the take's mean error in cents; positive is sharp.
    """
    config = options.starting_config(preset)
    config = options.with_assignments(config.only(lead_tracker(config) or next(iter(TRACKERS))), assignments)
    if channel is not None:
        config = replace(config, channel=options.channel_index(channel))
    options.check_range("--a4", a4, 220, 880)
    given: dict[str, Any] = {"transpose": transpose, "any_octave": any_octave} | (
        {} if shift is None else {"shift_s": shift}
    )
    try:
        placing = check_settings(PLACING, given, "compare")
    except ValueError as error:
        raise UserError(str(error)) from None
    if output == "-":
        raise UserError("the table is printed anyway; -o names a CSV file")
    result = None if output is None else output_paths([take], output, ".notes.csv")[0]
    if result:
        check_not_sound(result)
        refuse_to_replace(result, reference)

    from tonelock_app.cli.comparison import compare_file
    from tonelock_app.cli.jobs import Job, run_jobs

    work = partial(
        compare_file, take, options.stream_index(stream), reference, result, config, track, placing, a4
    )
    return run_jobs([Job(take, [result], work)], with_bar=False)
