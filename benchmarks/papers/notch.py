"""Figures 3 and 4 of Ali and van Waterschoot, and what `ToneTracker` does with no tuning.

python benchmarks/papers/notch.py [OUT_FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from drawing import draw

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

from support import notch_paper as paper
from support.tones import RATE, calls, rms_cents, sound, track_hz
from tonelock import ToneSmoother, ToneTracker
from tonelock.notes import cents
from tonelock.signals import steps, vibrato
from tonelock_app.engine.laboratory.notch import SNRS_DB

RUNS = 100
TRACKERS = [(ToneTracker, "kalman"), (ToneTracker, "lms"), (ToneSmoother, "kalman")]


def steady_state(path: Path) -> None:
    print("Steady-state misalignment in dB (in brackets: expected; the paper gives only curves)")
    print(f"  {'SNR dB':17}" + "".join(f"{snr_db:16g}" for snr_db in SNRS_DB))
    figures = {rho: paper.figure_4(rho, RUNS) for rho in paper.STEADY_DB}
    for rho, figure in figures.items():
        for label, expected in paper.STEADY_DB[rho].items():
            cells = (f"{a:8.1f} ({b:.1f})" for a, b in zip(figure.line(label).y, expected, strict=True))
            print(f"  {f'{label}, rho {rho}':17}" + "".join(cells))
    draw(path, {f"Figure 4, rho {rho}": figure for rho, figure in figures.items()})


def jump(path: Path) -> None:
    print(f"Misalignment after the jump from 1500 to 500 Hz (expected at rho 0.95: {paper.AFTER_JUMP_DB})")
    figures = {f"Figure 3, rho {rho}": paper.figure_3(rho, RUNS) for rho in (0.95, 0.7)}
    for caption, figure in figures.items():
        print(f"  {caption}. {figure.finding}")
    draw(path, figures)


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
            for tracker, update in TRACKERS
        ]
        print(f"  {f'{label}, SNR {snr_db} dB':46}" + "".join(f"{error:7.1f}" for error in errors))


def sweeps() -> None:
    print(f"{'Share of samples within 50 cents':48} Kalman    LMS  two-way Kalman")
    for rate_hz, call_ms, first_hz, last_hz in [
        (48_000, 80, 3000, 7000),
        (250_000, 12, 70_000, 45_000),
        (384_000, 3, 110_000, 35_000),
    ]:
        samples, truth_hz = calls(rate_hz, call_ms, first_hz, last_hz)
        tracks = (
            track_hz(samples, each, rate_hz, update=update, fmax_hz=150_000) for each, update in TRACKERS
        )
        shares = [np.mean(abs(cents(hz[truth_hz > 0], truth_hz[truth_hz > 0])) < 50) for hz in tracks]
        label = f"{first_hz} to {last_hz} Hz in {call_ms} ms, at {rate_hz} Hz"
        print(f"  {label:46}" + "".join(f"{share:7.0%}" for share in shares))


def main(out_folder: Path) -> None:
    steady_state(out_folder / "notch_steady_state.png")
    jump(out_folder / "notch_jump.png")
    self_tuning()
    sweeps()


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
