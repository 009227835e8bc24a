"""What the signal generator can make, and examples to start from. It imports no NumPy."""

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
class Example:
    """A value for every setting of the signal, and the trackers to compare on it."""

    label: str
    help: str
    signal: Mapping[str, Value]
    config: Config


def _signal(**changes: Value) -> dict[str, Value]:
    return {setting.name: setting.default for setting in SIGNAL} | changes


_NOTCHES = Config(trackers=("kalman-notch", "lms-notch"))

EXAMPLES = {
    "scale": Example(
        label="Notes with vibrato",
        help="A tone with harmonics steps up and down an octave.",
        signal=_signal(),
        config=Config(trackers=("harmonic", "kalman-notch", "lms-notch")),
    ),
    "sweep": Example(
        label="Sweep",
        help="A sine sweeps over four octaves.",
        signal=_signal(
            shape="sweep", other_hz=3520.0, travel_s=4.0, vibrato_cents=0.0, harmonics=1, snr_db=5.0
        ),
        config=_NOTCHES,
    ),
    "steady": Example(
        label="A tone in noise",
        help="A steady sine, no stronger than the noise.",
        signal=_signal(shape="steady", frequency_hz=868.0, vibrato_cents=0.0, harmonics=1, snr_db=0.0),
        config=_NOTCHES,
    ),
}
