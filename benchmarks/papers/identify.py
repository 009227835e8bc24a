"""Tables II and IV and Figure 2 of Niedzwiecki and Gancza, and the smoothing of a notch track.

python benchmarks/papers/identify.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from drawing import draw

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support import identify_paper as paper
from support.sung_track import error_and_depth, tracked
from tonelock import smooth_track
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS

RUNS = 5
PUBLISHED = {"bank": "published", "refinements": 0}
VARIANTS = {
    "competitive": PUBLISHED | {"fusion": "competitive", "smoothings": 1},
    "collaborative": PUBLISHED | {"fusion": "collaborative", "smoothings": 1},
    "competitive, smoothed again": PUBLISHED | {"fusion": "competitive"},
    "default": {},
}
# Two taps at 10, 20 and 30 dB, then twenty taps.
IN_THE_PAPER = {
    "best single smoother": (4.04e-2, 1.29e-2, 8.20e-3, 1.48e-2),
    "competitive": (6.51e-2, 8.09e-3, 1.08e-3, 1.26e-2),
    "collaborative": (5.88e-2, 6.97e-3, 9.26e-4, 1.17e-2),
    "competitive, smoothed again": (4.18e-2, 5.69e-3, 7.24e-4),
}


def mean_errors(runs: list[paper.Experiment]) -> dict[str, float]:
    singles = np.mean([list(paper.single_smoothers(run).values()) for run in runs], axis=0)
    return {
        "best RLS": np.mean([paper.best_rls_mse(run) for run in runs]),
        "best single smoother": singles.min(),
    } | {name: np.mean([run.mse_of(**options) for run in runs]) for name, options in VARIANTS.items()}


def tables() -> None:
    systems = {f"2 taps, {db} dB": [paper.two_taps(db, seed) for seed in range(RUNS)] for db in (10, 20, 30)}
    systems["20 taps, 50 dB"] = [paper.underwater(seed) for seed in range(RUNS)]
    columns = [mean_errors(runs) for runs in systems.values()]
    print(f"MSE over {RUNS} runs (in brackets: the paper's, on its own trajectories)")
    print(" " * 30 + "".join(f"{name:20}" for name in systems))
    for name in columns[0]:
        cells = [f"{column[name]:.1e}" for column in columns]
        for index, published in enumerate(IN_THE_PAPER.get(name, ())):
            cells[index] += f" ({published:.1e})"
        print(f"  {name:28}" + "".join(f"{cell:20}" for cell in cells))


def trajectories(path: Path) -> None:
    variants = {
        "Figure 2": {},
        "Our defaults": {"fusion": "tempered", "bank": "short", "smoothings": 2, "refinements": 2},
    }
    draw(
        path, {name: EXPERIMENTS["two-taps"].begin(**knobs).work().taps() for name, knobs in variants.items()}
    )


def smoothing() -> None:
    print("A notch track of notes with vibrato, before and after smooth_track")
    for snr_db in (10, 5, 0, -5):
        found_hz, truth_hz = tracked(snr_db)
        before, after = (error_and_depth(hz, truth_hz) for hz in (found_hz, smooth_track(found_hz, 0.01)))
        errors = f"{before[0]:.1f} to {after[0]:.1f} cents rms"
        print(f"  SNR {snr_db:2} dB: error {errors}, depth {before[1]:.0%} to {after[1]:.0%}")


def main(out_folder: Path) -> None:
    tables()
    trajectories(out_folder / "identify_trajectories.png")
    smoothing()


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
