"""Tables I-III and the tracking example of Anderson and Parker, and Table I with acquisition.

python benchmarks/papers/ekf.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

from drawing import draw

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support import ekf_experiments as paper
from tonelock_app.engine.laboratory.ekf import PAPER
from tonelock_app.engine.laboratory.experiments import EXPERIMENTS

RUNS = 1000


def tables() -> None:
    print(f"Tables I-III over {RUNS} runs: outliers, and deviations of the rest (in brackets: the paper's)")
    print(f"  {'N':>4}{'SNR dB':>8}{'outliers %':>14}{'1e-5 cycles':>14}{'amplitude':>16}{'phase rad':>16}")
    for (samples, snr_db), theirs in PAPER.items():
        ours = paper.table_rows(samples, RUNS)[snr_db]
        print(
            f"  {samples:4}{snr_db:8}{ours.outliers:9.1f} ({theirs.outliers:2})"
            f"{1e5 * ours.frequency_cycles:9.1f} ({1e5 * theirs.frequency_cycles:2.0f})"
            f"{ours.amplitude:9.3f} ({theirs.amplitude:.2f}){ours.phase_rad:8.3f} ({theirs.phase_rad:.3f})"
        )
    print("Outliers in % for N = 500 at 0 dB, when PitchTracker has to find the pitch")
    for rate_hz in (2000, 4000, 8000, 16000):
        print(f"  played at {rate_hz} Hz: {paper.outliers_by_acquisition(RUNS, rate_hz):.1f}")


def tracking(path: Path) -> None:
    print(f"Tracking example: median rms error after lock {paper.tracking_error_percent(RUNS):.2f} %")
    draw(path, {"Figure 4.2": EXPERIMENTS["tracking"].begin().work().frequency()})


def main(out_folder: Path) -> None:
    tables()
    tracking(out_folder / "ekf_tracking.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
