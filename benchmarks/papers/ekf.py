"""Tables I-III and the tracking example of Anderson and Parker, and Table I with acquisition.

python benchmarks/papers/ekf.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support import ekf_experiments as paper

RUNS = 1000


def tables() -> None:
    print(f"Tables I-III over {RUNS} runs: outliers, and deviations of the rest (in brackets: the paper's)")
    print(f"  {'N':>4}{'SNR dB':>8}{'outliers %':>14}{'1e-5 cycles':>14}{'amplitude':>16}{'phase rad':>16}")
    for (samples, snr_db), theirs in paper.PAPER.items():
        ours = paper.table_row(samples, snr_db, RUNS)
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
    true_cycles, found_cycles = paper.tracking_run(np.random.default_rng(0))
    axes = Figure(layout="constrained").subplots()
    axes.plot(true_cycles, "--", label="true")
    axes.plot(found_cycles, label="HarmonicEkf")
    axes.set(xlabel="Sample", ylabel="Frequency (cycles a sample)", title="Figure 4.2")
    axes.legend()
    axes.figure.savefig(path, dpi=120)


def main(out_folder: Path) -> None:
    out_folder.mkdir(parents=True, exist_ok=True)
    tables()
    tracking(out_folder / "ekf_tracking.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
