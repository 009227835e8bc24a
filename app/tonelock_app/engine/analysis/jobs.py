"""Long work in the background, with progress and cancel."""

import threading
from collections.abc import Callable
from typing import Generic, TypeAlias, TypeVar

from tonelock_app.errors import explain

Result = TypeVar("Result")
Progress: TypeAlias = Callable[[float], None]


class _CancelledError(Exception):
    pass


class Job(Generic[Result]):
    """Runs ``work(progress)`` on a thread of its own, at once.

    The work calls `progress` often, with a share from 0 to 1. After `cancel` that call raises, which
    unwinds the work and so discards its half-written files. Once `done`, exactly one of `result`,
    `error` (a line for the user) and `cancelled` tells how it went.
    """

    def __init__(self, work: Callable[[Progress], Result]) -> None:
        self.progress = 0.0
        self.result: Result | None = None
        self.error: str | None = None
        self.cancelled = False
        self._cancelling = False
        self._thread = threading.Thread(target=self._run, args=(work,), name="tonelock-job", daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        """Whether the work has ended, in any way."""
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Ask the work to stop; `done` follows soon."""
        self._cancelling = True

    def wait(self, timeout_s: float | None = None) -> None:
        """Block until the work has ended, or for so long."""
        self._thread.join(timeout_s)

    def _advance(self, share: float) -> None:
        if self._cancelling:
            raise _CancelledError
        self.progress = min(max(share, 0.0), 1.0)

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            self.result = work(self._advance)
            self.progress = 1.0
        except _CancelledError:
            self.cancelled = True
        except Exception as error:
            self.error = explain(error, "The work")
