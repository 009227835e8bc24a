"""The claims of Doblinger's paper beside what `ArSmoother` does, and the paper's Fig. 2.

python benchmarks/papers/smoother.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support import smoother_paper as paper

RUNS = 20
ESTIMATORS = ("levinson", "lattice")


def print_stationary() -> None:
    print("Loss against a smoother that knows the model (paper: typically under 0.5 dB)")
    print("  poles (radius, angle)       estimator  known dB  tuned floor  default floor  leak 0.2")
    for pairs, estimator, memory, floor in paper.STATIONARY_CASES:
        losses = []
        for settings in ({"memory": memory, "floor": floor}, {}, {"leak": 0.2}):
            adaptive, known = paper.stationary_gains_db(pairs, RUNS, estimator=estimator, **settings)
            losses.append(known - adaptive)
        print(f"  {pairs!s:27} {estimator:9} {known:9.2f}" + "{:13.2f}{:15.2f}{:10.2f}".format(*losses))


def print_switching() -> None:
    print("Gain at 5 dB SNR on a signal that switches model (paper: 10.94 dB)")
    print("  pole angles  estimator  as published  leak 0.2")
    for angles in ((0.1, 0.15), (0.2, 0.35), (0.6, 1.0)):
        for estimator in ESTIMATORS:
            settings = {"angles": angles, "estimator": estimator, **paper.SWITCH_SETTINGS}
            gains_db = [paper.switching_gain_db(RUNS, leak=leak, **settings) for leak in (0.0, 0.2)]
            print(f"  {angles!s:12} {estimator:9}" + "{:14.2f}{:10.2f}".format(*gains_db))


def save_figure(path: Path) -> None:
    clean, noisy, smoothed = paper.switching_run(0, **paper.SWITCH_SETTINGS)
    traces = {
        "(a) Clean; the model switches at sample 5000": clean,
        f"(b) In white noise at {paper.SNR_DB:g} dB SNR": noisy,
        f"(c) Smoothed: {paper.gain_db(clean, noisy, smoothed):.1f} dB better": smoothed[paper.LAG :],
    }
    figure = Figure(figsize=(10, 6), layout="constrained")
    for axes, (title, trace) in zip(
        figure.subplots(3, sharex=True, sharey=True), traces.items(), strict=True
    ):
        axes.plot(trace, linewidth=0.6)
        axes.set(title=title, xlim=(4000, 6000))
    axes.set_xlabel("sample")
    figure.savefig(path, dpi=120)


def main(out_folder: Path) -> None:
    print_stationary()
    print_switching()
    out_folder.mkdir(parents=True, exist_ok=True)
    save_figure(out_folder / "smoother.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
