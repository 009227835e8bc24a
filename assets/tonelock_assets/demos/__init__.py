"""The demo clips. All are synthetic; ``python -m tonelock_assets.demos.make`` makes them again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from tonelock.settings import Value


@dataclass(frozen=True, kw_only=True)
class Demo:
    """A clip, and the methods and settings that suit it."""

    name: str
    label: str
    help: str
    trackers: tuple[str, ...] = ("harmonic",)
    enhancers: tuple[str, ...] = ("noise",)
    settings: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    reference_name: str | None = None

    @property
    def reference(self) -> Path | None:
        """What the loudspeaker played, in a clip with playback bleed."""
        return clip_path(self.reference_name) if self.reference_name else None

    @property
    def path(self) -> Path:
        """The sound file."""
        return clip_path(self.name)


def clip_path(name: str) -> Path:
    """Where a clip is kept."""
    return Path(str(files(__name__) / f"{name}.ogg"))


_ALL = (
    Demo(
        name="singer",
        label="Singer in a noisy room",
        help="A sung phrase with vibrato. Watch the track, and compare input with enhanced.",
    ),
    Demo(
        name="chord",
        label="A chord comes into tune",
        help="The third starts sharp and slides down until it is pure, at -14 cents. The beating stops.",
        trackers=("multipitch",),
        enhancers=(),
    ),
    Demo(
        name="bird",
        label="Bird in the wind",
        help="Fast whistles and a trill: one pure tone, which is what the notch trackers are for.",
        trackers=("kalman-notch", "lms-notch"),
    ),
    Demo(
        name="speech",
        label="Talk in traffic noise",
        help="Compare input, enhanced and removed, or learn the noise from the first half second.",
    ),
    Demo(
        name="hum",
        label="Talk over mains hum",
        help="A ground loop buzzes at 50 Hz, with almost no fundamental. Listen to what is removed.",
        enhancers=("hum",),
    ),
    Demo(
        name="bleed",
        label="Singer over a loudspeaker",
        help="A backing track leaks into the microphone, which moves halfway. Remove the playback bleed.",
        enhancers=(),
        reference_name="backing",
    ),
)

# The first is what plays when the application starts with no argument.
DEMOS = {demo.name: demo for demo in _ALL}
