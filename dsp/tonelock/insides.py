"""What a published filter shows of its own workings."""

from typing import NamedTuple


class Insides(NamedTuple):
    """A filter's newest step, for the one state that it is there to find.

    Attributes
    ----------
    gain : float
        How far one unit of innovation moved that state.
    variance : float
        The filter's own variance of that state, after the step. NaN for LMS, which keeps none.
    innovation : float
        The part of the sample that the filter did not expect.
    """

    gain: float
    variance: float
    innovation: float
