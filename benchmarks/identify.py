"""What identification costs, in processor time, and how far `cancel_echo` takes synthetic bleed down.

    python benchmarks/identify.py

The contestants take turns, and each one's best turn counts. padasip comes with the `bench` extra.
The status is 1 if a ratio misses its aim.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

# As in the command. Idle BLAS threads spin, which would count as processor time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from padasip.filters import FilterRLS

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.bleed import band, fall_db, limited, room, singer, through
from support.identify_paper import underwater
from support.talk import talk
from tonelock import cancel_echo, identify_fir

RATE_HZ = 16_000
SECONDS = 10
STEREO_RATE_HZ, STEREO_SECONDS = 48_000, 60
TURNS = 5


def best_seconds(*contestants: Callable[[], object]) -> np.ndarray:
    def seconds(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return np.min([[seconds(work) for work in contestants] for _ in range(TURNS)], axis=0)


def identifying(taps: int) -> Callable[[], object]:
    u, y, _ = underwater(seed=0, taps=taps)
    return partial(identify_fir, u, y, taps=taps)


def plain_rls(taps: int) -> Callable[[], object]:
    u, y, _ = underwater(seed=0, taps=taps)
    rows = sliding_window_view(np.pad(u, (taps - 1, 0)), taps)
    return lambda: FilterRLS(taps, mu=0.95, w="zeros").run(y, rows)


def four_paths() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What two loudspeakers play, what two microphones hear of it, and the voice."""
    rate_hz = STEREO_RATE_HZ
    played = np.transpose([band(STEREO_SECONDS, rate_hz, seed) for seed in (0, 5)]) @ [[1, 0.7], [0, 0.5]]
    paths = [
        [through(room(rate_hz, 2 * mic + side), played[:, side], 1200) for side in (0, 1)] for mic in (0, 1)
    ]
    return played, np.sum(paths, axis=1).T, np.outer(talk(STEREO_SECONDS, rate_hz, seed=1), [1, -0.5])


def costs() -> bool:
    """Print each ratio, and return whether all reach their aims."""
    played, voice = band(SECONDS, RATE_HZ, seed=0), talk(SECONDS, RATE_HZ, seed=1)
    mic = voice + through(room(RATE_HZ, seed=2), played, 400)
    (cancelling_s,) = best_seconds(partial(cancel_echo, mic, played, RATE_HZ))
    stereo_played, stereo_echo, stereo_voice = four_paths()
    started_s = time.perf_counter()
    residual = cancel_echo(stereo_voice + stereo_echo, stereo_played, STEREO_RATE_HZ).residual
    stereo_s = time.perf_counter() - started_s
    print(f"  {'stereo against stereo at 48 kHz':44}{fall_db(stereo_echo, stereo_voice, residual):5.1f}")
    rows = [
        ("identify_fir, 256 taps / 64 taps", *best_seconds(identifying(256), identifying(64)), 5),
        ("identify_fir / padasip's RLS, 20 taps", *best_seconds(identifying(20), plain_rls(20)), 3),
        ("cancel_echo / the sound's length, 16 kHz", cancelling_s, SECONDS, 1 / 5),
        ("the same, stereo at 48 kHz, by the clock", stereo_s, STEREO_SECONDS, 1 / 4),
    ]
    for name, ours_s, other_s, aim in rows:
        print(f"{name:42}{ours_s:6.3f} s / {other_s:6.3f} s = {ours_s / other_s:.2f} (aim: {aim} or less)")
    return all(ours_s <= aim * other_s for _, ours_s, other_s, aim in rows)


def bleed() -> None:
    played, voice = band(SECONDS, RATE_HZ, seed=0), talk(SECONDS, RATE_HZ, seed=1)
    response, half = room(RATE_HZ, seed=2), len(played) // 2
    echo, moved = through(response, played, 400), through(room(RATE_HZ, seed=3), played, 520)
    print("Fall of the echo in dB, with harm to the voice counted as echo")
    for name, heard, near in [
        ("speech over a band", echo, voice),
        ("the path jumps", np.r_[echo[:half], moved[half:]], voice),
        ("the clocks differ by 200 ppm", soxr.resample(echo, 1, 1.0002)[: len(echo)], voice),
        ("the loudspeaker has a limiter", through(response, limited(played, RATE_HZ), 400), voice),
        ("a room that rings for 0.8 s", through(room(RATE_HZ, 2, decay_s=0.8), played, 400), voice),
        ("a singer doubles the lead, without a pause", echo, singer(SECONDS, RATE_HZ, seed=0)),
    ]:
        print(f"  {name:44}{fall_db(heard, near, cancel_echo(near + heard, played, RATE_HZ).residual):5.1f}")


if __name__ == "__main__":
    bleed()
    sys.exit(not costs())
