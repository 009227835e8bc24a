"""Many channels to the one that is analysed."""

import numpy as np

from tonelock.arrays import Floats
from tonelock.jit import kernel

_MEMORY_S = 1.0  # long, so that the mix does not follow the changing phases between spaced microphones
_OFFSET_MEMORY_S = 0.02
_GLIDE_S = 0.005
_SILENT_SHARE = 1e-3  # of the leading channel's power
_DECIDE_EVERY = 32

_OFFSET, _POWER, _CORRELATION, _SIGN, _TARGET, _WEIGHT = range(6)


class Mixer:
    """One chosen channel, or the mean of those that sound, with any inverted one turned back.

    It is causal, blocks of any sizes give the same mix, and the weights glide, so that a new
    `channel` makes no click. A channel counts as inverted below `flip_correlation` with the leading one.
    """

    def __init__(
        self, rate_hz: float, channels: int, channel: int | None, flip_correlation: float = -0.5
    ) -> None:
        self.channel = channel
        self._flip_correlation = flip_correlation
        self._rate_hz = float(rate_hz)
        self._state = np.zeros((6, channels))
        self._state[_SIGN] = 1
        self._state[_TARGET] = 1 / channels if channel is None else np.arange(channels) == channel
        self._state[_WEIGHT] = self._state[_TARGET]
        self._leader_and_count = np.zeros(2, dtype=np.int64)

    @property
    def weights(self) -> Floats:
        """Each channel's present share of the mix."""
        return self._state[_WEIGHT].copy()

    def process(self, block: Floats) -> Floats:
        """Mix finite, contiguous (frames, channels) down to (frames,)."""
        if block.shape[1] == 1:
            return block[:, 0]
        mono = np.empty(len(block))
        chosen = -1 if self.channel is None else self.channel
        _mix(block, self._rate_hz, chosen, self._flip_correlation, self._state, self._leader_and_count, mono)
        return mono


@kernel
def _mix(
    block: Floats,
    rate_hz: float,
    chosen: int,
    flip: float,
    state: Floats,
    leader_and_count: np.ndarray,
    mono: Floats,
) -> None:
    forget, settle = 1 / (_MEMORY_S * rate_hz), 1 / (_OFFSET_MEMORY_S * rate_hz)
    glide = 1 / (_GLIDE_S * rate_hz)
    leader, count = leader_and_count[0], leader_and_count[1]
    for n in range(len(block)):
        if count == 0:
            for c in range(block.shape[1]):
                state[_OFFSET, c] = block[n, c]
        lead = block[n, leader] - state[_OFFSET, leader]
        total = 0.0
        for c in range(block.shape[1]):
            swing = block[n, c] - state[_OFFSET, c]
            state[_OFFSET, c] += settle * swing
            state[_POWER, c] += forget * (swing * swing - state[_POWER, c])
            state[_CORRELATION, c] += forget * (swing * lead - state[_CORRELATION, c])
            state[_WEIGHT, c] += glide * (state[_TARGET, c] - state[_WEIGHT, c])
            total += state[_WEIGHT, c] * block[n, c]
        mono[n] = total
        count += 1
        if count % _DECIDE_EVERY == 0:
            leader = _decide(state, leader, chosen, flip)
    leader_and_count[0], leader_and_count[1] = leader, count


@kernel
def _decide(state: Floats, leader: int, chosen: int, flip: float) -> int:
    """Set the target weights, and return the channel against which polarity is judged."""
    channels = state.shape[1]
    for c in range(channels):
        if state[_POWER, c] > 4 * state[_POWER, leader]:
            leader = c
            for other in range(channels):
                state[_CORRELATION, other] = 0.0
    sounding = 0
    for c in range(channels):
        for row in range(6):
            if abs(state[row, c]) < 1e-30:
                state[row, c] = 0.0  # denormals are slow
        agreement = state[_SIGN, c] * state[_SIGN, leader] * state[_CORRELATION, c]
        if c != leader and agreement < flip * np.sqrt(state[_POWER, c] * state[_POWER, leader]):
            state[_SIGN, c] = -state[_SIGN, c]
        sounding += state[_POWER, c] >= _SILENT_SHARE * state[_POWER, leader]
    for c in range(channels):
        if chosen >= 0:
            state[_TARGET, c] = c == chosen
        elif state[_POWER, c] >= _SILENT_SHARE * state[_POWER, leader]:
            state[_TARGET, c] = state[_SIGN, c] / sounding
        else:
            state[_TARGET, c] = 0.0
    return leader
