"""Notes written for other programs."""

from typing import BinaryIO

from tonelock.notes import note_name
from tonelock.transcription import Note

_TICKS_A_BEAT = 500
_MICROSECONDS_A_BEAT = 500_000  # so that a tick is a millisecond
_VELOCITY = 90


def save_labels(file: BinaryIO, notes: list[Note]) -> None:
    file.writelines(
        f"{note.start_s:.6f}\t{note.end_s:.6f}\t{note_name(note.midi)}\n".encode() for note in notes
    )


def save_midi(file: BinaryIO, notes: list[Note]) -> None:
    import mido  # slow to load, and seldom needed

    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=_MICROSECONDS_A_BEAT)])
    events = [(note.start_s, "note_on", note.midi) for note in notes]
    events += [(note.end_s, "note_off", note.midi) for note in notes]
    now = 0
    for time_s, kind, key in sorted(events):  # at one time, notes end before others start
        if 0 <= key <= 127:
            tick = mido.second2tick(time_s, _TICKS_A_BEAT, _MICROSECONDS_A_BEAT)
            track.append(mido.Message(kind, note=key, velocity=_VELOCITY, time=tick - now))
            now = tick
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_A_BEAT, tracks=[track]).save(file=file)


def interval_tiers(notes: list[Note], end_s: float) -> list[str]:
    """The tiers of a Praat TextGrid, without their numbers: as many as there are notes at once."""
    tiers: list[list[tuple[float, float, str]]] = [[]]
    for note in sorted(notes, key=lambda each: each.start_s):
        free = next((each for each in tiers if not each or each[-1][1] <= note.start_s), None)
        if free is None:
            tiers.append(free := [])
        free += [
            (free[-1][1] if free else 0.0, note.start_s, ""),
            (note.start_s, note.end_s, note_name(note.midi)),
        ]
    texts = []
    for number, tier in enumerate(tiers, 1):
        intervals = [each for each in (*tier, (tier[-1][1] if tier else 0.0, end_s, "")) if each[0] < each[1]]
        name = "notes" if number == 1 else f"notes {number}"
        lines = [tier_head("IntervalTier", name, end_s), f"        intervals: size = {len(intervals)}\n"]
        for place, (start_s, stop_s, text) in enumerate(intervals, 1):
            lines.append(f"        intervals [{place}]:\n")
            lines += [
                f"            {each}\n"
                for each in (f"xmin = {start_s}", f"xmax = {stop_s}", f'text = "{text}"')
            ]
        texts.append("".join(lines))
    return texts


def tier_head(kind: str, name: str, end_s: float) -> str:
    return f'        class = "{kind}"\n        name = "{name}"\n        xmin = 0\n        xmax = {end_s}\n'
