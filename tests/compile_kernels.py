"""Fill Numba's cache on every core, so that tests that run side by side do not each compile the same."""

import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

from tonelock_app.cores import usable_cores
from tonelock_app.engine.pipeline.compiler import compile_elsewhere
from tonelock_app.engine.pipeline.rehearsal import Rehearsal
from tonelock_app.engine.pipeline.warmup import every_rehearsal


def subject(rehearsal):
    """The live and the two-way form of a method share most kernels, and so go together."""
    return rehearsal.label if isinstance(rehearsal, Rehearsal) else "Bleed"


if __name__ == "__main__":
    print("Compiling the kernels that are not cached yet", flush=True)
    groups = {name: list(each) for name, each in groupby(sorted(every_rehearsal(), key=subject), subject)}
    with ThreadPoolExecutor(usable_cores()) as pool:
        done = dict(zip(groups, pool.map(compile_elsewhere, groups.values()), strict=True))
    if not all(done.values()):
        sys.exit(f"These failed: {', '.join(name for name in done if not done[name])}")
