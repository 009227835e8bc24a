"""Score pitch trackers on any folder of recordings with reference tracks.

    python benchmarks/pitch_accuracy.py FOLDER [--noise FILE...] [--trackers NAME...]

A recording NAME.ext counts if NAME.f0.csv, NAME.csv or NAME.txt lies beside it, with seconds and Hz (0 for
no pitch) in its first two columns. Each folder of recordings is a group. Every recording is tracked as it
is, in white noise, in each given noise, and in a room.

A reference frame is hit if the tracker is within 50 cents of it. F1 is twice the hits over the frames that
the reference calls pitched plus those that the tracker does, and groups and conditions weigh the same. A
live tracker is read at the one delay that suits it best, and a peer at its best threshold of confidence.
The peers come with the `bench` extra.
"""

import argparse
import itertools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from scipy.signal import fftconvolve

from tonelock import PitchSmoother, PitchTracker
from tonelock.signals import add_noise, level_db
from tonelock_app.files.reader import SOUND_PATTERNS, read_audio

LOWEST_HZ, HIGHEST_HZ = 50, 2000
ROOM_S, ROOM_DB = 0.4, -6

Rows = np.ndarray  # seconds, Hz and confidence, (3, rows)


def tonelock_rows(sound: np.ndarray, rate_hz: int, live: bool) -> Rows:
    tracker = (PitchTracker if live else PitchSmoother)(rate_hz, fmin_hz=LOWEST_HZ, fmax_hz=HIGHEST_HZ)
    skip = 0 if live else tracker.delay_samples
    track, at = tracker.process(np.pad(sound, (0, skip))), np.arange(0, len(sound), max(rate_hz // 500, 1))
    return np.array([at / rate_hz, track.frequency_hz[skip + at], track.confidence[skip + at]])


def swiftf0_rows(sound: np.ndarray, rate_hz: int) -> Rows:
    from swift_f0 import SwiftF0

    found = SwiftF0(threads=1).detect(sound.astype(np.float32), rate_hz, LOWEST_HZ, HIGHEST_HZ)
    return np.array([found.timestamps, found.pitch_hz, found.confidence])


def praat_rows(sound: np.ndarray, rate_hz: int) -> Rows:
    import parselmouth

    # A low threshold of its own leaves the choice to the search over thresholds.
    found = parselmouth.Sound(sound, rate_hz).to_pitch_ac(
        time_step=0.005, pitch_floor=LOWEST_HZ, pitch_ceiling=HIGHEST_HZ, voicing_threshold=0.25
    )
    return np.array([found.xs(), *(found.selected_array[name] for name in ("frequency", "strength"))])


def aubio_rows(sound: np.ndarray, rate_hz: int) -> Rows:
    import aubio

    yin_rate_hz, hop = 24_000, 120
    yin = aubio.pitch("yinfast", 1024, hop, yin_rate_hz)
    samples = soxr.resample(sound, rate_hz, yin_rate_hz).astype(np.float32)
    rows = []
    for end in range(hop, len(samples) + 1, hop):
        pitch_hz = yin(samples[end - hop : end])[0]
        rows.append(
            (end / yin_rate_hz, pitch_hz * (LOWEST_HZ <= pitch_hz <= HIGHEST_HZ), yin.get_confidence())
        )
    return np.array(rows).T


@dataclass(frozen=True)
class Tracker:
    rows: Callable[[np.ndarray, int], Rows]
    delays_s: tuple[float, ...] = (0.0,)
    thresholds: tuple[float, ...] = (0.0,)


ANY_DELAY, ANY_THRESHOLD = tuple(np.arange(0, 0.061, 0.002)), tuple(np.arange(0, 1, 0.05))
TRACKERS = {
    "file": Tracker(lambda *clip: tonelock_rows(*clip, live=False)),
    "live": Tracker(lambda *clip: tonelock_rows(*clip, live=True), ANY_DELAY),
    "swiftf0": Tracker(swiftf0_rows, thresholds=ANY_THRESHOLD),
    "praat": Tracker(praat_rows, thresholds=ANY_THRESHOLD),
    "aubio": Tracker(aubio_rows, ANY_DELAY, ANY_THRESHOLD),
}


def recordings(folder: Path) -> Iterator[tuple[Path, np.ndarray]]:
    """Each recording that has a reference, with that reference's seconds and Hz."""
    for path in sorted(each for pattern in SOUND_PATTERNS.split() for each in folder.rglob(pattern)):
        beside = [path.with_suffix(suffix) for suffix in (".f0.csv", ".csv", ".txt")]
        if reference_path := next(filter(Path.exists, beside), None):
            lines = reference_path.read_text(encoding="utf-8-sig").replace(",", " ").splitlines()
            table = np.genfromtxt(lines, usecols=(0, 1), ndmin=2)
            table = table[np.isfinite(table[:, 0])]  # a header reads as NaN
            yield path, np.array([table[:, 0], np.nan_to_num(table[:, 1]).clip(0)])


def read_mono(path: Path) -> tuple[np.ndarray, int]:
    channels, rate_hz = read_audio(path)
    return channels.mean(axis=1), rate_hz


def conditions(
    sound: np.ndarray, rate_hz: int, noises: list[Path], snr_db: float, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray]]:
    yield "clean", sound
    yield "white", add_noise(sound, snr_db, rng)
    for path in noises:
        noise = soxr.resample(*read_mono(path), rate_hz)
        noise = noise.take(rng.integers(len(noise)) + np.arange(len(sound)), mode="wrap")
        yield path.stem, sound + noise * 10 ** ((level_db(sound) - level_db(noise) - snr_db) / 20)
    length = round(ROOM_S * rate_hz)
    echoes = rng.normal(size=length) * np.geomspace(1, 1e-3, length)
    echoes[: length // 100] = 0
    echoes *= 10 ** (ROOM_DB / 20) / np.linalg.norm(echoes)
    yield "room", sound + fftconvolve(sound, echoes)[: len(sound)]


def frames(pairs: list[tuple[np.ndarray, Rows]], delay_s: float) -> np.ndarray:
    """The true Hz, the found Hz and the confidence at every frame of the references."""
    parts = []
    for (time_s, true_hz), (row_s, row_hz, confidence) in pairs:
        nearest = np.interp(time_s + delay_s, row_s, np.arange(len(row_s))).round().astype(int)
        between_hz = np.interp(time_s + delay_s, row_s, row_hz)
        on_contour = np.abs(between_hz - row_hz[nearest]) < 0.06 * row_hz[nearest]
        parts.append([true_hz, np.where(on_contour, between_hz, row_hz[nearest]), confidence[nearest]])
    return np.hstack(parts)


def outcomes(true_hz: np.ndarray, found_hz: np.ndarray) -> dict[str, np.ndarray]:
    """Which frames are hits, and which are each kind of error."""
    both = (true_hz > 0) & (found_hz > 0)
    off_cents = 1200 * np.abs(np.log2(np.divide(found_hz, true_hz, out=np.ones(len(both)), where=both)))
    octave = both & (np.abs(off_cents - 1200) < 100)
    return {
        "hit": both & (off_cents < 50),
        "missed": (true_hz > 0) & ~both,
        "false": (found_hz > 0) & ~both,
        "50-200 cents off": both & (off_cents >= 50) & (off_cents < 200),
        "an octave off": octave,
        "otherwise off": both & (off_cents >= 200) & ~octave,
    }


def f1(cell: np.ndarray, threshold: float) -> float:
    true_hz, found_hz = cell[0], cell[1] * (cell[2] >= threshold)
    pitched = np.count_nonzero(true_hz) + np.count_nonzero(found_hz)
    return 2 * outcomes(true_hz, found_hz)["hit"].sum() / max(pitched, 1)


def report(name: str, cells: dict[tuple[str, str], list[tuple[np.ndarray, Rows]]]) -> None:
    by_delay = {
        delay_s: {key: frames(pairs, delay_s) for key, pairs in cells.items()}
        for delay_s in TRACKERS[name].delays_s
    }
    mean_f1, delay_s, threshold = max(
        (np.mean([f1(cell, threshold) for cell in by_delay[delay_s].values()]), delay_s, threshold)
        for delay_s, threshold in itertools.product(by_delay, TRACKERS[name].thresholds)
    )
    groups, columns = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True))
    scores = np.reshape([f1(cell, threshold) for cell in by_delay[delay_s].values()], (len(groups), -1))
    print(f"\n{name}: F1 {mean_f1:.3f} at a delay of {1000 * delay_s:.0f} ms")
    print(" " * 16 + "".join(f"{column:>9}" for column in columns))
    for group, row in zip([*groups, "mean"], [*scores, scores.mean(axis=0)], strict=True):
        print(f"  {group:14}" + "".join(f"{score:9.3f}" for score in row))

    true_hz, found_hz, confidence = np.hstack(list(by_delay[delay_s].values()))
    found_hz *= confidence >= threshold
    kinds = outcomes(true_hz, found_hz)
    shares = (f"{kind} {100 * mask.sum() / np.count_nonzero(true_hz):.1f}" for kind, mask in kinds.items())
    print("  for 100 pitched frames:", ", ".join(shares))
    near = {stated: (np.abs(confidence - stated) <= 0.05) & (found_hz > 0) for stated in (0.5, 0.7, 0.9, 1.0)}
    right = (f"{stated}: {kinds['hit'][mask].mean():.2f}" for stated, mask in near.items() if mask.any())
    print("  share right, by confidence:", ", ".join(right), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--noise", type=Path, nargs="+", default=[], help="recordings of noise to add")
    parser.add_argument("--snr-db", type=float, default=0.0, help="of every added noise (default 0)")
    parser.add_argument("--trackers", nargs="+", choices=TRACKERS, default=["file", "live"])
    arguments = parser.parse_args()

    cells: dict[str, dict] = {name: defaultdict(list) for name in arguments.trackers}
    for number, (path, reference) in enumerate(recordings(arguments.folder)):
        sound, rate_hz = read_mono(path)
        rng = np.random.default_rng(number)
        for condition, degraded in conditions(sound, rate_hz, arguments.noise, arguments.snr_db, rng):
            scaled = 0.5 * degraded / (np.abs(degraded).max() or 1)
            for name in cells:
                cells[name][path.parent.name, condition].append(
                    (reference, TRACKERS[name].rows(scaled, rate_hz))
                )
    for name, tracked in cells.items():
        if not tracked:
            sys.exit(f"{arguments.folder} holds no recording with a reference track beside it")
        report(name, tracked)


if __name__ == "__main__":
    main()
