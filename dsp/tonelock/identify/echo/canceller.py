"""Takes a known loudspeaker signal out of a recording of any length, a stretch at a time."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import soxr
from numpy.typing import ArrayLike

from tonelock.arrays import Floats
from tonelock.identify.echo.alignment import LONGEST_DELAY_S, Alignment, align
from tonelock.identify.echo.band_group import LEADING_TAPS, TAPS
from tonelock.identify.echo.bands import OVERLAP, Bands, Reader, Spectra
from tonelock.identify.echo.estimation import are_alike, estimate_echoes, normalise
from tonelock.identify.echo.least_squares import SNAPSHOT_FRAMES
from tonelock.identify.echo.offsets import likely_offsets
from tonelock.identify.echo.picture import PathPicture
from tonelock.processor import as_channels
from tonelock.settings import check_rate

# In snapshots, of about a quarter of a second.
_STRETCH = 104
_SHORTEST_STRETCH = 8
_CONTEXT = 20  # on each side of a stretch
_CHANNELS_AT_FULL_STRETCH = 4
_BANDS_AT_FULL_STRETCH = 750  # with more, stretch and context shrink, to hold the memory down

_LEAST_PROMINENCE = 8.0
_PREFERENCE = 1.3  # how much more prominent a less likely offset must be
_MOST_THREADS = 4
_FRAMES_PER_BLOCK = 64


@dataclass(frozen=True, kw_only=True)
class EchoReport:
    """What was found out about the path from the loudspeaker to the microphone.

    Attributes
    ----------
    related : bool
        False if the reference was found nowhere in the recording, which is then unchanged.
    delay_s : float
        How much later than in the reference the sound is in the recording, where it was first found. It is
        negative if the recording began after the reference.
    drift_ppm : float
        How fast that delay grows, in microseconds a second.
    removed_db : float
        The fall in the recording's total level.
    path_db : (lags, columns) ndarray
        The impulse response's envelope over time, from 0 at its strongest down to -60.
    time_s : (columns,) ndarray
    lag_s : (lags,) ndarray
        Counted from the bulk delay.
    jumps_s : (jumps,) ndarray
        When the path changed abruptly.
    """

    related: bool
    delay_s: float
    drift_ppm: float
    removed_db: float
    path_db: Floats
    time_s: Floats
    lag_s: Floats
    jumps_s: Floats


@dataclass(frozen=True)
class Cancellation:
    """The result of `cancel_echo`: the recording without the echo, in its own shape, and a report."""

    residual: Floats
    report: EchoReport


def cancel_echo(
    mic: ArrayLike, reference: ArrayLike, rate_hz: float, *, reference_rate_hz: float | None = None
) -> Cancellation:
    """Take the sound of a loudspeaker, whose signal is known, out of a recording.

    The path is fitted in sub-bands, forward, backward and from both sides, and the fits are fused as by
    Niedzwiecki and Gancza, so it may change smoothly or jump. The offset between the two, of any
    size and sign, and any drift between their clocks are found. Both sides may sound at once.

    Parameters
    ----------
    mic : (samples,) or (samples, channels) array
        The recording.
    reference : (samples,) or (samples, channels) array
        What the loudspeakers played, of any length.
    rate_hz : float
        The recording's sample rate.
    reference_rate_hz : float, optional
        The reference's, if it differs.

    Returns
    -------
    Cancellation
        `residual` lines up with `mic`; `report` is an `EchoReport`.

    References
    ----------
    M. Niedzwiecki and A. Gancza, "Fast algorithms for identification of time-varying systems with both smooth
    and discontinuous parameter changes".

    Examples
    --------
    >>> backing = np.random.default_rng(0).normal(size=32000)
    >>> result = cancel_echo(0.3 * np.r_[np.zeros(800), backing], backing, 8000)
    >>> result.report.delay_s, result.report.removed_db > 30
    (0.1, True)
    """
    heard, played = as_channels(mic), as_channels(reference)
    if reference_rate_hz is not None and check_rate(reference_rate_hz) != rate_hz:
        played = soxr.resample(played, reference_rate_hz, check_rate(rate_hz))
    canceller = EchoCanceller(
        rate_hz, len(heard), partial(_excerpt, heard), partial(_excerpt, played), len(played)
    )
    residual = np.concatenate([heard[:0], *canceller.blocks()])
    return Cancellation(residual.reshape(np.shape(mic)), canceller.report())


class EchoCanceller:
    """`cancel_echo` in bounded memory, for a recording of `frames` samples.

    Each reader, ``read(start, stop)``, gives those samples at `rate_hz`, as (samples,) or (samples,
    channels), with zeros before and after the sound. The reference is `reference_frames` long.
    """

    def __init__(
        self, rate_hz: float, frames: int, read_mic: Reader, read_reference: Reader, reference_frames: int
    ) -> None:
        self._rate_hz, self._length, self._reference_length = check_rate(rate_hz), frames, reference_frames
        self._offsets: list[int] = []
        self._mic: Reader = lambda start, stop: as_channels(read_mic(start, stop))
        self._reference: Reader = lambda start, stop: as_channels(read_reference(start, stop))
        self._channels = self._mic(0, 0).shape[1]
        self._bands = Bands(rate_hz)
        share = min(1.0, _BANDS_AT_FULL_STRETCH / self._bands.count)
        self._stretch, self._context = round(share * _STRETCH), round(share * _CONTEXT)
        self._snapshot_samples = SNAPSHOT_FRAMES * self._bands.hop
        self._snapshots = -(-(frames + self._bands.length) // self._snapshot_samples)
        self._picture = PathPicture(self._bands, self._snapshots)
        self._found: list[Alignment] = []
        self._jumps_s: list[float] = []
        self._energy_in = self._energy_out = 1e-300

    def blocks(self, progress: Callable[[float], object] = lambda share: None) -> Iterator[Floats]:
        """The cleaned recording, as (samples, channels) blocks; run through them once.

        `progress` is told the share done several times a second, and may raise to cancel.
        """
        stretches, done = self._stretches(), 0.0

        def advance(share_of_channel: float) -> None:
            nonlocal done
            done += share_of_channel / (len(stretches) * self._channels)
            progress(min(done, 1.0))

        sounds = self._mic, self._length, self._reference, self._reference_length
        self._offsets = likely_offsets(*sounds, self._rate_hz, partial(advance, 0.0))
        # Stretches are joined as frames, so that the overlap of the frames fades one into the next.
        waiting = np.zeros((self._channels, 0, self._bands.count), np.complex64)
        position = 0
        for stretch in stretches:
            with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
                echo = self._echo_in(stretch, pool, advance)
            for first in range(0, echo.shape[1], _FRAMES_PER_BLOCK):
                frames = np.concatenate([waiting, echo[:, first : first + _FRAMES_PER_BLOCK]], axis=1)
                waiting = frames[:, 1 - OVERLAP :]
                sound = np.column_stack([self._bands.synthesise(channel) for channel in frames])
                sound = sound[: self._length - position]
                if len(sound):
                    yield self._subtract(sound, position)
                    position += len(sound)
            del echo  # or it would add to the next stretch's peak of memory

    def report(self) -> EchoReport:
        """What has been found in the blocks so far."""
        first = self._found[0] if self._found else None
        return EchoReport(
            related=first is not None,
            delay_s=first.delay_at_centre / self._rate_hz if first else 0.0,
            drift_ppm=1e6 * float(np.median([each.drift for each in self._found] or [0.0])),
            removed_db=float(10 * np.log10(self._energy_in / self._energy_out)),
            path_db=self._picture.in_db(),
            time_s=self._picture.time_s,
            lag_s=self._picture.lag_s,
            jumps_s=np.array(self._jumps_s),
        )

    def _stretches(self) -> list[range]:
        """Equal runs of snapshots; shorter for many channels, whose echoes are all held at once."""
        longest = max(
            _SHORTEST_STRETCH, min(self._stretch, self._stretch * _CHANNELS_AT_FULL_STRETCH // self._channels)
        )
        count = -(-self._snapshots // longest)
        return [range(i * self._snapshots // count, (i + 1) * self._snapshots // count) for i in range(count)]

    def _echo_in(self, stretch: range, pool: Executor, advance: Callable[[float], None]) -> Spectra:
        """The echo's (channels, frames, bands) in one stretch."""
        bands = self._bands
        context = range(
            max(stretch.start - self._context, 0), min(stretch.stop + self._context, self._snapshots)
        )
        echo = np.zeros((self._channels, len(stretch) * SNAPSHOT_FRAMES, bands.count), np.complex64)
        alignment = self._align(context.start * self._snapshot_samples, context.stop * self._snapshot_samples)
        if alignment is None:
            advance(self._channels)
            return echo

        first, stop = context.start * SNAPSHOT_FRAMES, context.stop * SNAPSHOT_FRAMES
        starts = bands.starts(first - (TAPS - 1) + LEADING_TAPS, stop + LEADING_TAPS)
        references = [
            bands.analyse(self._reference, mix, starts - alignment.delay(starts)) for mix in alignment.mixes
        ]
        reference_level = normalise(*references)
        kept = slice(stretch.start - context.start, stretch.stop - context.start)
        whole = slice(max(OVERLAP - 1 - first, 0), max(self._length // bands.hop - first, 0))
        heard = False
        for channels, mic, levels in self._channels_together(bands.starts(first, stop)):
            estimates = estimate_echoes(mic, whole, references, pool, advance)
            for channel, level, estimate in zip(channels, levels, estimates, strict=True):
                if estimate is None:  # clicks and steady tones can correlate by chance
                    continue
                heard = True
                echo[channel] = (
                    level * estimate.echo[kept.start * SNAPSHOT_FRAMES : kept.stop * SNAPSHOT_FRAMES]
                )
                self._picture.add(stretch.start, level / reference_level * estimate.path[kept])
                for frame in first + estimate.jumps:
                    if frame // SNAPSHOT_FRAMES in stretch:
                        self._note_jump((frame - (OVERLAP - 1) / 2) * bands.hop_s)
            del estimates, estimate  # or they would add to the next channels' peak of memory
        if heard:
            self._found.append(alignment)
        return echo

    def _channels_together(self, starts: Floats) -> Iterator[tuple[range, Spectra, list[float]]]:
        """The recording's frames at their `normalise`d levels: two channels at a time, if they are alike."""
        for first in range(0, self._channels, 2):
            pair = range(first, min(first + 2, self._channels))
            mic = np.stack(
                [self._bands.analyse(self._mic, np.eye(self._channels)[each], starts) for each in pair]
            )
            levels = [normalise(each) for each in mic]
            for part in [slice(0, 2)] if len(pair) == 1 or are_alike(*mic) else [slice(0, 1), slice(1, 2)]:
                yield pair[part], mic[part], levels[part]

    def _align(self, start: int, stop: int) -> Alignment | None:
        """The alignment in this stretch, or None if the reference does not correlate with it."""
        followed = [round(float(each.delay((start + stop) / 2))) for each in self._found[-1:]]
        tried: list[int] = []
        best, needed = None, _LEAST_PROMINENCE
        for expected in (*followed, *self._offsets, 0):
            if all(abs(expected - other) > LONGEST_DELAY_S / 2 * self._rate_hz for other in tried):
                tried.append(expected)
                alignment = align(self._mic, self._reference, start, stop, expected, self._rate_hz)
                if alignment.prominence >= needed:
                    best, needed = alignment, _PREFERENCE * alignment.prominence
        return best

    def _note_jump(self, time_s: float) -> None:
        """Several channels, or two stretches, may see the same jump."""
        if all(abs(time_s - other_s) > 0.5 for other_s in self._jumps_s):
            self._jumps_s = sorted([*self._jumps_s, time_s])

    def _subtract(self, echo: Floats, position: int) -> Floats:
        heard = self._mic(position, position + len(echo))
        residual = heard - echo
        self._energy_in += float(np.sum(heard**2))
        self._energy_out += float(np.sum(residual**2))
        return residual


def _excerpt(sound: Floats, start: int, stop: int) -> Floats:
    excerpt = np.zeros((stop - start, sound.shape[1]))
    inside = sound[max(start, 0) : max(stop, 0)]
    excerpt[max(-start, 0) :][: len(inside)] = inside
    return excerpt
