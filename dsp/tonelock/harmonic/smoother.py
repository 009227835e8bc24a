"""The pitch tracker for files, which looks ahead."""

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.harmonic.architecture import FILE_LOOKAHEAD
from tonelock.harmonic.blend import Gate, blend
from tonelock.harmonic.front_end import SalienceCache, SalienceFrontEnd, SalienceSource
from tonelock.harmonic.grid import CANDIDATES, CENT, FRAME_LAG, HOP, HZ_PER_OMEGA, RATE_HZ
from tonelock.harmonic.guided_ekf import HISTORY, Estimates
from tonelock.harmonic.tracker import PitchProcessor
from tonelock.jit import kernel
from tonelock.settings import Value

# Sound is taken a stretch at a time, and each stretch is finished once the next has arrived.
_STRETCH = RATE_HZ // 2
_STRETCH_FRAMES = _STRETCH // HOP
_RUN_UP = RATE_HZ // 10  # for the backward filter to settle in
_LARGEST_GLIDE = 0.12  # between two frames; more is a leap

_GATE = Gate(width=12 * CENT, innovation_ratio=0.06, frequency_deviation=10 * CENT)


class PitchSmoother(PitchProcessor):
    """`PitchTracker` for recordings: more accurate, and one second late.

    The salience looks ahead, the hidden Markov model is decoded forward and backward, and the EKF runs
    in both directions. Memory does not grow with the length of the sound. To line the track up with
    the sound, append `delay_samples` of silence and drop as many values from the start, as `track_pitch`
    does for a whole sound.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    cache : SalienceCache, optional
        For the application, which tracks one sound again with other settings. It serves until `reset`.
    **settings
        Those of `PitchTracker`.

    Returns
    -------
    PitchTrack
        From `process`: arrays of shape (samples,), which describe the sound `delay_samples` earlier.

    References
    ----------
    B. D. O. Anderson and P. Parker, "Frequency tracking of periodic signals in noise".

    Examples
    --------
    >>> import numpy as np
    >>> smoother = PitchSmoother(16000)
    >>> tone = np.sin(2 * np.pi * 220 / 16000 * np.arange(8000))
    >>> late = smoother.process(np.pad(tone, (0, smoother.delay_samples)))
    >>> round(float(late.frequency_hz[smoother.delay_samples :][4000]))
    220
    """

    _READOUT = "file"
    _WITH_STATES = True
    _salience_of: SalienceSource

    def __init__(self, rate_hz: float, *, cache: SalienceCache | None = None, **settings: Value) -> None:
        super().__init__(rate_hz, **settings)
        if cache:
            self._salience_of = cache.source()

    @property
    def delay_samples(self) -> int:
        return super().delay_samples + round(2 * _STRETCH * self.rate_hz / RATE_HZ)

    def reset(self) -> None:
        super().reset()
        self._salience_of = SalienceFrontEnd()
        self._forward = self._new_ekf(0)
        self._sound = np.zeros(0)
        self._taken = 0
        self._likelihoods = self._filtered = np.zeros((0, CANDIDATES + 1))
        self._ready = [
            (np.zeros(2 * _STRETCH), np.zeros(2 * _STRETCH), np.zeros((2 * _STRETCH, 1), np.float32))
        ]

    def _retune(self) -> None:
        super()._retune()
        self._forward.tune(self._settings["harmonics"], self._settings["response"])

    def _track(self, sound: Floats) -> tuple[Floats, Floats, Singles]:
        self._sound = np.concatenate([self._sound, sound])
        while len(self._sound) >= self._taken + _STRETCH:
            self._take(self._sound[self._taken : self._taken + _STRETCH])
            if self._taken:
                self._ready.append(self._finish())
                self._sound = self._sound[_STRETCH:]
            self._taken = _STRETCH
        return self._deliver(len(sound))

    def _take(self, stretch: Floats) -> None:
        salience = self._salience_of(stretch)
        likelihoods = self._hmm.likelihoods(salience if self._taken else salience[FILE_LOOKAHEAD:])
        self._likelihoods = np.vstack([self._likelihoods, likelihoods])
        self._filtered = np.vstack([self._filtered, self._hmm.filter(likelihoods)])

    def _finish(self) -> tuple[Floats, Floats, Singles]:
        """The results of the older of the two stretches in hand."""
        frame_hz, frame_confidence = self._hmm.smooth(self._filtered, self._likelihoods)
        frame_hz *= frame_confidence >= self._settings["min_confidence"]
        self._likelihoods, self._filtered = (
            self._likelihoods[_STRETCH_FRAMES:],
            self._filtered[_STRETCH_FRAMES:],
        )
        # The zeros at the end let the backward filter hear the past that a seed needs.
        guide_omega, confidence = np.zeros((2, _STRETCH + _RUN_UP + HISTORY))
        _between_frames(frame_hz, frame_confidence, guide_omega[:-HISTORY], confidence)
        estimates = self._forward.process(
            self._sound[:_STRETCH], guide_omega[:_STRETCH], with_states=self._WITH_STATES
        )
        reversed_sound, reversed_guide = self._sound[: len(guide_omega)][::-1], guide_omega[::-1].copy()
        _merge(estimates, self._new_ekf(0).process(reversed_sound, reversed_guide, with_states=False))
        return blend(guide_omega[:_STRETCH], estimates, _GATE), confidence[:_STRETCH], estimates.states

    def _deliver(self, count: int) -> tuple[Floats, Floats, Singles]:
        width = (2 * self._settings["harmonics"] + 1) * self._WITH_STATES
        pitch_hz, confidence, states = np.empty(count), np.empty(count), np.zeros((count, width), np.float32)
        done = 0
        while done < count:
            ready = self._ready[0]
            size = min(count - done, len(ready[0]))
            span = slice(done, done + size)
            pitch_hz[span], confidence[span] = ready[0][:size], ready[1][:size]
            if ready[2].shape[1] == width:  # not so for a second after the number of harmonics has changed
                states[span] = ready[2][:size]
            self._ready[:1] = [(ready[0][size:], ready[1][size:], ready[2][size:])] * (size < len(ready[0]))
            done += size
        return pitch_hz, confidence, states


