"""The settings of the trackers of several tones, and of the remover of chosen ones."""

from tonelock.notch.settings import TONE_REMOVER, TONE_TRACKER
from tonelock.settings import MAX_RATE_HZ, Setting

MOST_TONES = 8
FURTHEST_DRIFT = 0.02  # of a chosen tone, as a share of its frequency

MULTI_TONE_TRACKER = TONE_TRACKER[:3]

CHOSEN_TONES = tuple(
    Setting(
        name=f"tone_{number}_hz",
        label=f"Tone {number}",
        help="About where a tone to remove lies; 0 for none.",
        default=0.0,
        unit="Hz",
        high=MAX_RATE_HZ / 2,
        advanced=True,
    )
    for number in range(1, MOST_TONES + 1)
)
CHOSEN_TONE_REMOVER = (TONE_REMOVER[0], *CHOSEN_TONES)
