"""The one kind of error that is shown to people."""

import logging
from collections.abc import Callable
from typing import TypeAlias

Report: TypeAlias = Callable[[str], None]  # takes a line for the user

_log = logging.getLogger(__name__)


class UserError(Exception):
    """A fault in the input or the machine. Its one-line text names the thing, the cause and the cure."""


def explain(error: Exception, what: str) -> str:
    """A line for the user about an error that ended `what` on a background thread."""
    if isinstance(error, UserError):
        return str(error)
    _log.debug("%s stopped", what, exc_info=error)
    return f"{what} stopped after an unexpected fault: {error!r}"
