"""What the command does with no argument where there is no screen."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from tonelock.kernel_cache import is_writable
from tonelock_app.catalog import Config
from tonelock_app.cli.file_work import TrackRequest, enhance_file, track_file
from tonelock_app.cli.jobs import Job, Report, run_jobs
from tonelock_app.cli.messages import say
from tonelock_app.cores import usable_cores
from tonelock_app.engine.pipeline.compiler import compile_elsewhere
from tonelock_app.engine.pipeline.rehearsal import rehearsals
from tonelock_app.engine.pipeline.warmup import can_compile_elsewhere, is_cached, without_collections
from tonelock_app.files.reader import AudioReader
from tonelock_assets.demos import DEMOS

_DEMO_FOLDER = "tonelock-demo"


def run_demo(config: Config | None) -> int:
    """Track and enhance the first demo into a folder, and return the exit status."""
    demo = next(iter(DEMOS.values()))
    config = config or Config(trackers=demo.trackers, enhancers=demo.enhancers, settings=demo.settings)
    folder = Path(
        _DEMO_FOLDER if is_writable(Path(_DEMO_FOLDER)) else tempfile.mkdtemp(prefix=f"{_DEMO_FOLDER}-")
    )
    track, picture, enhanced = (folder / f"{demo.name}.{end}" for end in ("f0.csv", "f0.png", "enhanced.wav"))
    say(f"There is no screen for the window, so the demo '{demo.label}' runs into files.")
    request = TrackRequest(
        config=replace(config, trackers=config.trackers[:1] or demo.trackers[:1], enhancers=())
    )
    sound_config = replace(config, trackers=())
    with AudioReader(demo.path) as reader:
        needed = rehearsals(sound_config, reader.rate_hz, reader.channels, live=False)

    def enhance(report: Report) -> None:
        if missing:  # a process compiles one kernel at a time, so the enhancers' go to another
            compile_elsewhere(missing, report.progress)
        enhance_file(demo.path, enhanced, sound_config, None, report)

    on_two_cores = usable_cores() > 1 and can_compile_elsewhere()
    missing = [each for each in needed[1:] if on_two_cores and not is_cached(each)]
    track_it = partial(track_file, demo.path, track, picture, request)
    with without_collections():  # they take a tenth of the compiler's time, and free little
        status = run_jobs([Job(demo.path, [], track_it), Job(demo.path, [], enhance)])
    if status == 0:
        for label, path in (("picture", picture), ("track", track), ("enhanced sound", enhanced)):
            say(f"  {label:<16}{path.absolute()}")
        say("'tonelock --help' shows the commands that need no screen.")
    return status
