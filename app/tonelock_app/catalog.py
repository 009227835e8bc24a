"""The methods that the application offers, and the `Config` that says which run and how.

Importing this module loads neither NumPy nor Numba: processors are named here and loaded late.
"""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from tonelock.multipitch.settings import MOST_VOICES
from tonelock.multitone.settings import MOST_TONES
from tonelock.settings import Setting, Value, check_settings
from tonelock_app.errors import UserError

if TYPE_CHECKING:
    from tonelock.processor import Processor

TRUTH = "truth"  # the name of the true frequency among a timeline's tracks

_LINE_COLOURS = ("#3ddcff", "#b4ff39", "#5c7cff", "#d6fff0", "#00d68f", "#c3b5ff", "#ffe600", "#ff99f0")


def line_name(method: str, column: int) -> str:
    """The name, among a timeline's tracks, of one of a tracker's several lines."""
    return f"{method}/{column + 1}"


@dataclass(frozen=True, kw_only=True)
class Method:
    """A tracker or an enhancer: all that the window, the commands and the presets know of it.

    Attributes
    ----------
    declarations, live_processor, file_processor : str
        ``module:name`` references. The file processor is the two-way form, if there is one: it takes the
        same settings and looks ahead.
    file_cache : str
        A reference to a class, if the two-way form can keep work from one run over a sound to the next.
        It takes one as `cache`.
    fixed : {setting: value}
        The settings that make the method what it is, which the user therefore cannot change.
    as_published : bool
        Whether it is a paper's filter with all its knobs, and not one that tunes itself.
    colour : str
        That of its line. None occurs in the spectrogram's map, and they differ in lightness or in
        blueness, which the common kinds of colour blindness keep.
    most_lines : int
        How many frequencies a tracker follows at once. With more than one, it gives a `MultiTrack`.
    hunts_tones : bool
        Whether those lines are bare tones, which are listed, and not notes, which the tuner shows.
    has_harmonics, resynthesises : bool
        Whether its tracks have `amplitudes` and `phases`, and whether they have a `tone`.
    learns_noise : bool
        Whether an enhancer has `learn_noise` and `forget_noise`.
    surveys_noise : bool
        Whether its two-way form has `use_survey`, for what a first pass over the whole file has found.
    links_channels : bool
        Whether one processor takes all channels, through `process_channels`.
    is_denoiser : bool
        Whether an enhancer removes noise at large. The window has one such on at a time, last in the chain.
    takes_tones : bool
        Whether an enhancer removes the tones that its `CHOSEN_TONES` settings name.
    """

    name: str
    label: str
    help: str
    declarations: str
    live_processor: str
    file_processor: str | None = None
    file_cache: str | None = None
    fixed: Mapping[str, Value] = field(default_factory=dict)
    as_published: bool = False
    colour: str = "#dfe4ee"
    most_lines: int = 1
    hunts_tones: bool = False
    has_harmonics: bool = False
    resynthesises: bool = False
    learns_noise: bool = False
    surveys_noise: bool = False
    links_channels: bool = False
    is_denoiser: bool = False
    takes_tones: bool = False

    @property
    def lines(self) -> dict[str, str]:
        """The colour of each of its lines, by the line's name among a timeline's tracks."""
        if self.most_lines == 1:
            return {self.name: self.colour}
        return {line_name(self.name, column): _LINE_COLOURS[column] for column in range(self.most_lines)}

    @property
    def group(self) -> str:
        """The heading under which it is listed."""
        return "As published" if self.as_published else "Self-tuning"

    @property
    def abilities(self) -> str:
        """Its group and what it can do, as a sentence."""
        able = {
            "looks both ways in a file": self.file_processor is not None,
            f"follows up to {self.most_lines} frequencies": self.most_lines > 1,
            "gives the harmonics": self.has_harmonics,
            "resynthesises the tone": self.resynthesises,
            "learns the noise from the whole of a file": self.surveys_noise,
            "can be taught the noise": self.learns_noise,
            "keeps a stereo image": self.links_channels,
        }
        return "; ".join([self.group, *(words for words, holds in able.items() if holds)]) + "."

    @property
    def settings(self) -> tuple[Setting, ...]:
        """What the user can change."""
        return tuple(each for each in resolve_name(self.declarations) if each.name not in self.fixed)

    def new_cache(self) -> object:
        """An empty one for `build`, or None if the method keeps nothing."""
        return self.file_cache and resolve_name(self.file_cache)()

    def build(
        self, rate_hz: float, settings: Mapping[str, Value], *, live: bool, cache: object = None
    ) -> "Processor[Any]":
        """A new processor for one channel. All that share a `cache` must hear the same sound."""
        reference = self.live_processor if live else self.file_processor or self.live_processor
        try:
            return resolve_name(reference)(
                rate_hz, **self.fixed, **settings, **({"cache": cache} if cache else {})
            )
        except ValueError as error:
            raise UserError(f"{self.name}: {error}") from error


