"""Long work in the background, with progress and cancel."""

import threading
from collections.abc import Callable
from typing import Generic, TypeAlias, TypeVar

from tonelock_app.errors import explain

Result = TypeVar("Result")
Progress: TypeAlias = Callable[[float], None]


class Cancelled(BaseException):
    """Unwinds work. It is no `Exception`, which the pipeline would take for a filter's fault, and survive."""


class JobLink:
    """How work tells of its progress, and thereby learns that it must stop."""

    def __init__(self, cancelled: threading.Event) -> None:
        self._cancelled = cancelled
        self.share = 0.0

    def progress(self, share: float) -> None:
        """Say how much is done, from 0 to 1."""
        stop_if(self._cancelled)
        self.share = min(max(share, 0.0), 1.0)


def stop_if(cancelled: threading.Event) -> None:
    """Raise `Cancelled` if that has been asked for."""
    if cancelled.is_set():
        raise Cancelled


class Job(Generic[Result]):
    """Runs ``work(progress)`` on a thread of its own, at once.

    The work calls `progress` often, with a share from 0 to 1. After `cancel` that call raises, which
    unwinds the work and so discards its half-written files. Once `done`, exactly one of `result`,
    `error` (a line for the user) and `cancelled` tells how it went.
    """

    def __init__(self, work: Callable[[Progress], Result]) -> None:
        self.result: Result | None = None
        self.error: str | None = None
        self.cancelled = False
        self._cancelling = threading.Event()
        self._link = JobLink(self._cancelling)
        self._thread = threading.Thread(target=self._run, args=(work,), name="tonelock-job", daemon=True)
        self._thread.start()

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self._link.share

    @property
    def done(self) -> bool:
        """Whether the work has ended, in any way."""
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Ask the work to stop; `done` follows soon."""
        self._cancelling.set()

    def wait(self, timeout_s: float | None = None) -> None:
        """Block until the work has ended, or for so long."""
        self._thread.join(timeout_s)

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            self.result = work(self._link.progress)
            self._link.share = 1.0
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            self.error = explain(error, "The work")
