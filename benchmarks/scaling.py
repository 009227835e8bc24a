"""How the commands' time and memory grow with the length of a file and the number of cores.

    python benchmarks/scaling.py [--seconds 60]

Each command runs as its own process, on 48 kHz sound of that length and of ten times that length. The
time of a run on two seconds, which is nearly all start-up, is taken off before the two are compared.
Each time is the least of three turns. Peak memory is read from wait4, so this needs Linux or macOS.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE_HZ = 48_000
SHORTEST_S = 2
BATCH_FILES = 8
TURNS = 3
COMMANDS = {
    "track": "track {0}/mic.wav -o {0}/out.csv",
    "track --plot": "track {0}/mic.wav -o {0}/out.mid --plot {0}/out.png",
    "enhance": "enhance {0}/mic.wav -o {0}/out.wav",
    "cancel": "cancel {0}/mic.wav --reference {0}/reference.wav -o {0}/out.wav",
}


def make_sound(seconds: int) -> None:
    """A singer over a backing track that reaches the microphone 20 ms late, in a folder named `seconds`."""
    import numpy as np

    from tonelock.signals import harmonic_tone, vibrato
    from tonelock_app.files.audio_writer import audio_writer

    rng = np.random.default_rng(0)
    delay = RATE_HZ // 50
    backing = np.zeros(delay)
    with (
        audio_writer(Path(f"{seconds}/mic.wav"), RATE_HZ, 1, bits=16) as write_mic,
        audio_writer(Path(f"{seconds}/reference.wav"), RATE_HZ, 1, bits=16) as write_reference,
    ):
        for _ in range(seconds):
            backing = np.r_[backing[-delay:], 0.1 * rng.normal(size=RATE_HZ)]
            voice = harmonic_tone(vibrato(rng.uniform(150, 500), 0.8, RATE_HZ), RATE_HZ, (0.2, 0.1, 0.05))
            write_reference(backing[delay:])
            write_mic(0.3 * backing[:RATE_HZ] + np.pad(voice, (0, RATE_HZ - len(voice))))


def measure(line: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command line."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "tonelock_app", *line.split()], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"tonelock {line} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def quickest(*lines: str) -> list[tuple[float, float]]:
    """Each line's best turn, which also leaves out a first run that has to compile."""
    turns = [[measure(line) for line in lines] for _ in range(TURNS)]
    return [min(runs) for runs in zip(*turns, strict=True)]


def report(seconds: int) -> None:
    lengths_s = (SHORTEST_S, seconds, 10 * seconds)
    for length_s in lengths_s:
        # A child's peak memory starts from its parent's, so this process must stay small.
        subprocess.run([sys.executable, __file__, "--make", str(length_s)], check=True)

    print(f"--help: {statistics.median(measure('--help')[0] for _ in range(9)):.3f} s (median of 9)\n")
    print(f"| Command | Start-up | {seconds} s | {10 * seconds} s | Ratio of times | Peak memory |")
    print("|---|---|---|---|---|---|")
    for name, line in COMMANDS.items():
        (base_s, _), (short_s, short_mb), (long_s, long_mb) = quickest(*map(line.format, lengths_s))
        ratio = (
            (long_s - base_s) / (short_s - base_s) * 10 * (seconds - SHORTEST_S) / (10 * seconds - SHORTEST_S)
        )
        print(
            f"| `{name}` | {base_s:.1f} s | {short_s:.1f} s | {long_s:.1f} s | {ratio:.1f} "
            f"| {short_mb:.0f} and {long_mb:.0f} MB |",
            flush=True,
        )

    for number in range(BATCH_FILES):
        os.link(f"{seconds}/mic.wav", f"{number}.wav")
    files = " ".join(f"{number}.wav" for number in range(BATCH_FILES))
    print()
    for command in ("track", "enhance"):
        line = f"{command} {files} -o batch/"
        (one_s, _), (all_s, _) = quickest(f"{line} --jobs 1", line)
        print(f"{command}, {BATCH_FILES} files: {one_s:.1f} s on one core, {all_s:.1f} s on {os.cpu_count()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=int, default=60, help="the shorter length")
    parser.add_argument("--make", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.make:
        make_sound(arguments.make)
    else:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            report(arguments.seconds)
