"""Score the trackers of several pitches and tones.

    python benchmarks/several_accuracy.py [FOLDER] [--basic-pitch]

First come three made voices, each with its own vibrato of 30 cents either way. FOLDER holds pieces as stems
with reference tracks: PIECE_PART.ext, and PIECE_PART.f0.csv with seconds and Hz on one grid. Every mix of two
or more stems of a piece is scored by mir_eval's F1 of pitches within 50 cents, and each size weighs the same.
For basic-pitch without TensorFlow: pip install --no-deps basic-pitch; pip install librosa pretty_midi resampy
"""

import argparse
import itertools
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from mir_eval import multipitch
from pitch_accuracy import HIGHEST_HZ, LOWEST_HZ, read_mono, recordings

import tonelock
from tonelock.harmonic.grid import HOP, HZ_PER_OMEGA, RATE_HZ
from tonelock.multipitch.voices import LIVE_LAG, VoiceFinder
from tonelock.notes import midi_to_hz
from tonelock.several.guides import OMEGA
from tonelock.signals import add_noise, harmonic_tone, vibrato

TRIADS_HZ = ((220, 277, 330), (262, 330, 392), (196, 247, 370), (440, 554, 659))
SPEEDS_HZ = (5, 5.75, 6.5)
LIVE_DELAYS_S = (0.01, 0.02, 0.03, 0.04)
BASIC_PITCH_THRESHOLDS = (0.25, 0.3, 0.35, 0.4, 0.45)

Runs = Iterator[tuple[str, np.ndarray]]  # each one's name, and its frequencies at the reference's times


def tracked_hz(kind: type, sound: np.ndarray, rate_hz: float, **settings: float) -> np.ndarray:
    """At every sample, with the stated delay taken off."""
    tracker = kind(rate_hz, **settings)
    return tracker.process(np.pad(sound, (0, tracker.delay_samples))).frequency_hz[tracker.delay_samples :]


def errors_cents(found_hz: np.ndarray, truth_hz: np.ndarray) -> np.ndarray:
    return np.abs(1200 * np.log2(np.maximum(found_hz, 1e-3)[:, None] / truth_hz[:, :, None])).min(axis=2)


def vibratos() -> None:
    frames, scores = slice(HOP - 1, None, HOP), defaultdict(list)
    for centres_hz in TRIADS_HZ:
        voices_hz = [
            vibrato(hz, 4, RATE_HZ, depth_cents=30, speed_hz=speed)
            for hz, speed in zip(centres_hz, SPEEDS_HZ, strict=True)
        ]
        truth_hz = np.transpose(voices_hz)
        reeds, sines = (
            add_noise(
                sum(harmonic_tone(each, RATE_HZ, partials) for each in voices_hz),
                35,
                np.random.default_rng(0),
            )
            for partials in (1 / np.arange(1, 9), (1,))
        )
        finder = VoiceFinder(tonelock.MultiPitchTracker(RATE_HZ).settings, look_ahead=False)
        guide_hz = finder.find(reeds)[..., OMEGA] * HZ_PER_OMEGA
        runs = {
            "the live salience alone": (guide_hz, truth_hz, 15),
            "the same, against the time that it describes": (guide_hz, np.roll(truth_hz, LIVE_LAG, 0), 15),
        }
        for name in ("MultiPitchTracker", "MultiPitchSmoother", "MultiToneTracker", "MultiToneSmoother"):
            sound, tolerance_cents = (reeds, 15) if "Pitch" in name else (sines, 10)
            runs[name] = (
                tracked_hz(getattr(tonelock, name), sound, RATE_HZ)[frames],
                truth_hz,
                tolerance_cents,
            )
        for name, (found_hz, true_hz, tolerance_cents) in runs.items():
            errors = errors_cents(found_hz, true_hz[frames])
            is_exact = (errors < tolerance_cents).all(axis=1) & (np.count_nonzero(found_hz, axis=1) == 3)
            scores[name].append((is_exact.mean(), np.mean(errors[errors < 100] ** 2)))
    for name, rows in scores.items():
        share, power = np.mean(rows, axis=0)
        print(
            f"{name}: {share:.0%} of rows have all three and no other; rms error {np.sqrt(power):.1f} cents"
        )


def ours(sound: np.ndarray, rate_hz: int, time_s: np.ndarray) -> Runs:
    for kind, delays_s in ((tonelock.MultiPitchSmoother, (0,)), (tonelock.MultiPitchTracker, LIVE_DELAYS_S)):
        found_hz = tracked_hz(kind, sound, rate_hz, fmin_hz=LOWEST_HZ, fmax_hz=HIGHEST_HZ)
        for delay_s in delays_s:
            samples = np.round((time_s + delay_s) * rate_hz).astype(int).clip(max=len(found_hz) - 1)
            yield f"{kind.__name__}, {1000 * delay_s:.0f} ms late", found_hz[samples]


def basic_pitch(sound: np.ndarray, rate_hz: int, time_s: np.ndarray) -> Runs:
    from basic_pitch import ICASSP_2022_MODEL_PATH, inference, note_creation

    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "mix.wav"), 0.5 * sound / np.abs(sound).max(), rate_hz, "FLOAT")
        chances = inference.run_inference(path, ICASSP_2022_MODEL_PATH)["note"]
    frames = np.abs(note_creation.model_frames_to_time(len(chances)) - time_s[:, None]).argmin(axis=1)
    keys_hz = midi_to_hz(note_creation.MIDI_OFFSET + np.arange(chances.shape[1]))
    keys_hz *= (keys_hz >= LOWEST_HZ) & (keys_hz <= HIGHEST_HZ)
    for threshold in BASIC_PITCH_THRESHOLDS:
        yield f"basic-pitch, threshold {threshold}", keys_hz * (chances[frames] > threshold)


def mixes(folder: Path, *, with_peer: bool) -> None:
    pieces, counts = defaultdict(list), defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for path, reference in recordings(folder):
        pieces[path.stem.rpartition("_")[0]].append((*read_mono(path), reference))
    for stems in pieces.values():
        for chosen in (
            each for size in range(2, len(stems) + 1) for each in itertools.combinations(stems, size)
        ):
            sounds, (rate_hz, *_), references = zip(*chosen, strict=True)
            truth = [row[row > 0] for row in np.transpose([each[1] for each in references])]
            given = sum(sounds), rate_hz, references[0][0]
            for name, found_hz in itertools.chain(ours(*given), basic_pitch(*given) if with_peer else ()):
                found = [row[row > 0] for row in found_hz]
                hits = multipitch.compute_num_true_positives(
                    *map(multipitch.frequencies_to_midi, (truth, found))
                )
                counts[name][len(chosen)] += 2 * hits.sum(), sum(map(len, truth + found))
    for name, by_size in counts.items():
        scores = {size: hits / calls for size, (hits, calls) in by_size.items()}
        sizes = ", ".join(f"{size} parts {score:.3f}" for size, score in scores.items())
        print(f"{name}: F1 {np.mean(list(scores.values())):.3f}; {sizes}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--basic-pitch", action="store_true", help="score it on the mixes too")
    options = parser.parse_args()
    vibratos()
    if options.folder:
        mixes(options.folder, with_peer=options.basic_pitch)
