"""Estimates the echo in one stretch of one channel, band by band.

Each round fits the path from the past, the future and both, at a short and a long memory, and fuses
the six predictions as the paper does (10-15). It then learns from the result: frames are weighted by
the inverse of what is left in them, which is the voice; each tap gets a prior from its size; the memory
is cut where the path jumped; and the loudspeaker's limiter is divided out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tonelock.arrays import Floats, Integers, Singles
from tonelock.identify.echo.band_group import BLOCK_FRAMES, BandGroup
from tonelock.identify.echo.bands import Spectra, local_power, power
from tonelock.identify.echo.distortion import leftover, limiter_gains
from tonelock.identify.echo.least_squares import LANES

_SEGMENT_FRAMES = (16, 16, 16, 8)  # in each round; the early ones have only weights and jumps to find
_GROUP_BANDS = 4 * LANES  # bands that decide together
_PICTURED_BANDS = 256  # up to 4 kHz
_UNCANCELLABLE = 1e-4  # the share of the echo that the model is not expected to explain
_QUIETEST = 1e-7  # powers are relative to the mean of all bands
_JUMP_BLOCKS = 12
_JUMP_EVIDENCE = 0.15
_PROOF_FRAMES = 64
_LEAST_PROOF = 0.08  # chance gives up to about 0.03, and an echo 20 dB under the voice 0.2


@dataclass(frozen=True)
class Estimate:
    """The echo, (frames, bands); the path, (snapshots, TAPS, lower bands); and the frames of its jumps."""

    echo: Spectra
    path: Spectra
    jumps: Integers


def normalise(*spectra: Spectra) -> float:
    """Divide, in place, by the level of the first, and return that."""
    level = float(abs(spectra[0]).mean(dtype=np.float64)) * 3 + 1e-20
    for each in spectra:
        each /= level
    return level


def estimate_echo(
    mic: Spectra, whole: slice, references: list[Spectra], advance: Callable[[float], None]
) -> Estimate | None:
    """Estimate the echo of one or two references, which have ``TAPS - 1`` frames more than `mic`.

    Both have been through `normalise`. The frames of `mic` fill whole snapshots; only those in `whole`
    lie fully inside the recording. `advance` is told each share of the work as it is done. The result
    is None if the references predict nothing of `mic`.
    """
    splits = np.arange(_GROUP_BANDS, mic.shape[1] - LANES, _GROUP_BANDS)
    bands = [slice(*ends) for ends in zip([0, *splits], [*splits, mic.shape[1]], strict=True)]
    groups = [BandGroup(mic[:, each], [reference[:, each] for reference in references]) for each in bands]
    jumps, gains, echo = np.zeros(0, np.int64), np.ones(mic.shape, np.float32), np.zeros_like(mic)
    for segment_frames in _SEGMENT_FRAMES:
        edges = np.union1d(np.arange(0, len(mic) + 1, segment_frames), jumps)
        weights, evidence, paths = _weights(mic, gains * echo, whole) * gains**2, [], []
        for each, group in zip(bands, groups, strict=True):
            fit = group.refit(mic[:, each] / gains[:, each], weights[:, each], edges, jumps)
            echo[:, each] = fit.echo
            evidence.append(fit.evidence)
            if each.start < _PICTURED_BANDS:
                paths.append(fit.path)
            advance(1 / (len(_SEGMENT_FRAMES) * len(groups)))
        # A cut takes away most of the evidence for it, so a jump stays once it is found.
        new_jumps = _find_jumps(np.mean(evidence, axis=0), jumps)
        jumps = np.r_[jumps, new_jumps]
        if not len(new_jumps):  # or the gains would make up for the missing cut, and look like jumps
            gains = limiter_gains(mic, echo, _weights(mic, gains * echo, whole))
    if _proof(mic[whole], echo[whole]) < _LEAST_PROOF:
        return None
    echo *= gains
    echo += leftover(mic - echo, echo)
    return Estimate(echo, np.concatenate(paths, axis=-1), jumps)


def _weights(mic: Spectra, echo: Spectra, whole: slice) -> Singles:
    weights = 1 / (local_power(mic - echo) + _UNCANCELLABLE * power(echo) + _QUIETEST)
    weights[: whole.start] = weights[whole.stop :] = 0
    return weights.astype(np.float32, copy=False)


def _proof(mic: Spectra, predicted: Spectra) -> float:
    """The mean fall in log power over all cells of the second in which that is greatest."""
    fall = np.log((local_power(mic) + _QUIETEST) / (local_power(mic - predicted) + _QUIETEST)).mean(axis=1)
    return float(uniform_filter1d(fall, _PROOF_FRAMES).max(initial=0))


def _find_jumps(evidence: Floats, known: Integers) -> Integers:
    """The further frames before which the past predicts better than the future, and after which worse."""
    total = np.pad(np.r_[0, np.cumsum(evidence)], _JUMP_BLOCKS, "edge")
    here = total[_JUMP_BLOCKS:-_JUMP_BLOCKS]
    score = np.minimum(total[2 * _JUMP_BLOCKS :] - here, total[: -2 * _JUMP_BLOCKS] - here) / _JUMP_BLOCKS
    highest = (score == maximum_filter1d(score, 4 * _JUMP_BLOCKS - 1)) & (np.diff(score, prepend=np.inf) > 0)
    peaks = np.flatnonzero(highest & (score >= _JUMP_EVIDENCE))
    blocks = [peak - _JUMP_BLOCKS + total[peak : peak + 2 * _JUMP_BLOCKS].argmin() for peak in peaks]
    found = np.array(blocks, np.int64) * BLOCK_FRAMES
    return found[(abs(found[:, np.newaxis] - known) >= _JUMP_BLOCKS * BLOCK_FRAMES).all(axis=1)]
