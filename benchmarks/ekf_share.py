"""How often the pitch that is reported is the EKF's own, and not the guide's or a mix.

    python benchmarks/ekf_share.py FOLDER

Each folder of recordings is a group. The share is of the samples that have a pitch.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
from pitch_accuracy import HIGHEST_HZ, LOWEST_HZ, read_mono, recordings

from tonelock import PitchSmoother, PitchTracker
from tonelock.harmonic.blend import blend, trust_in


def trust_over(kind: type[PitchTracker | PitchSmoother], sound: np.ndarray, rate_hz: int) -> np.ndarray:
    tracker = kind(rate_hz, fmin_hz=LOWEST_HZ, fmax_hz=HIGHEST_HZ)
    with mock.patch(f"{kind.__module__}.blend", wraps=blend) as blended:
        tracker.process(np.pad(sound, (0, tracker.delay_samples)))
    return np.concatenate([trust_in(*call.args)[call.args[0] > 0] for call in blended.call_args_list])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    trusts = defaultdict(list)
    for path, _ in recordings(parser.parse_args().folder):
        for kind in (PitchTracker, PitchSmoother):
            trusts[kind.__name__, path.parent.name].append(trust_over(kind, *read_mono(path)))
    for (name, group), parts in sorted(trusts.items()):
        print(f"{name}, {group}: {np.mean(np.concatenate(parts) == 1):.0%}")