@kernel
def _merge(forward: Estimates, backward: Estimates) -> None:
    """Make `forward` the two-filter smoother, with each filter's innovations standing for its variance.

    Just after a change the forward filter is surprised, and just before it the backward one. In a bend
    both overshoot to the same side, by as much as they lead.
    """
    for n in range(len(forward.omega)):
        back = len(backward.omega) - 1 - n
        ratio, back_ratio = forward.innovation_ratio[n], backward.innovation_ratio[back]
        share = ratio**2 / (ratio**2 + back_ratio**2 + 1e-30)
        lead = 2 * share * (1 - share) * (forward.lead[n] + backward.lead[back])
        forward.omega[n] += share * (backward.omega[back] - forward.omega[n]) - lead
        forward.innovation_ratio[n] = min(ratio, back_ratio)
        deviation = forward.frequency_deviation[n]
        forward.frequency_deviation[n] += share * (backward.frequency_deviation[back] - deviation)


@kernel
def _between_frames(frame_hz: Floats, frame_confidence: Floats, omega: Floats, confidence: Floats) -> None:
    """Fill in each sample: interpolated along a contour, and the nearest frame across a gap or a leap."""
    for n in range(len(omega)):
        place = (n + FRAME_LAG + 1 - HOP) / HOP
        before, nearest = int(place), int(place + 0.5)
        step_hz = frame_hz[before + 1] - frame_hz[before]
        is_joined = abs(step_hz) < _LARGEST_GLIDE * frame_hz[before + 1]
        pitch_hz = frame_hz[before] + (place - before) * step_hz if is_joined else frame_hz[nearest]
        omega[n], confidence[n] = pitch_hz / HZ_PER_OMEGA, frame_confidence[nearest]
