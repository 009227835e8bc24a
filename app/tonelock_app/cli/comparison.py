"""What `compare` does."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tonelock_app.catalog import Config
from tonelock_app.cli.jobs import Report
from tonelock_app.cli.messages import say
from tonelock_app.engine.analysis.melodies import melodies_in, sung_in
from tonelock_app.engine.timeline.note_table import verdict
from tonelock_app.errors import UserError
from tonelock_app.files.melodies import likeliest
from tonelock_app.files.reader import AudioReader
from tonelock_app.note_columns import HEADINGS, cells, save_table
from tonelock_app.reference import Reference


def compare_file(
    take: Path,
    stream: int | None,
    melody: Path,
    output: Path | None,
    config: Config,
    track: str | None,
    placing: Mapping[str, Any],
    a4_hz: float,
    report: Report,
) -> None:
    """Print the table, and write it to `output`. Without a shift in `placing`, one is looked for."""
    with AudioReader(take, stream) as reader:
        reference = replace(
            _chosen(melodies_in(melody, lambda share: report.progress(share / 2)), track), **placing
        )
        sung = sung_in(reader, config, lambda share: report.progress((1 + share) / 2))
        report.notice(*reader.notices)
    if "shift_s" not in placing and (lag_s := sung.lag_s(reference.targets(a4_hz), a4_hz)):
        reference = replace(reference, shift_s=lag_s)
        say(f"The reference was moved by {lag_s:+.2f} s, where it fits the take; --shift 0 leaves it.")
    table = sung.against(reference.targets(a4_hz), a4_hz, any_octave=reference.any_octave)
    if output:
        save_table(output, table)
    for texts in (HEADINGS, *map(cells, table)):
        print("{:>8} {:>9}  {:<4} {:>8}  {}".format(*texts).rstrip())
    print(verdict(table))


def _chosen(melodies: list[Reference], track: str | None) -> Reference:
    names = [each.name.partition(": ")[2] or each.name for each in melodies]
    listed = "; ".join(f"{number} {name}" for number, name in enumerate(names, 1))
    if track is None:
        chosen = likeliest(melodies)
        if len(melodies) > 1:
            say(f"The reference is {chosen.name}. --track chooses from: {listed}")
        return chosen
    if track.isdecimal() and 1 <= int(track) <= len(melodies):
        return melodies[int(track) - 1]
    for melody, name in zip(melodies, names, strict=True):
        if track.casefold() in name.casefold() and not track.isdecimal():
            return melody
    raise UserError(f"the reference has no track {track!r}; choose from: {listed}")
