"""The live pitch tracker, and the frame that it shares with the one for files."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.harmonic.blend import Gate, blend
from tonelock.harmonic.features import Features
from tonelock.harmonic.grid import CENT, FRAME_LAG, HOP, HZ_PER_OMEGA
from tonelock.harmonic.guided_ekf import GuidedEkf
from tonelock.harmonic.hmm import PitchHmm
from tonelock.harmonic.pitch_track import Harmonics, PitchTrack
from tonelock.harmonic.salience import WEIGHTS_FILE, Salience, stored_weights
from tonelock.harmonic.search_rate import OFFSET_POLE, AtSearchRate
from tonelock.harmonic.settings import PITCH_TRACKER
from tonelock.jit import kernel

_GATE = Gate(width=18 * CENT, innovation_ratio=0.006, frequency_deviation=9 * CENT)

_LARGEST_GLIDE = 0.06  # between two frames, as a share of the pitch; more is a leap
_PIECE = 32 * HOP  # keeps the spectra of a long block in the processor's cache
_NO_FRAMES = (np.zeros(0), np.zeros(0))


class PitchProcessor(AtSearchRate[PitchTrack]):
    """Carries sound to `RATE_HZ`, where `_track` works, and its results back to the input's rate."""

    SETTINGS = PITCH_TRACKER
    _READOUT: ClassVar[str]  # of the salience

    def reset(self) -> None:
        super().reset()
        self._hmm = PitchHmm(self._settings, stored_weights(WEIGHTS_FILE)[f"{self._READOUT}.calibration"])
        self._delayed = np.zeros(self.delay_samples)
        self._last = np.zeros(2)
        self._last_state = np.zeros(1, np.float32)

    @abstractmethod
    def _track(self, sound: Floats) -> tuple[Floats, Floats, Singles]:
        """Pitch in Hz, confidence and the EKF's state, for each sample at `RATE_HZ`."""

    def _new_ekf(self, guide_lag: float) -> GuidedEkf:
        return GuidedEkf(self._settings["harmonics"], self._settings["response"], guide_lag, self._top_omega)

    def _retune(self) -> None:
        self._hmm.tune(self._settings)

    def _process(self, samples: Floats) -> PitchTrack:
        first_sample, first_row, step = self._resampler.taken, self._resampler.made, self._resampler.step
        pitch_hz, confidence, states = self._track(self._resampled(samples))
        held_hz, held_confidence = np.empty(len(samples)), np.empty(len(samples))
        _hold(
            pitch_hz,
            confidence,
            self._range_hz,
            (first_row, step, first_sample),
            self._last,
            held_hz,
            held_confidence,
        )
        delayed = np.concatenate([self._delayed, samples])
        self._delayed = delayed[len(samples) :]
        harmonics = Harmonics(
            state_before=self._last_state,
            states=states,
            first_row=first_row,
            step=step,
            sound=delayed[: len(samples)],
            first_sample=first_sample,
            offset_pole=OFFSET_POLE,
        )
        if len(states):
            self._last_state = states[-1].copy()
        return PitchTrack(held_hz, held_confidence, harmonics)


class PitchTracker(PitchProcessor):
    """Track the pitch of a voice or an instrument as it sounds, from 30 to 4200 Hz, with no tuning.

    A salience and a hidden Markov model find the pitch about 20 ms late. They guide a harmonic
    extended Kalman filter (`HarmonicEkf`), which runs on the newest samples. On clear sound the
    filter's pitch is reported, `delay_samples` late; the larger its innovations, the more the model's.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    fmin_hz, fmax_hz : float, default 28 and 4300
        No pitch outside this range is reported.
    response : float, default 0.5
        From 0 (steady) to 1 (quick).
    min_confidence : float, default 0.45
        Below this confidence the track has a gap.
    harmonics : int, default 7
        How many harmonics the filter models; those above count as noise.

    Returns
    -------
    PitchTrack
        From `process`: `frequency_hz` and `confidence`, each (samples,), and on request `amplitudes` and
        `phases`, each (samples, harmonics).

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> import numpy as np
    >>> tone = np.sin(2 * np.pi * 220 / 48000 * np.arange(24000))
    >>> round(float(PitchTracker(48000).process(tone).frequency_hz[-1]))
    220
    """

    _READOUT = "live"

    def reset(self) -> None:
        super().reset()
        self._features = Features()
        self._salience = Salience(look_ahead=False)
        self._ekf = self._new_ekf(FRAME_LAG)
        self._frame, self._course = np.zeros((2, 2))
        self._since_frame = 0

    def _retune(self) -> None:
        super()._retune()
        self._ekf.tune(self._settings["harmonics"], self._settings["response"])

    def _track(self, sound: Floats) -> tuple[Floats, Floats, Singles]:
        guide_hz, confidence = np.empty(len(sound)), np.empty(len(sound))
        for start in range(0, len(sound), _PIECE):
            piece = slice(start, start + _PIECE)
            features, frames = self._features.process(sound[piece]), _NO_FRAMES
            if len(features):
                frames = self._hmm.follow(self._salience.process(features))
            # A frame holds from its own last sample on.
            clock = (1, float(HOP), self._since_frame + 1)
            _hold(*frames, (-math.inf, math.inf), clock, self._frame, guide_hz[piece], confidence[piece])
        since_frame, self._since_frame = self._since_frame, (self._since_frame + len(sound)) % HOP
        guide_omega = guide_hz * (confidence >= self._settings["min_confidence"]) / HZ_PER_OMEGA
        estimates = self._ekf.process(sound, guide_omega)
        return (
            blend(_ramped(guide_omega, since_frame, self._course), estimates, _GATE),
            confidence,
            estimates.states,
        )


@kernel
def _ramped(guide_omega: Floats, since_frame: int, course: Floats) -> Floats:
    """The guide's stairs as ramps through their middles. `course` holds the last frame and its step."""
    ramped = np.empty(len(guide_omega))
    for n, guide in enumerate(guide_omega):
        age = (since_frame + n + 1) % HOP
        if age == 0:
            step = guide - course[0]
            course[0], course[1] = guide, step * (abs(step) < _LARGEST_GLIDE * guide)
        ramped[n] = guide + course[1] * (age / HOP - 0.5) if guide else 0.0
    return ramped


@kernel
def _hold(
    pitch_hz: Floats,
    confidence: Floats,
    range_hz: tuple[float, float],
    clock: tuple[int, float, int],
    last: Floats,
    held_hz: Floats,
    held_confidence: Floats,
) -> None:
    """Give each sample the newest row that had been made when it arrived."""
    first_row, step, first_sample = clock
    n = 0
    for row in range(len(pitch_hz) + 1):
        arrival = min(int((first_row + row) * step) - first_sample, len(held_hz))
        while n < arrival:
            held_hz[n], held_confidence[n] = last[0], last[1]
            n += 1
        if row < len(pitch_hz):
            last[0] = min(max(pitch_hz[row], range_hz[0]), range_hz[1]) if pitch_hz[row] else 0.0
            last[1] = confidence[row]
