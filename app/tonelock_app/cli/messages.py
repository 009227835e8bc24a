"""What the commands tell people. It all goes to standard error, so that results can be piped."""

import sys


def say(text: object) -> None:
    """Print one line, whatever characters the names in it hold."""
    print(one_line(str(text)), file=sys.stderr, flush=True)


def warn(text: object) -> None:
    """Print a fault."""
    say(f"tonelock: {text}")


def one_line(text: str) -> str:
    """`text` with line breaks, terminal codes and undecodable bytes spelled out."""
    return "".join(
        ascii(letter)[1:-1] if letter < " " or "\x7f" <= letter <= "\x9f" or _is_surrogate(letter) else letter
        for letter in text
    )


def _is_surrogate(letter: str) -> bool:
    return "\ud800" <= letter <= "\udfff"
