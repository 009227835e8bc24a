"""The salience of a recording, a stretch at a time, found afresh or from a cache."""

import copy
import itertools
from collections.abc import Callable
from typing import TypeAlias

from tonelock.arrays import Floats
from tonelock.harmonic.features import Features
from tonelock.harmonic.salience import Salience

# Takes one stretch of sound after another, and gives the salience of each.
SalienceSource: TypeAlias = Callable[[Floats], Floats]

_CACHED_STRETCHES = 120  # a minute, in 8 MB


class SalienceFrontEnd:
    """Works the salience out, looking ahead."""

    def __init__(self) -> None:
        self._features = Features()
        self._salience = Salience(look_ahead=True)

    def __call__(self, stretch: Floats) -> Floats:
        return self._salience.process(self._features.process(stretch))


class SalienceCache:
    """The salience of a sound's first minute. It is most of a smoother's work, and depends on no setting."""

    def __init__(self) -> None:
        self._front_end = SalienceFrontEnd()
        self._found: list[Floats] = []

    def source(self) -> SalienceSource:
        """One more that draws on this cache. All must hear the same sound from its start, on one thread."""
        numbers, own = itertools.count(), None

        def salience_of(stretch: Floats) -> Floats:
            nonlocal own
            number = next(numbers)
            if number >= _CACHED_STRETCHES:
                own = own or copy.deepcopy(self._front_end)
                return own(stretch)
            if number == len(self._found):
                self._found.append(self._front_end(stretch))
            return self._found[number]

        return salience_of
