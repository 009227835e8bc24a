"""A finder that proposes voices and a bank of filters that follows them: live, or in both directions."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

import numpy as np

from tonelock.arrays import Floats
from tonelock.several.guides import GUIDE_FIELDS, OMEGA

# A bank's rows are (rows, voices, fields): a guide's OMEGA, CONFIDENCE and AGE, and then these.
WEIGHT = 3  # how far OMEGA counts beside that of a bank that runs the other way
LEAD = 4  # the part of OMEGA that rests on a slope
AMPLITUDES = 5  # one for each harmonic, from here on

_PIECE_HOPS = 32  # keeps the spectra of a long block in the processor's cache


class Finder(Protocol):
    """Gives a guide at the end of each hop. If it looks ahead, that is for the hop `late_hops` earlier."""

    late_hops: int

    def find(self, sound: Floats) -> Floats: ...


class Bank(ABC):
    """Filters that take a guide at the start of each `hop`, and report at the end of each `step`."""

    def __init__(self, voices: int, hop: int, step: int) -> None:
        self.voices, self.hop, self.step = voices, hop, step
        self._guides = np.zeros((1, voices, GUIDE_FIELDS))  # the one in force, and those to come
        self._position = 0

    @property
    def harmonics(self) -> int:
        return 1

    def expect(self, guides: Floats) -> None:
        """Queue the guides of further hops."""
        self._guides = np.concatenate([self._guides, guides])

    def run(self, sound: Floats) -> Floats:
        """The rows that `sound` completes."""
        start, self._position = self._position, self._position + len(sound)
        count = self._position // self.step - start // self.step
        rows = np.zeros((count, self.voices, AMPLITUDES + self.harmonics))
        self._follow(sound, self._guides, start % self.hop, rows)
        self._guides = self._guides[(self._position - 1) // self.hop - (start - 1) // self.hop :]
        return rows

    @abstractmethod
    def _follow(self, sound: Floats, guides: Floats, phase: int, rows: Floats) -> None:
        """Fill `rows`. The sound starts `phase` samples into the hop of `guides[0]`; at 0, after it."""


class OneWay:
    """Never looks ahead."""

    delay = 0

    def __init__(self, finder: Finder, bank: Bank) -> None:
        self.bank, self._finder = bank, finder
        bank.expect(np.zeros((1, bank.voices, GUIDE_FIELDS)))

    def run(self, sound: Floats) -> Floats:
        """The rows that `sound` completes."""
        self.bank.expect(_guides(self._finder, sound, self.bank))
        return self.bank.run(sound)


class TwoWay:
    """Runs a second bank backward over each stretch, from a run-up after it. The rows are `delay` late.

    Amplitudes are the forward bank's, since a mean would smear each onset into the time before it.
    """

    def __init__(
        self,
        finder: Finder,
        bank: Bank,
        new_backward: Callable[[], Bank],
        stretch_hops: int,
        run_up_hops: int,
    ) -> None:
        self.bank, self._finder, self._new_backward = bank, finder, new_backward
        self._stretch_hops, self._reach_hops = stretch_hops, stretch_hops + run_up_hops
        self.delay = (self._reach_hops + finder.late_hops) * bank.hop
        self._sound = np.zeros(0)
        self._guides = np.zeros((0, bank.voices, GUIDE_FIELDS))
        self._ready = np.zeros((self.delay // bank.step, bank.voices, AMPLITUDES + bank.harmonics))
        self._taken = 0

    def run(self, sound: Floats) -> Floats:
        """The rows that `sound` completes."""
        bank = self.bank
        early = max(self._finder.late_hops - self._taken // bank.hop, 0)  # for times before the start
        self._guides = np.concatenate([self._guides, _guides(self._finder, sound, bank)[early:]])
        self._sound = np.concatenate([self._sound, sound])
        parts = [with_harmonics(self._ready, bank.harmonics)]
        while len(self._guides) >= self._reach_hops:
            parts.append(self._next_stretch())
        count = (self._taken + len(sound)) // bank.step - self._taken // bank.step
        self._taken += len(sound)
        rows, self._ready = np.split(np.concatenate(parts) if parts[1:] else parts[0], [count])
        return rows

    def _next_stretch(self) -> Floats:
        forward, backward, hop = self.bank, self._new_backward(), self.bank.hop
        forward.expect(self._guides[: self._stretch_hops])
        backward.expect(self._guides[: self._reach_hops][::-1])
        rows = forward.run(self._sound[: self._stretch_hops * hop])
        back = backward.run(self._sound[: self._reach_hops * hop][::-1].copy())[::-1][: len(rows)]
        self._guides, self._sound = (
            self._guides[self._stretch_hops :],
            self._sound[self._stretch_hops * hop :],
        )
        # Each lags by as much as the other leads. In a bend, slopes make both overshoot to the same side.
        share = back[..., WEIGHT] / (rows[..., WEIGHT] + back[..., WEIGHT] + 1e-300)
        lead = 2 * share * (1 - share) * (rows[..., LEAD] + back[..., LEAD])
        rows[..., OMEGA] += share * (back[..., OMEGA] - rows[..., OMEGA]) - lead
        return rows


def with_harmonics(rows: Floats, harmonics: int) -> Floats:
    """Rows that were made before the number of harmonics changed, cut or padded."""
    missing = AMPLITUDES + harmonics - rows.shape[2]
    return (
        np.pad(rows, ((0, 0), (0, 0), (0, missing))) if missing > 0 else rows[..., : AMPLITUDES + harmonics]
    )


def _guides(finder: Finder, sound: Floats, bank: Bank) -> Floats:
    piece = _PIECE_HOPS * bank.hop
    return np.concatenate([finder.find(sound[at : at + piece]) for at in range(0, max(len(sound), 1), piece)])
