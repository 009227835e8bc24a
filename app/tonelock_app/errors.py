"""The one kind of error that is shown to people."""


class UserError(Exception):
    """A fault in the input or the machine. Its one-line text names the thing, the cause and the cure."""
