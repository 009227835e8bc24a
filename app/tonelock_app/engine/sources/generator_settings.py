"""What the signal generator can make, and the papers' experiments. It imports no NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass

from tonelock.settings import Setting, Value
from tonelock_app.catalog import Config

DEFAULT_RATE_HZ = 48_000

SIGNAL = (
    Setting(
        name="shape",
        label="Shape",
        help="How the tone moves between the two frequencies, if at all.",
        default="steps",
        choices=("steady", "jump", "steps", "sweep", "wander"),
    ),
    Setting(
        name="frequency_hz",
        label="Frequency",
        help="Where the tone starts.",
        default=220.0,
        unit="Hz",
        low=20.0,
        high=20_000.0,
        scale="log",
    ),
    Setting(
        name="other_hz",
        label="Other frequency",
        help="Where it jumps, steps or sweeps to. It wanders about this far.",
        default=440.0,
        unit="Hz",
        low=20.0,
        high=20_000.0,
        scale="log",
    ),
    Setting(
        name="travel_s",
        label="Travel time",
        help="The time from one frequency to the other.",
        default=3.0,
        unit="s",
        low=0.1,
        high=30.0,
        scale="log",
    ),
    Setting(
        name="vibrato_cents",
        label="Vibrato depth",
        help="The swing to either side.",
        default=25.0,
        unit="cents",
        high=200.0,
    ),
    Setting(
        name="vibrato_hz",
        label="Vibrato rate",
        help="Swings a second.",
        default=5.5,
        unit="Hz",
        low=0.5,
        high=15.0,
    ),
    Setting(
        name="harmonics",
        label="Harmonics",
        help="Harmonic k has 1/k of the first one's amplitude.",
        default=5,
        low=1,
        high=12,
    ),
    Setting(
        name="snr_db",
        label="Signal to noise",
        help="The tone's power over that of the white noise.",
        default=15.0,
        unit="dB",
        low=-20.0,
        high=60.0,
    ),
    Setting(
        name="level_db",
        label="Level",
        help="The power of tone and noise together, relative to full scale.",
        default=-22.0,
        unit="dB",
        low=-80.0,
        high=-14.0,
    ),
)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A value for every setting of the signal, the rate to make it at, and the trackers to compare on it."""

    label: str
    help: str
    signal: Mapping[str, Value]
    config: Config
    rate_hz: int = DEFAULT_RATE_HZ


def _signal(**changes: Value) -> dict[str, Value]:
    return {setting.name: setting.default for setting in SIGNAL} | changes


_NOTCHES = Config(trackers=("kalman-notch", "lms-notch"))
_ALL_TRACKERS = Config(trackers=("harmonic", "kalman-notch", "lms-notch"))

EXPERIMENTS = {
    "scale": Experiment(
        label="Notes with vibrato",
        help="A tone with harmonics steps up and down an octave.",
        signal=_signal(),
        config=_ALL_TRACKERS,
    ),
    "sweep": Experiment(
        label="Sweep",
        help="A sine sweeps over four octaves.",
        signal=_signal(
            shape="sweep", other_hz=3520.0, travel_s=4.0, vibrato_cents=0.0, harmonics=1, snr_db=5.0
        ),
        config=_NOTCHES,
    ),
    "notch-jump": Experiment(
        label="KalmANF paper: a jump",
        help="Ali and van Waterschoot, section 4.1.1: a sine jumps between 1500 and 500 Hz at 2 dB SNR.",
        signal=_signal(
            shape="jump",
            frequency_hz=1500.0,
            other_hz=500.0,
            travel_s=2.0,
            vibrato_cents=0.0,
            harmonics=1,
            snr_db=2.0,
        ),
        config=_NOTCHES,
        rate_hz=8000,
    ),
    "notch-steady": Experiment(
        label="KalmANF paper: a steady tone",
        help="Ali and van Waterschoot, section 4.1.2: a sine at 868 Hz; the paper tries -5 to 15 dB SNR.",
        signal=_signal(shape="steady", frequency_hz=868.0, vibrato_cents=0.0, harmonics=1, snr_db=0.0),
        config=_NOTCHES,
        rate_hz=8000,
    ),
    "ekf-steady": Experiment(
        label="EKF paper: five harmonics",
        help="Anderson and Parker, equation 4.1: 0.08 cycles a sample; the paper tries 0, 8 and 16 dB SNR.",
        signal=_signal(shape="steady", frequency_hz=640.0, vibrato_cents=0.0, snr_db=0.0),
        config=_ALL_TRACKERS,
        rate_hz=8000,
    ),
    "ekf-wander": Experiment(
        label="EKF paper: a wandering pitch",
        help="The random walk of Anderson and Parker's tracking example at 8 dB SNR, with steady amplitudes.",
        # Its steps have the paper's variance, 3e-7 radians squared.
        signal=_signal(
            shape="wander", frequency_hz=640.0, other_hz=702.4, travel_s=2.0, vibrato_cents=0.0, snr_db=8.0
        ),
        config=_ALL_TRACKERS,
        rate_hz=8000,
    ),
}
