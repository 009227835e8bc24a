"""Finds how late the reference arrives in a stretch of the recording, and how the two clocks drift."""

from dataclasses import dataclass

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tonelock.arrays import Floats, Singles
from tonelock.identify.echo.bands import Reader

LONGEST_DELAY_S = 1.0

_COARSE_RATE_HZ = 8000
_REACH_S = LONGEST_DELAY_S + 0.1
_PIECE_S = 0.5  # short enough that drift does not smear a piece's own correlation
_UPSAMPLING = 2
_FASTEST_DRIFT = 500e-6
_NEIGHBOURHOOD_S = 0.016
_DRIFT_MARGIN = 1.2  # how much sharper a drifting alignment must be than a fixed one
_SECOND_CHANNEL_SHARE = 1e-4  # a stereo reference whose sides differ by less counts as mono


@dataclass(frozen=True)
class Alignment:
    """The echo of what the reference holds at sample n - `delay(n)` is loudest at sample n.

    `prominence` is the height of the correlation's peak, in standard deviations. The rows of `mixes`
    weight the reference's channels into one or two uncorrelated signals, the stronger first.
    """

    centre: float
    delay_at_centre: float
    drift: float
    prominence: float
    mixes: Floats

    def delay(self, position: Floats | float) -> Floats | float:
        """The delay in samples at these samples of the recording."""
        return self.delay_at_centre + self.drift * (position - self.centre)


def align(mic: Reader, reference: Reader, start: int, stop: int, expected: int, rate_hz: float) -> Alignment:
    """Search within `LONGEST_DELAY_S` of the delay `expected`, from samples `start` to `stop`."""
    coarse_hz = min(rate_hz, _COARSE_RATE_HZ)
    reach = round(_REACH_S * rate_hz)
    heard = coarse(mic, start, stop, rate_hz, coarse_hz)
    played = coarse(reference, start - expected - reach, stop - expected + reach, rate_hz, coarse_hz)
    mixes = principal_mixes(played)
    time_s, correlations = _correlate(heard @ principal_mixes(heard)[0], played @ mixes[0], coarse_hz)
    lag_rate_hz = _UPSAMPLING * coarse_hz
    lag, drift, height = _straightest_ridge(correlations, time_s * lag_rate_hz, lag_rate_hz)
    return Alignment(
        centre=(start + stop) / 2,
        delay_at_centre=expected + round(lag * rate_hz / lag_rate_hz) - reach,
        drift=drift,
        prominence=height / (float(correlations.sum(axis=0).std()) + 1e-30),
        mixes=mixes,
    )


def coarse(read: Reader, start: int, stop: int, rate_hz: float, coarse_hz: float) -> Floats:
    """A stretch at a lower rate."""
    stream = soxr.ResampleStream(rate_hz, coarse_hz, read(0, 0).shape[1], dtype="float64")
    step = round(rate_hz)
    return np.concatenate(
        [
            stream.resample_chunk(read(at, min(at + step, stop)), at + step >= stop)
            for at in range(start, stop, step)
        ]
    )


def principal_mixes(sound: Floats) -> Floats:
    """As `Alignment.mixes`, for (samples, channels)."""
    powers, directions = np.linalg.eigh(sound.T @ sound)
    count = 2 if len(powers) > 1 and powers[-2] > _SECOND_CHANNEL_SHARE * powers[-1] else 1
    return directions.T[::-1][:count]


def _correlate(heard: Floats, played: Floats, rate_hz: float) -> tuple[Floats, Singles]:
    """For each piece, its time from the middle and its whitened cross-correlation (GCC-PHAT)."""
    piece, lags = round(_PIECE_S * rate_hz), 2 * round(_REACH_S * rate_hz)
    size = fft.next_fast_len(lags + 2 * piece, real=True)
    starts = np.arange(-(piece // 2), len(heard), piece // 2)
    time_s = (starts + (piece - len(heard)) / 2) / rate_hz
    heard, played, taper = np.pad(heard, piece), np.pad(played, piece), np.hanning(piece)
    correlations = np.empty((len(starts), _UPSAMPLING * lags), np.float32)
    for row, at in zip(correlations, starts + piece, strict=True):
        cross = fft.rfft(heard[at : at + piece] * taper, size).conj() * fft.rfft(
            played[at : at + piece + lags], size
        )
        magnitude = abs(cross)
        # Bands that hold next to nothing stay small: whitened, their leakage would look like a peak.
        cross /= magnitude + 1e-4 * magnitude.mean() + 1e-300
        row[:] = fft.irfft(cross, _UPSAMPLING * size)[len(row) : 0 : -1]
    return time_s, correlations


def _straightest_ridge(correlations: Singles, times: Floats, lag_rate_hz: float) -> tuple[int, float, float]:
    """The lag at time 0, the slope and the height of the line along which the pieces add up best."""
    half = round(_NEIGHBOURHOOD_S * lag_rate_hz)
    steepest = int(_FASTEST_DRIFT * times[-1]) + 1
    roughly = uniform_filter1d(
        sum(np.square(np.square(row), dtype=float) for row in correlations), half // 2
    ).argmax()
    padded = np.pad(correlations, ((0, 0), (half + steepest, half + steepest)))
    nearby = sliding_window_view(padded[:, roughly : roughly + 2 * (half + steepest)], 2 * half, axis=1)
    # The peak of the plain sum is a candidate too: it shows echoes too faint for any one piece.
    fixed = correlations.sum(axis=0)
    best = int(abs(fixed).argmax()), 0.0, float(abs(fixed).max())
    sharpest = _DRIFT_MARGIN * np.sum(fixed[max(best[0] - half, 0) : best[0] + half] ** 4)
    for slope in np.arange(-2 * steepest, 2 * steepest + 1) / (2 * times[-1]):
        shifts = np.rint(slope * times).clip(-steepest, steepest).astype(np.int64) + steepest
        total = nearby[np.arange(len(nearby)), shifts].sum(axis=0)
        if (sharpness := np.sum(np.square(np.square(total)))) > sharpest:
            sharpest = sharpness
            best = int(roughly - half + abs(total).argmax()), float(slope), float(abs(total).max())
    return best
