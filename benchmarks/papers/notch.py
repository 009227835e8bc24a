"""Figures 3 and 4 of Ali and van Waterschoot, and what `ToneTracker` does with no tuning.

python benchmarks/papers/notch.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support import notch_paper as paper
from support.tones import RATE, rms_cents, sound, track_hz
from tonelock import ToneSmoother, ToneTracker
from tonelock.signals import steps, vibrato

RUNS = 100
NAMES = {"kalman": "KalmANF", "lms": "LMS-ANF"}


def steady_state(path: Path) -> None:
    print("Steady-state misalignment in dB (in brackets: expected; the paper gives only curves)")
    print(f"  {'SNR dB':17}" + "".join(f"{snr_db:16}" for snr_db in paper.SNRS_DB))
    axes = Figure(layout="constrained").subplots()
    for (update, rho), expected in paper.STEADY_DB.items():
        found = paper.steady_state_db(update, rho, RUNS)
        label = f"{NAMES[update]}, rho {rho}"
        print(f"  {label:17}" + "".join(f"{a:8.1f} ({b:.1f})" for a, b in zip(found, expected, strict=True)))
        axes.plot(paper.SNRS_DB, found, "o-" if update == "kalman" else "x--", label=label)
    axes.set(xlabel="Input SNR (dB)", ylabel="Misalignment (dB)", title="Figure 4")
    axes.legend()
    axes.figure.savefig(path, dpi=120)


def jump(path: Path) -> None:
    print("Misalignment in dB after the jump from 1500 to 500 Hz")
    figure = Figure((10, 4), layout="constrained")
    for axes, rho in zip(figure.subplots(1, 2, sharey=True), (0.95, 0.7), strict=True):
        for update, name in NAMES.items():
            curve = paper.jump_db(update, rho, RUNS)
            expected = f" ({paper.AFTER_JUMP_DB[update]})" if rho == 0.95 else ""
            print(f"  {name}, rho {rho}: {paper.settled_db(curve):.1f}{expected}")
            axes.plot(np.arange(len(curve)) / paper.RATE_HZ, curve, linewidth=0.7, label=name)
        axes.set(xlabel="Time (s)", ylabel="Misalignment (dB)", title=f"Figure 3, rho {rho}")
        axes.legend()
    figure.savefig(path, dpi=120)


def self_tuning() -> None:
    print(f"{'Error in cents rms at 48 kHz, default settings':48} Kalman    LMS  two-way Kalman")
    for label, truth_hz, snr_db in [
        ("110 Hz", steps([110], 4, RATE), 10),
        ("440 Hz", steps([440], 4, RATE), 10),
        ("440 Hz", steps([440], 4, RATE), -10),
        ("9 kHz", steps([9000], 4, RATE), 10),
        ("220 Hz with vibrato", vibrato(220, 4, RATE), 20),
        ("880 Hz with vibrato", vibrato(880, 4, RATE), 20),
        ("0.5 to 8 kHz in 1 s", np.geomspace(500, 8000, RATE), 20),
    ]:
        errors = [
            rms_cents(track_hz(sound(truth_hz, snr_db), tracker, update=update), truth_hz)
            for tracker, update in [(ToneTracker, "kalman"), (ToneTracker, "lms"), (ToneSmoother, "kalman")]
        ]
        print(f"  {f'{label}, SNR {snr_db} dB':46}" + "".join(f"{error:7.1f}" for error in errors))


def main(out_folder: Path) -> None:
    out_folder.mkdir(parents=True, exist_ok=True)
    steady_state(out_folder / "notch_steady_state.png")
    jump(out_folder / "notch_jump.png")
    self_tuning()


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
