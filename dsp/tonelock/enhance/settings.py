"""The settings of the smoother and of the enhancers."""

from tonelock.settings import Setting

MAX_ORDER = 32
MAX_LAG = 128
MAX_MEMORY = 8192
MAX_BAND_ORDER = 4
MAX_BAND_LAG = 1
MAX_HUM_HARMONICS = 30

AR_SMOOTHER = (
    Setting(
        name="noise_variance",
        label="Noise variance",
        help="The variance of the white noise, var_v, which the paper takes as known.",
        default=1e-4,
        low=1e-12,
        high=1e12,
        scale="log",
    ),
    Setting(
        name="order", label="Order p", help="The order of the AR model.", default=8, low=1, high=MAX_ORDER
    ),
    Setting(
        name="lag",
        label="Lag d",
        help="How many later samples each output sample has seen; this is the delay.",
        default=30,
        unit="samples",
        low=0,
        high=MAX_LAG,
    ),
    Setting(
        name="estimator",
        label="Estimator",
        help="How the model is fitted: Levinson on blocks (method I) or a least-squares lattice (method II).",
        default="levinson",
        choices=("levinson", "lattice"),
    ),
    Setting(
        name="memory",
        label="Memory N",
        help="The length of Levinson's block; the lattice forgets at the matching rate.",
        default=1024,
        unit="samples",
        low=64,
        high=MAX_MEMORY,
        scale="log",
    ),
    Setting(
        name="floor",
        label="Floor",
        help="The lower bound on the driving variance var_u, as a share of the noise variance.",
        default=0.01,
        low=1e-6,
        high=1.0,
        scale="log",
    ),
    Setting(
        name="leak",
        label="Leak",
        help="The share of what was removed that the estimator still hears; the paper has 0.",
        default=0.0,
    ),
)


def _amount(what: str, default_db: float, most_db: float) -> Setting:
    return Setting(
        name="amount_db",
        label="Amount",
        help=f"How far {what} turned down at most; 0 changes nothing.",
        default=default_db,
        unit="dB",
        low=0.0,
        high=most_db,
    )


DENOISER = (
    _amount("the noise is", 24.0, 40.0),
    Setting(
        name="order",
        label="Order p",
        help="The order of the AR model in each band; more follows several tones in one band.",
        default=1,
        low=1,
        high=MAX_BAND_ORDER,
        advanced=True,
    ),
    Setting(
        name="lag",
        label="Lag d",
        help="How many later frames the smoother sees before it decides; the delay stays the same.",
        default=MAX_BAND_LAG,
        unit="frames",
        low=0,
        high=MAX_BAND_LAG,
        advanced=True,
    ),
)

SPEECH_DENOISER = (_amount("all but the voice is", 40.0, 60.0),)

HUM_REMOVER = (
    _amount("the hum is", 40.0, 60.0),
    Setting(
        name="harmonics",
        label="Harmonics",
        help="The highest multiple of the mains frequency that is removed.",
        default=MAX_HUM_HARMONICS,
        low=1,
        high=MAX_HUM_HARMONICS,
        advanced=True,
    ),
)

CLICK_REMOVER = (
    _amount("the clicks are", 60.0, 60.0),
    Setting(
        name="threshold",
        label="Threshold",
        help="How far a click stands out, in deviations of the innovation; lower finds fainter clicks.",
        default=7.0,
        low=4.0,
        high=100.0,
        scale="log",
    ),
)
