"""Score the enhancers on any folder of clean and noisy recordings.

    python benchmarks/enhance_accuracy.py FOLDER [--tests TEST...] [--amount-db DB] [--cleaned FOLDER]

A pair is two files in line with each other whose paths differ only in the words "clean" and "noisy", such
as a.clean.flac and a.noisy.flac, or clean/a.wav and noisy/a.wav. Each folder of noisy files is a group,
and groups weigh the same. Hum, a howl and clicks are added to the clean files. To score another tool, give
--cleaned a copy of FOLDER whose noisy files it has cleaned. It needs the `bench` extra.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soxr
from scipy.signal import correlate

from tonelock import ClickRemover, HumRemover, HumSmoother, Processor, SpeechDenoiser, denoise
from tonelock.signals import harmonic_tone, level_db
from tonelock_app.errors import UserError
from tonelock_app.files.reader import SOUND_PATTERNS, read_audio

CLICKS_A_SECOND = 10
RNNOISE_RATE_HZ, RNNOISE_FRAME = 48000, 480
HUM_AMPLITUDES = (0, 1, 0.6, 0.4, 0.3, 0.2)
# Each click's longest length in seconds, and its shape at times from 0 to 1.
CLICKS = {
    "one sample": (0, lambda times, rng: np.ones(1)),
    "burst to 1 ms": (0.001, lambda times, rng: rng.normal(size=len(times))),
    "pop to 1 ms": (0.001, lambda times, rng: np.exp(-5 * times)),
    "step to 1 ms": (0.001, lambda times, rng: np.ones(len(times))),
    "burst to 3 ms": (0.003, lambda times, rng: rng.normal(size=len(times))),
}

Pair = tuple[np.ndarray, np.ndarray, int]  # clean, noisy, rate
Scores = Iterator[tuple[str, float]]


def find_pairs(folder: Path) -> dict[str, list[Pair]]:
    groups = defaultdict(list)
    for path in sorted(folder.rglob("*")):
        name = str(path.relative_to(folder))
        clean_path = folder / name.replace("noisy", "clean")
        if f"*{path.suffix.lower()}" in SOUND_PATTERNS.split() and "noisy" in name and clean_path.is_file():
            (clean, clean_hz), (noisy, rate_hz) = read_audio(clean_path), read_audio(path)
            if (len(clean), clean_hz) != (len(noisy), rate_hz):
                raise UserError(f"{path} and {clean_path} differ in length or rate")
            groups[path.resolve().parent.name].append((clean.mean(axis=1), noisy.mean(axis=1), rate_hz))
    if not groups:
        raise UserError(f'{folder} has no two recordings whose paths differ only in "clean" and "noisy"')
    return groups


def enhanced(processor: Processor, sound: np.ndarray) -> np.ndarray:
    return processor.process(np.pad(sound, (0, processor.delay_samples)))[processor.delay_samples :]


def sdr_db(clean: np.ndarray, sound: np.ndarray) -> float:
    """Scale-invariant."""
    target = clean * (sound @ clean) / (clean @ clean)
    return level_db(target) - level_db(sound - target)


class PlainGain(SpeechDenoiser):
    """The same network with its poles at 0, which leaves of each smoother a Wiener gain."""

    def _models(self, samples: np.ndarray, spectra: np.ndarray) -> np.ndarray:
        models = super()._models(samples, spectra)
        models[2:] = 0
        return models


def pesq_of(clean: np.ndarray, sound: np.ndarray, rate_hz: int) -> float:
    from pesq import pesq

    pesq_hz, mode = (16000, "wb") if rate_hz >= 16000 else (8000, "nb")
    return pesq(pesq_hz, *(soxr.resample(each, rate_hz, pesq_hz) for each in (clean, sound)), mode)


def quality(clean: np.ndarray, noisy: np.ndarray, output: np.ndarray, rate_hz: int) -> Scores:
    from pystoi import stoi

    yield "SDR gain dB", sdr_db(clean, output) - sdr_db(clean, noisy)
    for name, sound in (("before", noisy), ("after", output)):
        yield f"PESQ {name}", pesq_of(clean, sound, rate_hz)
        yield f"STOI {name}", stoi(clean, sound, rate_hz)


def noise_scores(method: str, settings: dict[str, float], pairs: list[Pair]) -> Scores:
    for clean, noisy, rate_hz in pairs:
        output, kept = (denoise(each, rate_hz, method, **settings) for each in (noisy, clean))
        yield from quality(clean, noisy, output, rate_hz)
        yield "change to clean sound dB", level_db(kept - clean) - level_db(clean)
        yield "PESQ of clean sound", pesq_of(clean, kept, rate_hz)
        if method == "speech":
            plain = enhanced(PlainGain(rate_hz, **settings), noisy)
            yield "SDR over a plain gain dB", sdr_db(clean, output) - sdr_db(clean, plain)


def rnnoise(noisy: np.ndarray, rate_hz: int) -> np.ndarray:
    from pyrnnoise.rnnoise import create, destroy, process_mono_frame

    sound, state = soxr.resample(noisy, rate_hz, RNNOISE_RATE_HZ).clip(-1, 1) * 32767, create()
    sound = np.pad(sound, (0, 4 * RNNOISE_FRAME - len(sound) % RNNOISE_FRAME)).astype(np.int16)
    frames = [process_mono_frame(state, each)[0] for each in sound.reshape(-1, RNNOISE_FRAME)]
    destroy(state)
    return soxr.resample(np.concatenate(frames) / 32767, RNNOISE_RATE_HZ, rate_hz)


def peer_scores(clean_up: Callable[[np.ndarray, int], np.ndarray], pairs: list[Pair]) -> Scores:
    """With the peer's delay, of up to 0.1 s, taken out."""
    for clean, noisy, rate_hz in pairs:
        late = np.pad(clean_up(noisy, rate_hz), (0, rate_hz))
        delay = int(np.argmax(correlate(late[: len(noisy) + rate_hz // 10], noisy, "valid")))
        yield from quality(clean, noisy, late[delay : delay + len(noisy)], rate_hz)


def joined(pairs: list[Pair]) -> tuple[np.ndarray, int]:
    """Up to 40 s of a group's clean sound, end to end."""
    rate_hz = pairs[0][2]
    return np.concatenate([clean for clean, _, each in pairs if each == rate_hz])[: 40 * rate_hz], rate_hz


def hum_scores(pairs: list[Pair]) -> Scores:
    clean, rate_hz = joined(pairs)
    drift_hz = 0.05 * np.sin(np.arange(len(clean)) / rate_hz / 2)
    for mains_hz, hum_db in ((50, 0), (60, -15)):
        hum = harmonic_tone(mains_hz + drift_hz, rate_hz, HUM_AMPLITUDES)
        hum *= 10 ** (hum_db / 20) * clean.std() / hum.std()
        for name, kind, start in (("live, after 3 s", HumRemover, 3 * rate_hz), ("file", HumSmoother, 0)):
            left = enhanced(kind(rate_hz), clean + hum) - clean
            yield f"{mains_hz} Hz at {hum_db} dB, {name}: down dB", level_db(hum) - level_db(left[start:])
    yield "share of samples changed without hum", np.mean(enhanced(HumSmoother(rate_hz), clean) != clean)


def tone_scores(pairs: list[Pair]) -> Scores:
    clean, rate_hz = joined(pairs)
    for howl_hz, howl_db in ((631, 0), (2500, -15)):
        howl = harmonic_tone(np.full(len(clean), float(howl_hz)), rate_hz)
        howl *= 10 ** (howl_db / 20) * clean.std() / howl.std()
        left = denoise(clean + howl, rate_hz, "tone") - clean
        yield (
            f"{howl_hz} Hz at {howl_db} dB, after 3 s: down dB",
            level_db(howl) - level_db(left[3 * rate_hz :]),
        )
    yield "share of samples changed without a howl", np.mean(denoise(clean, rate_hz, "tone") != clean)


def click_scores(pairs: list[Pair]) -> Scores:
    (clean, rate_hz), rng = joined(pairs), np.random.default_rng(0)
    for name, (longest_s, shape) in CLICKS.items():
        clicks = np.zeros(len(clean))
        for start in rng.integers(len(clean) - rate_hz // 100, size=CLICKS_A_SECOND * len(clean) // rate_hz):
            click = shape(np.linspace(0, 1, rng.integers(2, max(longest_s * rate_hz, 2) + 1)), rng)
            peak = rng.choice([-1, 1]) * rng.uniform(0.3, 1) * np.abs(clean).max()
            clicks[start : start + len(click)] += peak * click / np.abs(click).max()
        left = enhanced(ClickRemover(rate_hz), clean + clicks) - clean
        yield f"{name}: down dB", level_db(clicks) - level_db(left)
    yield (
        "change to clean sound dB",
        level_db(enhanced(ClickRemover(rate_hz), clean) - clean) - level_db(clean),
    )


def main() -> None:
    settings: dict[str, float] = {}
    tests = {method: partial(noise_scores, method, settings) for method in ("noise", "speech")}
    tests |= {
        "rnnoise": partial(peer_scores, rnnoise),
        "hum": hum_scores,
        "tone": tone_scores,
        "clicks": click_scores,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tests", nargs="+", choices=tests, default=list(tests))
    parser.add_argument("--amount-db", type=float, help="the denoisers' amount, if not the default")
    parser.add_argument("--cleaned", type=Path, help="score only this, the work of another tool")
    args = parser.parse_args()
    settings |= {} if args.amount_db is None else {"amount_db": args.amount_db}
    try:
        groups = find_pairs(args.folder)
        if args.cleaned:
            outputs = (pair[1] for pairs in find_pairs(args.cleaned).values() for pair in pairs)
            tests["cleaned"], args.tests = partial(peer_scores, lambda *_: next(outputs)), ["cleaned"]
    except UserError as error:
        sys.exit(str(error))
    for test in args.tests:
        print(f"{test:44}" + "".join(f"{name:>12}" for name in (*groups, "mean")))
        rows = defaultdict(lambda: defaultdict(list))
        for group, pairs in groups.items():
            for name, score in tests[test](pairs):
                rows[name][group].append(score)
        for name, row in rows.items():
            means = [np.mean(scores) for scores in row.values()]
            print(f"  {name:42}" + "".join(f"{mean:12.3f}" for mean in (*means, np.mean(means))), flush=True)


if __name__ == "__main__":
    main()
