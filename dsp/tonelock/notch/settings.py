"""The settings of the notch filters and of what is built on them."""

from dataclasses import replace

from tonelock.settings import MAX_RATE_HZ, Setting

_RHO = Setting(
    name="rho",
    label="Pole radius rho",
    help="Nearer to 1 makes the notch narrower, steadier and slower.",
    default=0.95,
    low=0.1,
    high=0.9999,
    advanced=True,
)
_Q = Setting(
    name="q",
    label="Process noise q",
    help="The variance of the step that the notch's coefficient takes at each sample.",
    default=8e-5,
    low=1e-16,
    high=1.0,
    scale="log",
    advanced=True,
)
_R = Setting(
    name="r",
    label="Measurement noise r",
    help="The variance of the notch's output.",
    default=10.0,
    low=1e-12,
    high=1e12,
    scale="log",
    advanced=True,
)
_MU = Setting(
    name="mu",
    label="Step size mu",
    help="The step size of the LMS update.",
    default=1e-3,
    low=1e-12,
    high=10.0,
    scale="log",
    advanced=True,
)

KALMAN_NOTCH = (_RHO, _Q, _R)
LMS_NOTCH = (_RHO, _MU)

TONE_TRACKER = (
    Setting(
        name="fmin_hz",
        label="Lowest frequency",
        help="Tones below this are ignored.",
        default=30.0,
        unit="Hz",
        low=1.0,
        high=MAX_RATE_HZ / 2,
        scale="log",
    ),
    Setting(
        name="fmax_hz",
        label="Highest frequency",
        help="Tones above this are ignored.",
        default=20_000.0,
        unit="Hz",
        low=2.0,
        high=MAX_RATE_HZ / 2,
        scale="log",
    ),
    Setting(
        name="response",
        label="Response",
        help="From 0, a steady reading, to 1, quick to follow.",
        default=0.5,
    ),
    Setting(
        name="update",
        label="Update",
        help="What moves the notch: a Kalman filter, or least mean squares.",
        default="kalman",
        choices=("kalman", "lms"),
    ),
    replace(
        _RHO,
        help="The pole radius for each radian of the tone's phase; nearer to 1 is narrower and slower.",
        default=0.85,
        low=0.6,
        high=0.999,
    ),
    replace(
        _Q,
        help="Kalman update: how fast the tone is expected to wander, relative to the notch's width.",
        default=0.1,
        low=1e-4,
        high=10.0,
    ),
    replace(
        _R,
        help="Kalman update: the noise that is assumed, relative to the noise that is measured.",
        default=1.0,
        low=0.01,
        high=100.0,
    ),
    replace(
        _MU,
        help="LMS update: the step size, relative to the tone's power and the notch's width.",
        default=0.25,
        low=0.005,
        high=2.0,
    ),
)

# What has an effect once the update is fixed.
KALMAN_TONE_TRACKER = tuple(setting for setting in TONE_TRACKER if setting.name not in ("update", "mu"))
LMS_TONE_TRACKER = tuple(setting for setting in TONE_TRACKER if setting.name not in ("update", "q", "r"))

_FMIN, _FMAX, _RESPONSE = TONE_TRACKER[:3]

TONE_REMOVER = (
    Setting(
        name="amount_db",
        label="Amount",
        help="How far the tone is turned down at most; 0 changes nothing.",
        default=40.0,
        unit="dB",
        high=60.0,
    ),
    Setting(
        name="wait_ms",
        label="Wait",
        help="How long a tone must last before it is removed; a short wait also catches speech.",
        default=400.0,
        unit="ms",
        low=50.0,
        high=3000.0,
        scale="log",
    ),
    replace(_FMIN, default=200.0),
    _FMAX,
    replace(_RESPONSE, help="From 0, narrow notches that spare the rest, to 1, wide ones that miss less."),
)
