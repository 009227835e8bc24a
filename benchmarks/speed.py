"""The library's speed beside its peers: processor time, one run, the same sound.

    python benchmarks/speed.py [FILE...]

Each sound is brought to 48 kHz and repeated or cut to ten seconds. The default is two of the demos:
speech, which has a pitch about half of the time, and singing, which nearly always has. The contestants
take turns, and each one's best turn counts. The peers come with the `bench` extra.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import aubio
import numpy as np
import parselmouth
import soxr
from pyrnnoise import rnnoise
from scipy.signal import iirnotch, sosfilt
from swift_f0 import SwiftF0

import tonelock
from tonelock_app.files.reader import read_audio
from tonelock_assets.demos import DEMOS

RATE_HZ = 48_000
SECONDS = 10
BLOCK = RATE_HZ // 100
TURNS = 7

# Ours, and the peers that it is held against.
RACES = {
    "KalmanNotch": ["SciPy biquad"],
    "ToneTracker": ["SciPy biquad"],
    "PitchTracker": ["SwiftF0", "Praat"],
    "track_pitch": ["SwiftF0", "Praat"],
    "PitchTracker, 10 ms blocks": ["SwiftF0, 10 ms blocks", "aubio, 10 ms blocks"],
    "MultiPitchTracker, 10 ms blocks": ["SwiftF0, 10 ms blocks"],
    "MultiToneTracker, 10 ms blocks": ["SwiftF0, 10 ms blocks"],
    "Denoiser, 10 ms blocks": ["RNNoise, 10 ms blocks"],
    "SpeechDenoiser, 10 ms blocks": ["RNNoise, 10 ms blocks"],
    "HumRemover, 10 ms blocks": ["RNNoise, 10 ms blocks"],
    "ToneRemover, 10 ms blocks": ["RNNoise, 10 ms blocks"],
    "ClickRemover, 10 ms blocks": ["RNNoise, 10 ms blocks"],
}


def contestants(sound: np.ndarray) -> dict[str, Callable[[], object]]:
    """Each makes a new processor and takes all of `sound`, in the type that it likes best."""
    singles, integers = sound.astype(np.float32), (sound * 32767).astype(np.int16)
    swift = SwiftF0(threads=1, spin=False)
    biquad = np.concatenate(iirnotch(1000, 10, RATE_HZ))

    def feed(process: Callable[[np.ndarray], object], samples: np.ndarray) -> None:
        for block in samples.reshape(-1, BLOCK):
            process(block)

    def ours(name: str) -> None:
        process = getattr(tonelock, name.partition(",")[0])(RATE_HZ).process
        feed(process, sound) if "blocks" in name else process(sound)

    def swift_blocks() -> None:
        stream = swift.stream()
        feed(lambda block: stream.push(block, RATE_HZ), singles)

    def rnnoise_blocks() -> None:
        state = rnnoise.create()
        feed(lambda block: rnnoise.process_mono_frame(state, block), integers)
        rnnoise.destroy(state)

    return {name: lambda name=name: ours(name) for name in RACES} | {
        "track_pitch": lambda: tonelock.track_pitch(sound, RATE_HZ),
        "SciPy biquad": lambda: sosfilt(biquad, sound),
        "SwiftF0": lambda: swift.detect(singles, RATE_HZ),
        "Praat": lambda: parselmouth.Sound(sound, RATE_HZ).to_pitch_ac(0.01, 50, pitch_ceiling=2000),
        "SwiftF0, 10 ms blocks": swift_blocks,
        "aubio, 10 ms blocks": lambda: feed(aubio.pitch("yinfast", 2048, BLOCK, RATE_HZ), singles),
        "RNNoise, 10 ms blocks": rnnoise_blocks,
    }


def race(path: Path) -> None:
    channels, rate_hz = read_audio(path)
    sound = np.resize(soxr.resample(channels.mean(axis=1), rate_hz, RATE_HZ), SECONDS * RATE_HZ)
    runs = contestants(0.5 * sound / np.abs(sound).max())
    best_s = dict.fromkeys(runs, np.inf)
    for _ in range(TURNS):
        for name, run in runs.items():
            start = time.process_time()  # so that nobody gains from a second thread
            run()
            best_s[name] = min(best_s[name], time.process_time() - start)
    print(f"\n{path.name}\n")
    print("| Processor | Times real time | Peer | Times real time | Ratio |\n|---|---|---|---|---|")
    for name, peers in RACES.items():
        for peer in peers:
            speed, peer_speed = SECONDS / best_s[name], SECONDS / best_s[peer]
            print(f"| {name} | {speed:.0f} | {peer} | {peer_speed:.0f} | {speed / peer_speed:.2f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, default=[DEMOS["speech"].path, DEMOS["singer"].path])
    for file in parser.parse_args().files:
        race(file)
