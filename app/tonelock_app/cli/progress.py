"""The progress of long work: a bar on a terminal, and a line now and then in a log."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from tonelock.jit import before_each_compilation
from tonelock_app.cli.messages import one_line, say

_BAR_AFTER_S = 0.7
_LOG_EVERY_S = 30.0


@contextmanager
def progress_display(title: str, with_bar: bool) -> Iterator[Callable[[float], None]]:
    """A function to call, often, with the share that is done. Quick work shows nothing."""
    on_terminal = sys.stderr.isatty()
    due = time.monotonic() + (_BAR_AFTER_S if on_terminal else _LOG_EVERY_S)
    bar: Callable[[float], None] | None = None

    def show(share: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        if not on_terminal:
            say(f"{title}: {share:.0%}")
            due += _LOG_EVERY_S
        elif with_bar:
            bar = bar or stack.enter_context(_bar(title))
            bar(share)

    with ExitStack() as stack:
        stack.enter_context(announcing_compilation())
        yield show


def announcing_compilation() -> AbstractContextManager[None]:
    """Say why the first run is slow: at once on a terminal, and in a log when it has gone on for long."""
    due = time.monotonic() + (0 if sys.stderr.isatty() else _LOG_EVERY_S)

    def announce_once() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = math.inf
            say("Compiling the filters for this computer; later runs start at once.")

    return before_each_compilation(announce_once)


@contextmanager
def _bar(title: str) -> Iterator[Callable[[float], None]]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
        task = display.add_task(one_line(title), total=1.0)
        yield lambda share: display.update(task, completed=share)
