"""The pitch tracker for files, which looks ahead."""

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.harmonic.architecture import FILE_LOOKAHEAD
from tonelock.harmonic.follower import HISTORY, Followed
from tonelock.harmonic.grid import CANDIDATES, CENT, FRAME_LAG, HOP, RATE_HZ
from tonelock.harmonic.hmm import read_frames
from tonelock.harmonic.listener import Listener, Listening, SalienceMemory
from tonelock.harmonic.rumble import keep_notes
from tonelock.harmonic.tracker import HZ_PER_OMEGA, PitchProcessor, blend

# Sound is taken a stretch at a time, and each stretch is finished once the next has arrived.
_STRETCH = RATE_HZ // 2
_STRETCH_FRAMES = _STRETCH // HOP
_RUN_UP = RATE_HZ // 10  # for the backward filter to settle in
_LARGEST_GLIDE = 0.12  # between two frames; more is a leap

_ROUGHNESS_RANGE, _DOUBT_RANGE = (0.03, 0.12), (6 * CENT, 10 * CENT)


class PitchSmoother(PitchProcessor):
    """`PitchTracker` for recordings: more accurate, and one second late.

    The salience looks ahead, the hidden Markov model is decoded forward and backward, and the EKF runs
    in both directions. Memory does not grow with the length of the sound. To line the track up with
    the sound, append `delay_samples` of silence and drop as many values from the start.

    Examples
    --------
    >>> import numpy as np
    >>> smoother = PitchSmoother(16000)
    >>> tone = np.sin(2 * np.pi * 220 / 16000 * np.arange(8000))
    >>> late = smoother.process(np.pad(tone, (0, smoother.delay_samples)))
    >>> round(float(late.frequency_hz[smoother.delay_samples :][4000]))
    220
    """

    @property
    def delay_samples(self) -> int:
        return super().delay_samples + round(2 * _STRETCH * self.rate_hz / RATE_HZ)

    def reset(self) -> None:
        super().reset()
        self._salience_of: Listening = Listener()
        self._forward = self._new_follower(0)
        self._sound = np.zeros(0)
        self._taken = self._sure_frames = 0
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
        posteriors = self._filtered * self._hmm.hindsight(self._likelihoods)
        frame_hz, frame_confidence = read_frames(posteriors, self._likelihoods)
        sure = frame_confidence >= self._settings["min_confidence"]
        self._sure_frames = keep_notes(frame_hz, sure, self._sure_frames, _STRETCH_FRAMES)
        self._likelihoods, self._filtered = (
            self._likelihoods[_STRETCH_FRAMES:],
            self._filtered[_STRETCH_FRAMES:],
        )
        guide_hz, confidence = _between_frames(frame_hz, frame_confidence, _STRETCH + _RUN_UP)

        guide_omega = np.pad(guide_hz / HZ_PER_OMEGA, (0, HISTORY))
        forward = self._forward.process(self._sound[:_STRETCH], guide_omega[:_STRETCH])
        backward = self._new_follower(0).process(
            self._sound[: len(guide_omega)][::-1], guide_omega[::-1].copy()
        )
        followed = _merged(forward, Followed._make(values[: -_STRETCH - 1 : -1] for values in backward))
        pitch_hz = blend(guide_hz[:_STRETCH], followed, _ROUGHNESS_RANGE, _DOUBT_RANGE)
        return pitch_hz, confidence[:_STRETCH], followed.states

    def _deliver(self, count: int) -> tuple[Floats, Floats, Singles]:
        width = 2 * self._settings["harmonics"] + 1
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


def share_salience(smoother: PitchSmoother, memory: SalienceMemory) -> None:
    """Have a smoother that has heard nothing yet draw on `memory`. For the window, which redoes files."""
    smoother._salience_of = memory.listener()


def _merged(forward: Followed, backward: Followed) -> Followed:
    """The two-filter smoother, with the roughness of each filter standing for its variance.

    Just after a change the forward filter is surprised, and just before it the backward one. In a bend
    both overshoot to the same side, by as much as they lead.
    """
    share = backward.roughness**2 / (forward.roughness**2 + backward.roughness**2 + 1e-30)
    lead = 2 * share * (1 - share) * (forward.lead + backward.lead)
    return Followed(
        backward.omega + share * (forward.omega - backward.omega) - lead,
        np.minimum(forward.roughness, backward.roughness),
        backward.doubt + share * (forward.doubt - backward.doubt),
        lead,
        forward.states,
    )


def _between_frames(frame_hz: Floats, frame_confidence: Floats, count: int) -> tuple[Floats, Floats]:
    """Pitch and confidence at each sample: interpolated along a contour, the nearest across a gap or leap."""
    place = (np.arange(count) + FRAME_LAG + 1 - HOP) / HOP
    before, nearest = place.astype(np.int64), (place + 0.5).astype(np.int64)
    steps_hz = np.diff(frame_hz)
    joined = np.abs(steps_hz) < _LARGEST_GLIDE * frame_hz[1:]
    gliding_hz = frame_hz[before] + (place - before) * steps_hz[before]
    return np.where(joined[before], gliding_hz, frame_hz[nearest]), frame_confidence[nearest]
