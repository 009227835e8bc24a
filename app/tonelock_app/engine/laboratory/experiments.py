"""Each experiment's rate, settings and figures. Its signal and its measure are in its `Study`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from tonelock.settings import Setting, Value, check_settings
from tonelock_app.catalog import Config

if TYPE_CHECKING:
    from tonelock_app.engine.laboratory.study import Study

RATE_HZ = 8000  # that of the notch paper; the other three count in samples


@dataclass(frozen=True)
class View:
    """A figure on offer. One of the `insides` needs the filter watched; one that `moves`, a moment."""

    name: str
    label: str
    help: str
    insides: bool = False
    moves: bool = False


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """`config` and the defaults of the `knobs` are the paper's, and so is the first of the `views`."""

    label: str
    help: str
    study: str
    config: Config
    knobs: tuple[Setting, ...]
    views: tuple[View, ...]

    def begin(self, config: Config | None = None, /, **knobs: Value) -> "Study":
        """A study with the paper's settings, but for those given."""
        defaults = {knob.name: knob.default for knob in self.knobs}
        values = defaults | check_settings(self.knobs, knobs, self.label)
        return resolve_name(f"{__package__}.{self.study}")(config or self.config, values)


def _runs(count: int) -> Setting:
    return Setting(
        name="runs",
        label="Runs to average",
        help="Each run has a noise of its own, which stays the same as knobs turn. The first is heard.",
        default=count,
        low=1,
        high=1000,
        scale="log",
    )


def _snr(snr_db: float) -> Setting:
    return Setting(
        name="snr_db",
        label="Signal to noise",
        help="The signal's power over that of the white noise.",
        default=snr_db,
        unit="dB",
        low=-10.0,
        high=40.0,
    )


def _choice(name: str, label: str, help_text: str, *choices: str) -> Setting:
    return Setting(name=name, label=label, help=help_text, default=choices[0], choices=choices)


def _notches(q: float) -> Config:
    settings: Mapping[str, Mapping[str, Value]] = {
        "kalmanf": {"rho": 0.95, "q": q, "r": 10.0},
        "lms-anf": {"rho": 0.95, "mu": 1e-3},
    }
    return Config(trackers=("kalmanf", "lms-anf"), enhancers=(), settings=settings)


def _ekf(**settings: Value) -> Config:
    return Config(trackers=("ekf",), enhancers=(), settings={"ekf": {"start_power": 10**0.8 + 1, **settings}})


_ERROR = View("error", "Error", "Each method's error against the truth over time, in the paper's measure")
_INSIDES = (
    View("gain", "Gain", "How far one unit of innovation moves the estimate", insides=True),
    View("covariance", "Covariance", "How unsure the filter is of its estimate", insides=True),
    View("innovation", "Innovation", "What the filter did not expect of each sample", insides=True),
)
_RESPONSE = View(
    "response", "Response", "Each notch over the sound's spectrum, at the playhead", insides=True, moves=True
)
_BAND = View("band", "Band", "The frequency, within two of the filter's standard deviations", insides=True)

EXPERIMENTS = {
    "jump": Experiment(
        label="Notch: a jump",
        help="Ali and van Waterschoot, Figure 3. A sine jumps from 1500 to 500 Hz. Try a rho of 0.7.",
        study="notch:Jump",
        config=_notches(8e-5),
        knobs=(_snr(2.0), _runs(100)),
        views=(replace(_ERROR, label="Figure 3"), *_INSIDES, _RESPONSE),
    ),
    "snr-sweep": Experiment(
        label="Notch: an SNR sweep",
        help="Ali and van Waterschoot, Figure 4. A sine of 868 Hz, heard at 0 dB SNR. The knob is q at "
        "0 dB; the paper's values for the other SNRs follow it. Try a rho of 0.6.",
        study="notch:SnrSweep",
        config=_notches(4.5e-5),
        knobs=(_runs(100),),
        views=(View("sweep", "Figure 4", "The settled error at each SNR"), _ERROR, *_INSIDES, _RESPONSE),
    ),
    "table": Experiment(
        label="EKF: Table I",
        help="Anderson and Parker. Five harmonics at 0.08 cycles a sample, from a first guess of 0.05; "
        "heard at 8 dB SNR. The expected power follows the SNR.",
        study="ekf:Table",
        config=_ekf(),
        knobs=(
            Setting(
                name="samples",
                label="Length N",
                help="The paper tries 200 and 500.",
                default=500,
                unit="samples",
                low=100,
                high=5000,
                scale="log",
            ),
            _runs(100),
        ),
        views=(
            View("outliers", "Table I", "How often the filter ends on a wrong frequency"),
            View("deviation", "Deviation", "The deviation of the last frequency, without the outliers"),
            _ERROR,
            _BAND,
            *_INSIDES,
        ),
    ),
    "tracking": Experiment(
        label="EKF: tracking",
        help="Anderson and Parker, Figure 4.2. Frequency, amplitudes and phases all walk at random.",
        study="ekf:Tracking",
        config=_ekf(q_amplitude=1e-3, q_phase=1e-3, q_frequency=3e-7),
        knobs=(_snr(8.0), _runs(1)),
        views=(
            View("frequency", "Figure 4.2", "The true and the tracked frequency"),
            _ERROR,
            _BAND,
            *_INSIDES,
        ),
    ),
    "switching": Experiment(
        label="AR smoother: a switching signal",
        help="Doblinger, Figure 2. An AR signal changes its model at sample 5000; the poles are our own. "
        "Zoom in there.",
        study="smoother:Switching",
        config=Config(
            trackers=(),
            enhancers=("ar",),
            settings={
                "ar": {"noise_variance": 10**-0.5, "order": 8, "lag": 30, "memory": 256, "floor": 1e-3}
            },
        ),
        knobs=(_snr(5.0), _runs(1)),
        views=(
            View("waves", "Figure 2", "The clean, the noisy and the smoothed signal"),
            _ERROR,
            *_INSIDES,
            View(
                "model", "Model", "The AR model over the spectrum, at the playhead", insides=True, moves=True
            ),
        ),
    ),
    "two-taps": Experiment(
        label="FIR path: two taps",
        help="Niedzwiecki and Gancza, Figure 2. One tap drifts and jumps, and one only jumps; the "
        "trajectories are our own. What is heard is the path's output.",
        study="identify:TwoTaps",
        config=Config(trackers=(), enhancers=()),
        knobs=(
            _choice(
                "preestimate",
                "Preestimate",
                "Equation (14), (13), (8), (3) or (6).",
                *("collaborative", "competitive", "two-sided", "forward", "backward"),
            ),
            _choice(
                "fusion",
                "Fusion",
                "Equation (34), (36), or (36) with a third of its exponent.",
                *("competitive", "collaborative", "tempered"),
            ),
            _choice("bank", "Bank", "The paper's Table I, or shorter memories.", "published", "short"),
            Setting(
                name="smoothings",
                label="Smoothings",
                help="Passes through the bank; 0 shows the preestimates.",
                default=1,
                high=4,
            ),
            Setting(
                name="refinements",
                label="Refinements",
                help="How often the residual is identified and added on; the paper has 0.",
                default=0,
                high=4,
            ),
            _snr(20.0),
            _runs(1),
        ),
        views=(View("taps", "Figure 2", "The identified taps against the true ones"), _ERROR),
    ),
}
