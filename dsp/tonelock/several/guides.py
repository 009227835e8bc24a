"""What a finder tells a bank of filters about each voice, once a hop; and which column a new voice gets."""

from tonelock.arrays import Floats
from tonelock.jit import kernel

# The fields of a guide, (voices, GUIDE_FIELDS). A bank reports the first three under the same numbers.
OMEGA = 0  # radians a sample; 0 in an empty column
CONFIDENCE = 1
AGE = 2  # in hops
IDENTITY = 3  # differs from that of the column's last voice
POWER = 4  # of a tone: its mean square
WIDTH = 5  # of a tone: the half width for its notch
GUIDE_FIELDS = 6

_SAME = 0.03  # as a share of the frequency


@kernel
def free_column(omega: float, last_omega: Floats, idle: Floats, recent: float, widest_leap: float) -> int:
    """The column for a new voice, or -1. `idle` is the time since each last sounded, and 0 if it does.

    A note that returns gets its old column, and a part that moves on within the time `recent` keeps its own.
    """
    best, least_cost = -1, 9.0
    for column in range(len(idle)):
        leap = max(omega, last_omega[column]) / max(min(omega, last_omega[column]), 1e-30) - 1
        is_its_own = leap < _SAME or (leap < widest_leap and idle[column] < recent)
        cost = leap if is_its_own else 2 + 1 / (idle[column] + 1)
        if idle[column] and cost < least_cost:
            best, least_cost = column, cost
    return best
