"""The `enhance` command: its options, and the checks made before any work starts."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from tonelock_app.catalog import ENHANCERS, WHICH_DENOISER, names_of
from tonelock_app.cli import options
from tonelock_app.cli.outputs import sound_paths
from tonelock_app.errors import UserError

_OUTPUT_HELP = "A sound file, a video or a folder. Without it NAME.enhanced.wav goes beside each input."
_METHOD_HELP = f"{WHICH_DENOISER} Several, as in hum,noise, run one after the other."
_NOISE_HELP = "Learn the noise from a stretch that holds nothing else, as in 0-1.5 or 1:05-1:07."


def enhance(
    files: Annotated[list[Path], options.SOUND_FILES],
    output: Annotated[str | None, Option("--output", "-o", metavar="FILE|DIR/", help=_OUTPUT_HELP)] = None,
    method: Annotated[list[str] | None, Option(metavar="|".join(ENHANCERS), help=_METHOD_HELP)] = None,
    amount: Annotated[float | None, Option(metavar="DB", help="The most to take away; 0 is nothing.")] = None,
    learn_noise: Annotated[str | None, Option(metavar="START-END", help=_NOISE_HELP)] = None,
    format: options.SoundFormat = None,
    stream: options.Stream = None,
    preset: options.PresetName = None,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
) -> int:
    """Take noise, hum, clicks or a howl out of recordings.

    The result has the rate, length and channels of the input, and lines up with it.
    """
    config = options.starting_config(preset)
    chain = [name.strip().lower() for names in method or () for name in names.replace("+", ",").split(",")]
    config = replace(config, trackers=(), enhancers=tuple(chain) or config.enhancers, channel=None)
    if not config.enhancers:
        raise UserError(f"{preset} turns every enhancer off; choose one with --method")
    config = options.with_assignments(config, assignments, amount_db=amount)
    noise_s = None if learn_noise is None else options.time_range(learn_noise)
    learners = names_of(ENHANCERS, lambda each: each.learns_noise)
    if noise_s and not set(learners) & set(config.enhancers):
        raise UserError(f"--learn-noise goes with --method {' or '.join(learners)}")
    results = sound_paths(files, output, ".enhanced", format)

    from tonelock_app.cli.file_work import enhance_file
    from tonelock_app.cli.jobs import Job, run_jobs

    work = [
        Job(
            source,
            [result],
            partial(enhance_file, source, result, config, noise_s, stream=options.stream_index(stream)),
        )
        for source, result in zip(files, results, strict=True)
    ]
    return run_jobs(work, jobs)
