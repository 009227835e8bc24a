"""The declaration of a setting, from which validation, controls, options and docs all derive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

Value: TypeAlias = bool | int | float | str

MIN_RATE_HZ = 400
MAX_RATE_HZ = 768_000

_SWITCH_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


@dataclass(frozen=True, kw_only=True)
class Setting:
    """One setting of a processor: a switch, a whole or real number in a range, or one of some words.

    Attributes
    ----------
    name, label, help : str
        The keyword, its name for people, and what it does.
    default : bool, int, float or str
        Its type is the setting's.
    unit : str
        Such as "Hz" or "dB"; empty for a plain number.
    low, high : float
        The range of a number, ends included.
    scale : {"linear", "log"}
        How a slider should run.
    choices : tuple of str
        The values of a word.
    advanced : bool
        Whether only a reader of the papers would turn it.

    Examples
    --------
    >>> import tonelock
    >>> amount = tonelock.Denoiser.SETTINGS[0]
    >>> amount.name, amount.allowed, amount.parse(" 12 ")
    ('amount_db', 'a number from 0 to 40 dB', 12.0)
    """

    name: str
    label: str
    help: str
    default: Value
    unit: str = ""
    low: float = 0.0
    high: float = 1.0
    scale: Literal["linear", "log"] = "linear"
    choices: tuple[str, ...] = ()
    advanced: bool = False

    @property
    def allowed(self) -> str:
        """The legal values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "one of " + ", ".join(self.choices)
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.low:g} to {self.high:g} {self.unit}".rstrip()

    def check(self, value: object) -> Value:
        """Return `value` in the setting's own type, or raise a ValueError that says what is allowed."""
        if isinstance(self.default, bool):
            if isinstance(value, bool):
                return value
        elif isinstance(self.default, str):
            if isinstance(value, str) and value in self.choices:
                return value
        elif isinstance(value, Real) and not isinstance(value, bool):
            number = float(value)
            if self.low <= number <= self.high:
                if isinstance(self.default, float):
                    return number
                if number.is_integer():
                    return int(number)
        raise ValueError(f"{self.name} must be {self.allowed}, not {value!r}")

    def parse(self, text: str) -> Value:
        """Like `check`, for a value that someone has typed."""
        word = text.strip().lower()
        if isinstance(self.default, bool):
            return self.check(_SWITCH_WORDS.get(word, text))
        if isinstance(self.default, str):
            return self.check(word)
        try:
            number = float(word)
        except ValueError:
            return self.check(text)
        return self.check(number)


def check_settings(declared: Iterable[Setting], given: Mapping[str, object], owner: str) -> dict[str, Value]:
    """Check each of `given` against its declaration; `owner` names their owner in an error."""
    by_name = {setting.name: setting for setting in declared}
    for name in given:
        if name not in by_name:
            raise ValueError(f"{owner} has no setting {name!r}; it has {', '.join(by_name) or 'none'}")
    return {name: by_name[name].check(value) for name, value in given.items()}


def check_rate(rate_hz: float) -> float:
    """Return the sample rate as a float, or raise a ValueError that gives the allowed range."""
    if not isinstance(rate_hz, Real) or not MIN_RATE_HZ <= float(rate_hz) <= MAX_RATE_HZ:
        raise ValueError(f"the sample rate must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate_hz!r}")
    return float(rate_hz)
