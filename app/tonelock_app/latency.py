"""How much sound each device is asked to buffer. The command and the window both offer it."""

from tonelock.settings import Setting

DEFAULT_LATENCY_S = 0.03

LATENCY = Setting(
    name="latency_ms",
    label="Latency",
    help="How much sound each device buffers. Less is heard sooner; more prevents dropouts.",
    default=1000 * DEFAULT_LATENCY_S,
    unit="ms",
    low=5.0,
    high=250.0,
    scale="log",
)
