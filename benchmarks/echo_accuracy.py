"""Score `cancel_echo` beside Speex on any folder of recordings.

    python benchmarks/echo_accuracy.py FOLDER

A case is NAME.mic.flac with NAME.reference.flac, in any sound format, and each folder of them is a group.
With NAME.near.flac, the voice alone, the score is the fall of the echo, and harm to the voice counts as echo.
Without it, the score is the fall of the whole level. Speex comes with the `bench` extra.
"""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import soxr
from pyaec import Aec

from tonelock import cancel_echo
from tonelock.signals import level_db
from tonelock_app.errors import UserError
from tonelock_app.files.reader import read_audio

SPEEX_FRAME_S, SPEEX_PATH_S = 0.01, 0.128
FULL_SCALE = 32767


def speex(mic: np.ndarray, reference: np.ndarray, rate_hz: int) -> np.ndarray:
    frame = round(SPEEX_FRAME_S * rate_hz)
    canceller, both = (
        Aec(frame, round(SPEEX_PATH_S * rate_hz), rate_hz, False),
        np.zeros((2, len(mic) + frame)),
    )
    both[0, : len(mic)], both[1, : len(reference[: len(mic)])] = mic, reference[: len(mic)]
    integers = (both.clip(-1, 1) * FULL_SCALE).astype(np.int16)
    frames = (integers[:, start : start + frame] for start in range(0, len(mic), frame))
    return np.concatenate([canceller.cancel_echo(*each) for each in frames])[: len(mic)] / FULL_SCALE


def scores_db(path: Path) -> tuple[float, float]:
    """Tonelock's and Speex's."""

    def beside(word: str) -> Path:
        return path.with_name(path.name.replace(".mic.", f".{word}."))

    def mono(file: Path) -> np.ndarray:
        sound, own_rate_hz = read_audio(file)
        return soxr.resample(sound.mean(axis=1), own_rate_hz, rate_hz)

    rate_hz = read_audio(path)[1]
    mic, reference = mono(path), mono(beside("reference"))
    near = mono(beside("near")) if beside("near").exists() else np.zeros(len(mic))
    ours = cancel_echo(mic, reference, rate_hz).residual - near
    # Speex's input filter turns the voice's phase, which is not held against it.
    theirs = speex(mic, reference, rate_hz) - speex(near, np.zeros(0), rate_hz)
    return level_db(mic - near) - level_db(ours), level_db(mic - near) - level_db(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder, groups = parser.parse_args().folder, defaultdict(list)
    try:
        for path in sorted(folder.rglob("*.mic.*")):
            groups[path.resolve().parent.name].append(scores_db(path))
    except UserError as error:
        sys.exit(str(error))
    if not groups:
        sys.exit(f"{folder} has no file whose name holds .mic.")
    print("| Group | Cases | Tonelock, dB | Worst | Speex, dB | Worst |\n|---|---|---|---|---|---|")
    for name, rows in groups.items():
        cells = [f"{each.mean():.1f} | {each.min():.1f}" for each in np.transpose(rows)]
        print(f"| {name} | {len(rows)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
