"""What a real loudspeaker does that no linear path explains.

Both steps learn from the recording how much of it there is, so a linear path is left to itself.
"""

import numpy as np
from scipy.ndimage import uniform_filter, uniform_filter1d

from tonelock.arrays import Floats, Singles
from tonelock.identify.echo.bands import Spectra, local_power, power

_KNOTS = (10, 25, 50, 100, 200, 400)  # bands, of about 16 Hz, between which a gain is interpolated
_FIRST_VARIANCE, _LEAST_VARIANCE = 0.02, 1e-7
_LEARNING_STEPS = 8
_BANDS_PER_OBSERVATION = 2  # the window makes neighbouring bands alike
_LOWEST_GAIN = 0.1

_POOLED_BANDS = 16
_SMEARED_BANDS = 9
_QUIET_PERCENT, _LOUD_PERCENT = 40, 80
_PAUSES_PERCENT = 25  # the voice is absent from at least this share of the cells
_MEAN_OVER_QUARTILE = 1.6  # of `local_power` for noise
_MOST_LEAK = 2.0
_MOST_TAKEN = 0.9
_RINGING_FRAMES = 7
_OVER_REGRESSION = 4.0  # a gated echo comes in bursts far above its mean


def limiter_gains(mic: Spectra, echo: Spectra, weights: Singles) -> Singles:
    """The gain, (frames, bands), by which a limiter or compressor has changed `echo` in `mic`.

    Those are (channels, frames, bands). Each frame has a few gains, far too few to fit the voice. Their
    covariance over all frames is learned, and is their prior.
    """
    octaves, identity = np.log2(np.arange(mic.shape[-1]) + 0.1), np.eye(len(_KNOTS))
    shapes = np.array([np.interp(octaves, np.log2(_KNOTS), knot) for knot in identity], np.float32)
    trust = weights / _BANDS_PER_OBSERVATION
    products = (shapes[:, np.newaxis] * shapes).reshape(identity.size, -1)
    information = ((trust * power(echo).sum(axis=0)) @ products.T).reshape(-1, *identity.shape)
    evidence = (trust * ((mic - echo) * echo.conj()).real.sum(axis=0)) @ shapes.T
    prior = _FIRST_VARIANCE * (identity + 1)
    for _ in range(_LEARNING_STEPS):
        posterior = np.linalg.inv(information + np.linalg.inv(prior))
        changes = np.einsum("tij,tj->ti", posterior, evidence)
        prior = _better_prior(prior, changes, posterior.mean(axis=0)) + _LEAST_VARIANCE * identity
    return np.maximum(1 + changes.astype(np.float32) @ shapes, _LOWEST_GAIN)


def _better_prior(prior: Floats, changes: Floats, posterior: Floats) -> Floats:
    """A step of expectation maximisation, which alone would take hundreds to reach a variance of 0."""
    scatter = changes.T @ changes / len(changes)
    found_over_expected = np.diag(scatter) / np.maximum(np.diag(prior - posterior), 1e-12)
    haste = np.minimum(found_over_expected, 4) ** 0.25
    return (scatter + posterior) * np.outer(haste, haste)


def leftover(residual: Spectra, echo: Spectra) -> Spectra:
    """The part of `residual` that is still echo, by a Wiener filter.

    Its power is taken to be a share of the echo's: what the residual's pauses gain when the echo is loud.
    """
    left = local_power(residual) + 1e-12
    loudness = abs(uniform_filter1d(local_power(echo), _SMEARED_BANDS, axis=1)) + 1e-12
    leak = np.empty(residual.shape[1], np.float32)
    for first in range(0, len(leak), _POOLED_BANDS):
        bands = slice(first, first + _POOLED_BANDS)
        leak[bands] = _leak(left[::2, bands].ravel(), loudness[::2, bands].ravel())
    expected = _MEAN_OVER_QUARTILE * uniform_filter1d(leak, _POOLED_BANDS + 1) * loudness
    return residual * np.clip(expected / left, 0, _MOST_TAKEN)


def suppressed(mic: Spectra, reference: Spectra) -> Spectra:
    """The echo in `mic` by its power alone, for a device whose own processing has left no linear path.

    `reference` lines up with `mic`. Each band's power is regressed on the reference's, which a voice
    does not bias, and a Wiener filter takes that much.
    """
    heard = local_power(mic) + 1e-12
    played = abs(
        uniform_filter(power(reference), (_RINGING_FRAMES, _SMEARED_BANDS), origin=(_RINGING_FRAMES // 4, 0))
    )
    swing = played - played.mean(axis=0)
    covariance, variance = (
        uniform_filter1d((swing * each).mean(axis=0), _POOLED_BANDS + 1) for each in (heard, swing)
    )
    expected = _OVER_REGRESSION * np.maximum(covariance, 0) / (abs(variance) + 1e-20) * played
    return mic * np.clip(expected / heard, 0, _MOST_TAKEN)


def _leak(left: Singles, loudness: Singles) -> float:
    quiet, loud = np.percentile(loudness, [_QUIET_PERCENT, _LOUD_PERCENT])
    floor = np.percentile(left[loudness <= quiet], _PAUSES_PERCENT)
    rise = np.percentile(((left - floor) / loudness)[loudness >= loud], _PAUSES_PERCENT)
    return float(np.clip(rise, 0, _MOST_LEAK))
