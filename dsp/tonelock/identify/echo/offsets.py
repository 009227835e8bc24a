"""Finds roughly where the reference lies in the recording, however far apart the two began.

A fixed number of short probes is cut from the shorter sound, and the longer one goes past them once.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from tonelock.arrays import Floats, Singles
from tonelock.identify.echo.alignment import LONGEST_DELAY_S, coarse, principal_mixes
from tonelock.identify.echo.bands import Reader

_COARSE_RATE_HZ = 4000
_PROBE_S = 4.0  # short enough that drift does not smear its correlation
_MOST_PROBES = 32
_BLOCK_PROBES = 8  # the longer sound comes in blocks as long as so many
_WHITENING_S = 0.128
_PEAKS_KEPT = 8  # for each probe; music repeats itself
_CHANCE_HEIGHT = 5.0  # in standard deviations
_MOST_OFFSETS = 3
_LEAST_SHARE = 0.4  # of the best offset's support


def likely_offsets(
    mic: Reader,
    mic_frames: int,
    reference: Reader,
    reference_frames: int,
    rate_hz: float,
    pulse: Callable[[], None],
) -> list[int]:
    """How many samples later than in the reference its sound may be in the recording, the likeliest first.

    `pulse` is called after each small piece of work.
    """
    (short, short_frames), (long, long_frames) = sorted(
        [(reference, reference_frames), (mic, mic_frames)], key=lambda sound: sound[1]
    )
    coarse_hz, probe = min(rate_hz, _COARSE_RATE_HZ), round(_PROBE_S * rate_hz)
    starts = np.linspace(
        0, max(short_frames - probe, 0), min(-(-short_frames // probe), _MOST_PROBES)
    ).astype(int)
    block = probe * min(_BLOCK_PROBES, long_frames // probe + 3)
    size = fft.next_fast_len(round(block * coarse_hz / rate_hz) + 1, real=True)
    probes = [
        fft.rfft(_whitened(short, at, at + probe, rate_hz, coarse_hz), size).conj() for at in starts.tolist()
    ]
    peaks: list[list[tuple[float, float]]] = [[] for _ in probes]
    for at in range(-probe, long_frames if probes else 0, block - probe):
        pulse()
        passing = fft.rfft(_whitened(long, at, at + block, rate_hz, coarse_hz), size)
        for start, spectrum, best in zip(starts, probes, peaks, strict=True):
            correlation = fft.irfft(passing * spectrum, size)[: round((block - probe) * coarse_hz / rate_hz)]
            found = _peaks(correlation, round(LONGEST_DELAY_S * coarse_hz))
            best += [(height, at - start + lag * rate_hz / coarse_hz) for height, lag in found]
            best[:] = sorted(best, reverse=True)[:_PEAKS_KEPT]
    sign = 1 if long is mic else -1
    return [sign * round(offset) for offset in _best_supported(peaks, LONGEST_DELAY_S / 2 * rate_hz)]


def _whitened(read: Reader, start: int, stop: int, rate_hz: float, coarse_hz: float) -> Singles:
    """Only the phases of a stretch, so that a loud voice counts no more than a faint echo."""
    sound = coarse(read, start, stop, rate_hz, coarse_hz)
    half = round(_WHITENING_S * coarse_hz / 2)
    mono = np.pad(sound @ principal_mixes(sound)[0], (half, half + -len(sound) % half))
    window = np.sin(np.pi * (np.arange(2 * half) + 0.5) / (2 * half))
    spectra = fft.rfft(np.lib.stride_tricks.sliding_window_view(mono, 2 * half)[::half] * window)
    frames = fft.irfft(spectra / (abs(spectra) + 1e-3 * abs(spectra).mean() + 1e-300)) * window
    return (frames[:-1, half:] + frames[1:, :half]).ravel()[: len(sound)].astype(np.float32)


def _peaks(correlation: Floats, span: int) -> list[tuple[float, int]]:
    """The height and the place of the highest value in each `span`, if it is above chance."""
    spans = abs(np.pad(correlation, (0, -len(correlation) % span))).reshape(-1, span)
    # Beside the end of a sound or a silence, the spread is too small to judge by.
    spreads = np.sqrt(np.mean(spans**2, axis=1))
    heights = spans.max(axis=1) / (np.maximum(spreads, spreads.max() / 2) + 1e-30)
    return [
        (float(heights[n]), n * span + int(spans[n].argmax()))
        for n in np.flatnonzero(heights > _CHANCE_HEIGHT).tolist()
    ]


def _best_supported(peaks: list[list[tuple[float, float]]], reach: float) -> list[float]:
    """The offsets on which most probes agree most strongly."""

    def support(offset: float) -> float:
        near = ([height for height, other in each if abs(other - offset) < reach] for each in peaks)
        return sum(max(heights) - _CHANCE_HEIGHT for heights in near if heights)

    ranked = sorted(
        ((support(offset), height, offset) for each in peaks for height, offset in each), reverse=True
    )
    chosen: list[float] = []
    for strength, _, offset in ranked:
        if strength >= _LEAST_SHARE * ranked[0][0] and all(
            abs(offset - other) > 2 * reach for other in chosen
        ):
            chosen.append(offset)
    return chosen[:_MOST_OFFSETS]
