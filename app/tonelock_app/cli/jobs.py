"""Work on many files at once, with progress, where one bad file stops no other."""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tonelock.jit import before_each_compilation
from tonelock_app.cli.messages import say, warn
from tonelock_app.cli.progress import progress_display
from tonelock_app.cores import usable_cores
from tonelock_app.engine.analysis.jobs import JobLink, stop_if
from tonelock_app.errors import UserError

_REFRESH_S = 0.2


class Report(JobLink):
    """A job's progress, and its lines for the user."""

    def __init__(self, cancelled: threading.Event) -> None:
        super().__init__(cancelled)
        self.notices: dict[str, None] = {}

    def notice(self, *lines: str) -> None:
        """Keep lines for the user, who sees each once, when the job has succeeded."""
        self.notices |= dict.fromkeys(lines)


@dataclass(frozen=True)
class Job:
    """The `work` that turns `source` into `results`."""

    source: Path
    results: Sequence[Path | None]
    work: Callable[[Report], None]


def run_jobs(jobs: Sequence[Job], at_once: int | None = None, *, with_bar: bool = True) -> int:
    """Do every job, say what became of each, and return the exit status.

    The workers are threads: the kernels release the GIL, and threads share the loaded code, so that
    they pay even for short files.
    """
    cancelled = threading.Event()
    reports = [Report(cancelled) for _ in jobs]
    title = jobs[0].source.name if len(jobs) == 1 else f"{len(jobs)} files"
    failures = 0
    with (
        before_each_compilation(partial(stop_if, cancelled)),  # a first run must not compile on after Ctrl+C
        progress_display(title, with_bar) as show,
        ThreadPoolExecutor(at_once or usable_cores()) as pool,
    ):
        try:
            futures = [pool.submit(job.work, report) for job, report in zip(jobs, reports, strict=True)]
            for job, report, future in zip(jobs, reports, futures, strict=True):
                while not wait([future], _REFRESH_S).done:
                    show(sum(each.share for each in reports) / len(jobs))
                report.share = 1.0
                failures += not _tell_outcome(job, report, future)
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return int(failures > 0)


def _tell_outcome(job: Job, report: Report, future: Future[None]) -> bool:
    try:
        future.result()
    except BrokenPipeError:
        raise
    except Exception as error:
        text = str(error) if isinstance(error, UserError) else f"failed unexpectedly with {error!r}"
        warn(text if text.startswith(f"{job.source}:") else f"{job.source}: {text}")
        return False
    for line in report.notices:
        warn(line)
    if any(job.results) and sys.stderr.isatty():
        say(f"Wrote {' and '.join(str(path) for path in job.results if path)}")
    return True
