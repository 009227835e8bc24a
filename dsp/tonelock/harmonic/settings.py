"""The settings of the harmonic filters."""

from dataclasses import replace

from tonelock.settings import Setting

_HARMONICS = Setting(
    name="harmonics",
    label="Harmonics (m)",
    help="How many harmonics the filter models; those above count as noise.",
    default=5,
    low=1,
    high=31,
    advanced=True,
)


def _variance(name: str, label: str, help: str, default: float, low: float = 1e-30) -> Setting:
    return Setting(
        name=name, label=label, help=help, default=default, low=low, high=1e20, scale="log", advanced=True
    )


HARMONIC_EKF = (
    Setting(
        name="model",
        label="Model",
        help="Amplitudes and phases (polar), or sine and cosine parts (rectangular).",
        default="polar",
        choices=("polar", "rectangular"),
        advanced=True,
    ),
    _HARMONICS,
    _variance("q_amplitude", "Amplitude noise", "Variance of each amplitude's step in one sample.", 1e-4),
    _variance("q_phase", "Phase noise", "Variance of each phase's step in one sample, in rad^2.", 1e-4),
    _variance("q_frequency", "Frequency noise", "Variance of omega's step, in (rad/sample)^2.", 1e-8),
    _variance("r", "Noise variance (R)", "Variance of the noise in the sound.", 1.0),
    Setting(
        name="start_cycles",
        label="First guess",
        help="The frequency to start from, as a share of the sample rate.",
        default=0.05,
        unit="cycles/sample",
        low=1e-6,
        high=0.5,
        scale="log",
        advanced=True,
    ),
    Setting(
        name="start_spread_cycles",
        label="First guess's deviation",
        help="The standard deviation of the first guess of frequency.",
        default=0.03,
        unit="cycles/sample",
        low=1e-9,
        high=0.5,
        scale="log",
        advanced=True,
    ),
    _variance(
        "start_power", "Expected power", "The sound's mean square, which sets the first amplitudes.", 1.0
    ),
)

LOWEST_PITCH_HZ = 28.0
HIGHEST_PITCH_HZ = 4300.0

_LOWEST = Setting(
    name="fmin_hz",
    label="Lowest pitch",
    help="No pitch below this is reported.",
    default=LOWEST_PITCH_HZ,
    unit="Hz",
    low=1.0,
    high=HIGHEST_PITCH_HZ,
    scale="log",
)

PITCH_TRACKER = (
    _LOWEST,
    replace(
        _LOWEST,
        name="fmax_hz",
        label="Highest pitch",
        help=f"No pitch above this is reported. The tracker itself reaches {HIGHEST_PITCH_HZ:g} Hz.",
        default=HIGHEST_PITCH_HZ,
        low=LOWEST_PITCH_HZ,
        high=24000.0,
    ),
    Setting(
        name="response",
        label="Response",
        help="From 0, a steady track, to 1, a quick one.",
        default=0.5,
    ),
    Setting(
        name="min_confidence",
        label="Least confidence",
        help="Below this confidence the track has a gap.",
        default=0.45,
        low=0.05,
        high=0.99,
    ),
    replace(_HARMONICS, default=7),
)
