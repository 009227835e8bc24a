"""Takes out the tones that the user names."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.enhance.remover import Remover
from tonelock.multitone.settings import CHOSEN_TONE_REMOVER, CHOSEN_TONES, FURTHEST_DRIFT
from tonelock.notch.lines import LINE, notch_out

_HOP_S = 0.02
_LEAST_VARIANCE = 0.3  # keeps a notch about as quick as it is wide, so that it homes in
_WIDTH, _NARROWEST_HZ = 0.007, 3.0  # half widths: as a share of the frequency, and at least


class ChosenToneRemover(Remover):
    """Removes up to eight tones of about known frequency, with no delay.

    Each gets a Kalman notch a fiftieth of an octave wide, which follows it for 2 % either way.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    amount_db : float, default 40
        How far the tones are turned down at most; 0 changes nothing.
    tone_1_hz, ..., tone_8_hz : float, default 0
        Where each tone lies. 0, or anything from half the rate up, is none.

    Returns
    -------
    (samples,) ndarray
        From `process`: the sound without those tones.

    References
    ----------
    R. Ali and T. van Waterschoot, "A frequency tracker based on a Kalman filter update of a single parameter
    adaptive notch filter", 2023.

    Examples
    --------
    >>> howl = np.sin(2 * np.pi * 631 * np.arange(16000) / 16000)
    >>> bool(abs(ChosenToneRemover(16000, tone_1_hz=628).process(howl)[12000:]).max() < 0.02)
    True
    """

    SETTINGS = CHOSEN_TONE_REMOVER

    def _restart(self) -> None:
        self._hop, self._phase = round(_HOP_S * self.rate_hz), 0
        self._lines = np.zeros(0, LINE)

    def _unwanted(self, samples: Floats) -> Floats:
        cleaned, start = samples.copy(), 0
        while start < len(samples):
            if self._phase == 0:
                self._tend()
            piece = cleaned[start : start + self._hop - self._phase]
            notch_out(piece, self._lines)
            start, self._phase = start + len(piece), (self._phase + len(piece)) % self._hop
        return samples - cleaned

    def _tend(self) -> None:
        """Once a hop: fade notches in and out, and keep each near the frequency at which it was `seen_at`."""
        chosen = {2 * np.pi * self._settings[each.name] / self.rate_hz for each in CHOSEN_TONES}
        self._lines = lines = self._lines[self._lines["ramp"] >= 0]
        for line in lines:
            line.ramp = 0.0 if line.seen_at in chosen else -1 / self._hop
            ends = np.minimum(line.seen_at * (1 + FURTHEST_DRIFT * np.array([1, -1])), np.pi)
            line.p = max(line.p, _LEAST_VARIANCE * line.width**3 * (4 - line.a**2))
            line.a = np.clip(line.a, *2 * np.cos(ends))
        for omega in sorted(chosen - set(lines["seen_at"].tolist())):
            if 1e-5 < omega < np.pi - 1e-5:
                self._lines = np.resize(self._lines, len(self._lines) + 1)
                self._lines[-1] = 0
                line, width = self._lines[-1], max(_WIDTH * omega, 2 * np.pi * _NARROWEST_HZ / self.rate_hz)
                line.a, line.seen_at, line.ramp = 2 * np.cos(omega), omega, 1 / self._hop
                line.width = min(width, 0.1 * min(omega, np.pi - omega))
