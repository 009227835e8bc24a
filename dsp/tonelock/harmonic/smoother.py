"""The pitch tracker for files, which looks ahead."""

import copy
import itertools
from collections.abc import Callable

import numpy as np

from tonelock.arrays import Floats, Singles
from tonelock.harmonic.architecture import FILE_LOOKAHEAD
from tonelock.harmonic.features import Features
from tonelock.harmonic.follower import HISTORY, Followed
from tonelock.harmonic.grid import CANDIDATES, FRAME_LAG, HOP, RATE_HZ
from tonelock.harmonic.salience import Salience
from tonelock.harmonic.tracker import HZ_PER_OMEGA, RUMBLE_HZ, PitchProcessor, blend
from tonelock.jit import kernel

# Sound is taken a stretch at a time, and each stretch is finished once the next has arrived.
_STRETCH = RATE_HZ // 2
_STRETCH_FRAMES = _STRETCH // HOP
_RUN_UP = RATE_HZ // 10  # for the backward filter to settle in
_REMEMBERED_STRETCHES = 120  # 8 MB
_LOW_NOTE_PERIODS = 4  # anything very low and shorter is rumble
_LARGEST_GLIDE = 0.12  # between two frames; more is a leap

_ROUGHNESS_RANGE, _DOUBT_RANGE = (0.03, 0.12), (6 / 1731, 10 / 1731)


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
        self._salience_of: Callable[[Floats], Floats] = _Listener()
        self._forward = self._new_follower(0)
        self._sound = np.zeros(0)
        self._taken = self._pitched_frames = 0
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
        frame_hz, frame_confidence = self._hmm.read(posteriors, self._likelihoods)
        self._pitched_frames = _keep_notes(frame_hz, self._pitched_frames)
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


class _Listener:
    """Gives the salience of one stretch after another."""

    def __init__(self) -> None:
        self._features = Features()
        self._salience = Salience(look_ahead=True)

    def __call__(self, stretch: Floats) -> Floats:
        return self._salience.process(self._features.process(stretch))


class SalienceMemory:
    """The salience of a sound's first minute. It is most of a smoother's work, and depends on no setting."""

    def __init__(self) -> None:
        self._listener = _Listener()
        self._found: list[Floats] = []

    def serve(self, smoother: PitchSmoother) -> None:
        """Have a new smoother draw on this. All that do must hear the same sound, on one thread."""
        numbers, own = itertools.count(), None

        def salience_of(stretch: Floats) -> Floats:
            nonlocal own
            number = next(numbers)
            if number >= _REMEMBERED_STRETCHES:
                own = own or copy.deepcopy(self._listener)
                return own(stretch)
            if number == len(self._found):
                self._found.append(self._listener(stretch))
            return self._found[number]

        smoother._salience_of = salience_of


@kernel
def _keep_notes(frame_hz: Floats, pitched_before: int) -> int:
    """Blank unsure frames and rumble. Take and return the pitched frames that lead up to a stretch."""
    lasted = np.zeros(len(frame_hz), np.int64)
    for t in range(len(frame_hz)):
        lasted[t] = pitched_before = pitched_before + 1 if frame_hz[t] > 0 else 0
    length = 0
    for t in range(len(frame_hz) - 1, -1, -1):
        length = max(length, lasted[t]) if lasted[t] else 0
        if frame_hz[t] < RUMBLE_HZ and frame_hz[t] * length * HOP < _LOW_NOTE_PERIODS * RATE_HZ:
            frame_hz[t] = 0.0
    return lasted[_STRETCH_FRAMES - 1]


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
