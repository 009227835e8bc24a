"""Fill Numba's cache on every core, so that tests that run side by side do not each compile the same."""

import os
import time
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Methods that share kernels go together. The slowest come first, so that the cores finish together.
GROUPS = (
    ("harmonic",),
    ("kalman-notch", "lms-notch", "tone"),
    ("cancel",),
    ("noise",),
    ("hum", "clicks"),
    ("ekf", "kalmanf", "lms-anf", "ar"),
)
RATE_HZ = 48_000


def compile_group(names):
    from tonelock_app.catalog import Config
    from tonelock_app.engine.pipeline.warmup import warm

    start_s = time.process_time()
    if "cancel" in names:
        compile_identification()
    else:
        for live in (True, False):
            warm(Config().only(*names), RATE_HZ, 1, live=live)
    return f"{', '.join(names)}: {time.process_time() - start_s:.0f} s"


def compile_identification():
    import numpy as np

    from tonelock import cancel_echo, smooth_track

    played = np.random.default_rng(0).normal(size=16_000)
    cancel_echo(np.roll(played, 100), played, 8000)
    smooth_track(440 + played[:200], 0.01)


if __name__ == "__main__":
    print("Compiling the kernels that are not cached yet", flush=True)
    with ProcessPoolExecutor(min(len(GROUPS), os.cpu_count() or 1)) as pool:
        for line in pool.map(compile_group, GROUPS):
            print(f"  {line}", flush=True)
