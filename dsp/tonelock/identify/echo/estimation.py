"""Estimates the echo in one stretch of one or two channels, band by band.

Each round fits the path from the past, the future and both, at a short and a long memory, and fuses
the six predictions as the paper does (10-15). It then learns from the result: frames are weighted by
the inverse of what is left in them, which is the voice; each tap gets a prior from its size; the memory
is cut where the path jumped; and the loudspeaker's limiter is divided out.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tonelock.arrays import Floats, Integers, Singles
from tonelock.identify.echo.band_group import BLOCK_FRAMES, LEADING_TAPS, TAPS, BandGroup, Fit
from tonelock.identify.echo.bands import Spectra, local_power, power
from tonelock.identify.echo.distortion import leftover, limiter_gains, suppressed
from tonelock.identify.echo.least_squares import LANES

_SEGMENT_FRAMES = (16, 16, 16, 8)  # in each round; the early ones have only weights and jumps to find
# Above these bands, 8 kHz for a mono reference and 3 for a stereo one, the path counts as steady between
# the jumps that the lower bands find. That takes a twentieth of the solving.
_MOVING_BANDS = (512, 192)
_STEADY_SEGMENT_FRAMES, _FEWEST_STEADY_SEGMENTS = 32, 8
_SPARED_ROUND = 1  # of those bands
_GROUP_BANDS = 4 * LANES  # bands that decide together
_PICTURED_BANDS = 256  # up to 4 kHz
_UNCANCELLABLE = 1e-4  # the share of the echo that the model is not expected to explain
_QUIETEST = 1e-7  # powers are relative to the mean of all bands
_MOST_SHORTFALL = 5.0
_ALIKE = 0.6
_JUMP_BLOCKS = 12
_JUMP_EVIDENCE = 0.15
_PROOF_FRAMES = 64
_LEAST_AGREEMENT = 0.11  # chance gives up to about 0.07, and music in the same key and time 0.09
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


def estimate_echoes(
    mic: Spectra, whole: slice, references: list[Spectra], pool: Executor, advance: Callable[[float], None]
) -> list[Estimate | None]:
    """Estimate the echo in each of (channels, frames, bands), of one or two references.

    Those have ``TAPS - 1`` frames more than `mic`, and all have been through `normalise`. The frames of
    `mic` fill whole snapshots; only those in `whole` lie fully inside the recording. `advance` is told each
    share of a channel's work as it is done. A channel gets None if the references predict nothing of it.
    """
    _, frames, count = mic.shape
    splits = np.arange(_GROUP_BANDS, count - LANES, _GROUP_BANDS)
    bands = [slice(*ends) for ends in zip([0, *splits], [*splits, count], strict=True)]
    moving = _MOVING_BANDS[len(references) - 1]
    groups = [
        BandGroup(
            mic[..., each], [reference[:, each] for reference in references], steady=each.start >= moving
        )
        for each in bands
    ]
    steady_frames = _STEADY_SEGMENT_FRAMES // (
        1 if frames >= _FEWEST_STEADY_SEGMENTS * _STEADY_SEGMENT_FRAMES else 2
    )
    jumps, gains, echo = np.zeros(0, np.int64), np.ones((frames, count), np.float32), np.zeros_like(mic)
    weights = np.empty_like(gains)

    def weigh(each: slice) -> None:
        weights[:, each] = _weights(mic[..., each], gains[:, each] * echo[..., each], whole)

    def refit(each: slice, group: BandGroup, round_number: int) -> Fit:
        if group.steady and round_number == _SPARED_ROUND:
            return Fit(echo[:0])
        weigh(each)
        gain, length = gains[:, each], steady_frames if group.steady else _SEGMENT_FRAMES[round_number]
        fit = group.refit(mic[..., each] * (1 / gain), weights[:, each] * gain**2, length, jumps)
        echo[..., each] = fit.echo
        weigh(each)
        return fit._replace(echo=echo[:0])  # which is in `echo` now

    for round_number in range(len(_SEGMENT_FRAMES)):
        fits = []
        for fit in pool.map(refit, bands, groups, [round_number] * len(groups)):
            fits.append(fit)
            advance(len(mic) / (len(_SEGMENT_FRAMES) * len(groups)))
        # A cut takes away most of the evidence for it, so a jump stays once it is found.
        new_jumps = _find_jumps(
            np.mean([fit.evidence for fit in fits if fit.evidence is not None], axis=0), jumps
        )
        jumps = np.r_[jumps, new_jumps]
        if not len(new_jumps):  # or the gains would make up for the missing cut, and look like jumps
            gains = limiter_gains(mic, echo, weights)
    path = np.concatenate(
        [fit.path for fit in fits[: _PICTURED_BANDS // _GROUP_BANDS] if fit.path is not None], -1
    )

    def finish(channel: int) -> Estimate | None:
        heard, found = mic[channel], echo[channel]
        # A gate in the device shuts many cells, and those drag the fit down to nothing.
        is_gated = np.vdot(found, heard).real > _MOST_SHORTFALL * np.vdot(found * gains, found).real
        if not is_gated and _proof(heard[whole], found[whole]) >= _LEAST_PROOF:
            found *= gains
            found += leftover(heard - found, found)
            return Estimate(found, path[:, channel], jumps)
        played = references[0][TAPS - 1 - LEADING_TAPS :][:frames]
        if _agreement(heard[whole], found[whole]) >= _LEAST_AGREEMENT:
            return Estimate(suppressed(heard, played), path[:, channel], jumps[:0])
        return None

    return list(pool.map(finish, range(len(mic))))


def are_alike(first: Spectra, second: Spectra) -> bool:
    """Whether two channels are loud in the same cells, so that one set of weights suits both."""
    levels = [np.log(local_power(each[:, :_PICTURED_BANDS]) + _QUIETEST) for each in (first, second)]
    a, b = (each - each.mean(axis=0) for each in levels)
    return bool(np.vdot(a, b) > _ALIKE * np.linalg.norm(a) * np.linalg.norm(b))


def _weights(mic: Spectra, echo: Spectra, whole: slice) -> Singles:
    """The geometric mean of each channel's."""
    left = [
        local_power(heard - found) + _UNCANCELLABLE * power(found) + _QUIETEST
        for heard, found in zip(mic, echo, strict=True)
    ]
    weights = np.reciprocal(np.sqrt(left[0] * left[-1]), dtype=np.float32)
    weights[: whole.start] = weights[whole.stop :] = 0
    return weights


def _agreement(mic: Spectra, predicted: Spectra) -> float:
    """The mean cosine between the two phases, in the second in which that is greatest. No gain changes it."""
    cross = mic * predicted.conj()
    cosines = (cross.real / (abs(cross) + 1e-30))[:, :_PICTURED_BANDS].mean(axis=1)
    return float(uniform_filter1d(cosines, _PROOF_FRAMES, mode="constant").max(initial=0))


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
