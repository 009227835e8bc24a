"""The settings of the published filters as methods: those of their classes, and a working rate."""

from collections.abc import Iterable
from dataclasses import replace

from tonelock.enhance.settings import AR_SMOOTHER
from tonelock.harmonic.settings import HARMONIC_EKF
from tonelock.notch.settings import KALMAN_NOTCH, LMS_NOTCH
from tonelock.settings import MAX_RATE_HZ, Setting

WORKING_RATE = Setting(
    name="working_rate_hz",
    label="Working rate",
    help="The highest rate to run at. A faster sound is first divided down by a whole number, "
    "and loses what lies above 0.4 of the new rate. The papers' settings suit 8000 Hz.",
    default=MAX_RATE_HZ,
    unit="Hz",
    low=2000,
    high=MAX_RATE_HZ,
    scale="log",
)


def acts_at_start(name: str) -> bool:
    """Whether a setting is part of a filter's first guess."""
    return name.startswith("start_")


def _in_the_open(settings: Iterable[Setting]) -> tuple[Setting, ...]:
    """The papers' symbols are what these methods are chosen for, so only the first guess is folded away."""
    return (*(replace(each, advanced=acts_at_start(each.name)) for each in settings), WORKING_RATE)


KALMANF = _in_the_open(KALMAN_NOTCH)
LMS_ANF = _in_the_open(LMS_NOTCH)
EKF = _in_the_open(HARMONIC_EKF)
AR = _in_the_open(AR_SMOOTHER)
