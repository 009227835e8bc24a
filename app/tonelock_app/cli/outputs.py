"""Where each input's result goes."""

import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from tonelock_app.cli.messages import warn
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import refuse_to_replace
from tonelock_app.files.formats import SOUND_FORMATS, VIDEO_FORMATS

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def output_paths(
    inputs: Sequence[Path], output: str | None, ending: str, *, own_suffix: bool = False
) -> list[Path]:
    """A path for each input: `output` itself, or ``NAME`` + `ending` in that folder or beside the input.

    No result lands on an input or on another result: it becomes ``NAME-2`` + `ending` instead. With
    `own_suffix`, the input's extension follows.
    """
    if output is not None and not names_folder(output, len(inputs)):
        if len(inputs) > 1:
            raise UserError(f"{output}: one file cannot hold {len(inputs)} results; name a folder, as DIR/")
        refuse_to_replace(Path(output), *inputs)
        return [Path(output)]
    wanted = [
        Path(source.parent if output is None else output, source.stem + ending + source.suffix * own_suffix)
        for source in inputs
    ]
    taken = {_identity(source) for source in inputs}
    reserved = {_identity(path) for path in wanted}
    paths = []
    for source, path in zip(inputs, wanted, strict=True):
        number = 1
        while (identity := _identity(path)) in taken or (number > 1 and identity in reserved):
            number += 1
            path = path.with_name(f"{source.stem}-{number}{ending}{source.suffix * own_suffix}")
        if number > 1:
            warn(f"{source}: {source.stem}{ending} is taken by another file here, so it goes to {path}")
        taken.add(identity)
        paths.append(path)
    return paths


def sound_paths(inputs: Sequence[Path], output: str | None, label: str, format: str | None) -> list[Path]:
    """Like `output_paths`, for sound that is named ``NAME`` + `label` and has the `format` asked for."""
    name, known = (format or "wav").lower(), (*SOUND_FORMATS, *VIDEO_FORMATS, "video")
    if name not in known:
        raise UserError(f"there is no sound format {format!r}; choose from {', '.join(known)}")
    if output == "-":
        raise UserError("sound cannot be printed; name a .wav or .flac file")
    suffixes = [f".{each}" for each in (VIDEO_FORMATS if name == "video" else [name])]
    paths = output_paths(inputs, output, label + suffixes[0] * (name != "video"), own_suffix=name == "video")
    for path in paths if format else ():
        if path.suffix.lower() not in suffixes:
            raise UserError(f"{path}: for --format {format}, end the name in {' or '.join(suffixes)}")
    return paths


def picture_paths(
    inputs: Sequence[Path], plot: str | None, ending: str, results: Sequence[Path | None]
) -> Sequence[Path | None]:
    """Like `output_paths`, for the pictures that ``--plot`` asks for besides the `results`."""
    if plot is None:
        return [None] * len(inputs)
    paths = output_paths(inputs, plot, ending)
    if paths[0].suffix.lower() not in PICTURE_SUFFIXES:
        raise UserError(f"{plot}: the name of a picture ends in {', '.join(PICTURE_SUFFIXES)}")
    if results[0] and _identity(results[0]) == _identity(paths[0]):
        raise UserError(f"{plot}: the picture and the result need different names")
    return paths


def check_not_sound(output: Path) -> None:
    """Refuse to write text under the name of a recording."""
    from tonelock_app.files.reader import SOUND_PATTERNS

    if f"*{output.suffix.lower()}" in SOUND_PATTERNS.split():
        raise UserError(f"{output}: a track under that name could replace a recording; end it in .csv")


def names_folder(output: str, results: int = 1) -> bool:
    """Whether `output` is meant as a folder, be it there yet or not."""
    exists = os.path.isdir(output)  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
    return exists or output.endswith(("/", os.sep)) or (results > 1 and not Path(output).suffix)


def _identity(path: Path) -> str:
    """Equal for names that some file system would take for the same."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
