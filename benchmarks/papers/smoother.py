"""The claims of Doblinger's paper beside what `ArSmoother` does, and the paper's Fig. 2.

python benchmarks/papers/smoother.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

from drawing import draw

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
            studies = [paper.switching(RUNS, angles, estimator=estimator, leak=leak) for leak in (0.0, 0.2)]
            gains_db = [study.gain_db() for study in studies]
            print(f"  {angles!s:12} {estimator:9}" + "{:14.2f}{:10.2f}".format(*gains_db))


def main(out_folder: Path) -> None:
    print_stationary()
    print_switching()
    draw(out_folder / "smoother.png", {"Figure 2": paper.switching(1).waves()}, x_range=(0.55, 0.7))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
