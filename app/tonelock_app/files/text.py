"""Text files as any editor saves them."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from tonelock_app.errors import UserError


def read_bytes(path: Path, most: int = -1) -> bytes:
    """The start of a file, or all of it."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise UserError(
            f"{path}: cannot be read ({error.strerror}); check its name and permissions"
        ) from None


def as_text(content: bytes) -> str:
    """With plain line ends and spaces."""
    return re.sub(r"\r+\n?", "\n", _decode(content)).replace("\N{NO-BREAK SPACE}", " ")


def _decode(content: bytes) -> str:
    for mark, encoding in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", errors="replace")
    for encoding in ("utf-8-sig", locale.getencoding()):  # the second is what Notepad calls ANSI
        with suppress(UnicodeDecodeError):
            return content.decode(encoding)
    return content.decode("cp1252", errors="replace")