def _by_name(*methods: Method) -> dict[str, Method]:
    return {method.name: method for method in methods}


# The first of each kind is the default.
TRACKERS = _by_name(
    Method(
        name="harmonic",
        label="Harmonic EKF",
        help="The pitch of a voice or an instrument, from all of its harmonics.",
        declarations="tonelock.harmonic.settings:PITCH_TRACKER",
        live_processor="tonelock:PitchTracker",
        file_processor="tonelock:PitchSmoother",
        file_cache="tonelock.harmonic.front_end:SalienceCache",
        colour="#3ddcff",
        has_harmonics=True,
        resynthesises=True,
    ),
    Method(
        name="kalman-notch",
        label="Kalman notch",
        help="The strongest single tone, by a notch filter with a Kalman update.",
        declarations="tonelock.notch.settings:KALMAN_TONE_TRACKER",
        live_processor="tonelock:ToneTracker",
        file_processor="tonelock:ToneSmoother",
        fixed={"update": "kalman"},
        colour="#b4ff39",
    ),
    Method(
        name="lms-notch",
        label="LMS notch",
        help="The strongest single tone, by a notch filter with the classic LMS update.",
        declarations="tonelock.notch.settings:LMS_TONE_TRACKER",
        live_processor="tonelock:ToneTracker",
        file_processor="tonelock:ToneSmoother",
        fixed={"update": "lms"},
        colour="#5c7cff",
    ),
    Method(
        name="multipitch",
        label="Several pitches",
        help="Each note of a chord or part of a choir, by harmonic EKFs that share one innovation.",
        declarations="tonelock.multipitch.settings:MULTI_PITCH_TRACKER",
        live_processor="tonelock:MultiPitchTracker",
        file_processor="tonelock:MultiPitchSmoother",
        colour="#c3b5ff",
        most_lines=MOST_VOICES,
    ),
    Method(
        name="multitone",
        label="Several tones",
        help="Feedback, hum and whine, by Kalman notches that each hear the input less the others' tones.",
        declarations="tonelock.multitone.settings:MULTI_TONE_TRACKER",
        live_processor="tonelock:MultiToneTracker",
        file_processor="tonelock:MultiToneSmoother",
        colour="#d6fff0",
        most_lines=MOST_TONES,
        hunts_tones=True,
    ),
    Method(
        name="kalmanf",
        label="KalmANF",
        help="Ali and van Waterschoot's notch filter with a Kalman update. It always reports a frequency.",
        declarations="tonelock_app.published_settings:KALMANF",
        live_processor="tonelock_app.engine.pipeline.published:KalmanfMethod",
        as_published=True,
        colour="#00d68f",
    ),
    Method(
        name="lms-anf",
        label="LMS-ANF",
        help="The same notch filter with the classic LMS update. It always reports a frequency.",
        declarations="tonelock_app.published_settings:LMS_ANF",
        live_processor="tonelock_app.engine.pipeline.published:LmsAnfMethod",
        as_published=True,
        colour="#ffe600",
    ),
    Method(
        name="ekf",
        label="EKF",
        help="Anderson and Parker's extended Kalman filter. It holds only a pitch near its first guess.",
        declarations="tonelock_app.published_settings:EKF",
        live_processor="tonelock_app.engine.pipeline.published:EkfMethod",
        as_published=True,
        colour="#ff99f0",
        has_harmonics=True,
        resynthesises=True,
    ),
)
ENHANCERS = _by_name(
    Method(
        name="noise",
        label="Noise",
        help="Turns down steady noise, and keeps music and any other sound.",
        declarations="tonelock.enhance.settings:DENOISER",
        live_processor="tonelock:Denoiser",
        file_processor="tonelock.enhance.denoiser:FileDenoiser",
        learns_noise=True,
        surveys_noise=True,
        is_denoiser=True,
    ),
    Method(
        name="speech",
        label="Speech",
        help="Keeps a voice, and removes all else: typing, doors, traffic, birds.",
        declarations="tonelock.enhance.settings:SPEECH_DENOISER",
        live_processor="tonelock:SpeechDenoiser",
        links_channels=True,
        is_denoiser=True,
    ),
    Method(
        name="hum",
        label="Hum",
        help="Finds mains hum at 50 or 60 Hz, follows its drift, and subtracts its harmonics.",
        declarations="tonelock.enhance.settings:HUM_REMOVER",
        live_processor="tonelock:HumRemover",
        file_processor="tonelock:HumSmoother",
    ),
    Method(
        name="clicks",
        label="Clicks",
        help="Finds clicks and crackle, and fills them in from the sound on both sides.",
        declarations="tonelock.enhance.settings:CLICK_REMOVER",
        live_processor="tonelock:ClickRemover",
    ),
    Method(
        name="tone",
        label="Tone",
        help="Removes a whistle or a howl with the tracked notch.",
        declarations="tonelock.notch.settings:TONE_REMOVER",
        live_processor="tonelock:ToneRemover",
    ),
    Method(
        name="notches",
        label="Chosen tones",
        help="Removes the tones that you name, or pick from the list of the tracker of several tones.",
        declarations="tonelock.multitone.settings:CHOSEN_TONE_REMOVER",
        live_processor="tonelock:ChosenToneRemover",
        takes_tones=True,
    ),
    Method(
        name="ar",
        label="AR smoother",
        help="Doblinger's Kalman smoother for an autoregressive signal in white noise of known variance.",
        declarations="tonelock_app.published_settings:AR",
        live_processor="tonelock_app.engine.pipeline.published:ArMethod",
        as_published=True,
        colour="#ffc25c",
    ),
)
WHICH_DENOISER = "Pick speech to keep only a voice, and noise for music or any other sound."
METHODS: Mapping[str, Method] = ChainMap(ENHANCERS, TRACKERS)  # which lists the trackers first
TONE_TAKER = next(method for method in ENHANCERS.values() if method.takes_tones)


def names_of(methods: Mapping[str, Method], able: Callable[[Method], bool]) -> tuple[str, ...]:
    """The names of those `methods` of which `able` holds."""
    return tuple(name for name, method in methods.items() if able(method))


@dataclass(frozen=True, kw_only=True)
class Config:
    """Everything that decides what the pipeline computes. It is checked when made, and never changed.

    Attributes
    ----------
    trackers : names from `TRACKERS`
        They run side by side.
    enhancers : names from `ENHANCERS`
        They run one after the other, in this order.
    settings : {method: {setting: value}}
        Only what has been set; `settings_of` fills in the defaults.
    channel : int or None
        The channel to track, counted from 0, or None for a mix of all.
    smooth : bool
        Whether a file's tracks go through `tonelock.smooth_track`. Live tracks never do.
    """

    trackers: tuple[str, ...] = tuple(TRACKERS)[:1]
    enhancers: tuple[str, ...] = tuple(ENHANCERS)[:1]
    settings: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    channel: int | None = None
    smooth: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "trackers", _known(self.trackers, TRACKERS, "tracker"))
        object.__setattr__(self, "enhancers", _known(self.enhancers, ENHANCERS, "enhancer"))
        _known(self.settings, METHODS, "method")
        try:
            checked = {
                name: check_settings(METHODS[name].settings, given, name)
                for name, given in self.settings.items()
            }
        except ValueError as error:
            raise UserError(str(error)) from error
        object.__setattr__(self, "settings", checked)
        for name in checked:
            _check_range(name, self.settings_of(name))
        if self.channel is not None and self.channel < 0:
            raise UserError("channels are numbered from 1")

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of all that runs."""
        return self.trackers + self.enhancers

    def settings_of(self, method: str) -> dict[str, Value]:
        """The value of every setting of a method."""
        defaults = {setting.name: setting.default for setting in METHODS[method].settings}
        return defaults | dict(self.settings.get(method, {}))

    def only(self, *methods: str) -> "Config":
        """A copy that runs just these methods, and holds nothing about any other."""
        trackers = tuple(name for name in methods if name in TRACKERS)
        return replace(
            self,
            trackers=trackers,
            enhancers=tuple(name for name in methods if name not in TRACKERS),
            settings={name: self.settings_of(name) for name in methods},
            smooth=self.smooth and bool(trackers),
        )

    def for_channels(self, channels: int) -> "Config":
        """A copy that tracks the mix if the chosen channel is not among so many."""
        return replace(self, channel=None) if (self.channel or 0) >= channels else self

    def with_settings(self, method: str, /, **changes: Value) -> "Config":
        """A copy with some of one method's settings changed."""
        return replace(self, settings={**self.settings, method: {**self.settings.get(method, {}), **changes}})


def lead_tracker(config: Config) -> str:
    """The first tracker of one frequency that is on, if any. Its track has the notes and the corrections."""
    return next((name for name in config.trackers if TRACKERS[name].most_lines == 1), "")


def _known(names: Iterable[str], methods: Mapping[str, Method], kind: str) -> tuple[str, ...]:
    """`names` without repeats."""
    unique = tuple(dict.fromkeys(names))
    for name in unique:
        if name not in methods:
            raise UserError(f"there is no {kind} {name!r}; choose from {', '.join(methods)}")
    return unique


def _check_range(method: str, settings: Mapping[str, Any]) -> None:
    low_hz, high_hz = settings.get("fmin_hz"), settings.get("fmax_hz")
    if low_hz is not None and high_hz is not None and low_hz >= high_hz:
        raise UserError(f"{method}: fmin_hz ({low_hz:g}) must be below fmax_hz ({high_hz:g})")
