"""Whatever is hiding some of the sound, named over the plot that it acts on."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QToolButton, QWidget

from tonelock_app.catalog import TRACKERS, Config
from tonelock_app.gui.session import Session
from tonelock_app.gui.tuning import hz_text
from tonelock_app.gui.widgets import describe, row

_RANGE = ("fmin_hz", "fmax_hz")


class Limit(QToolButton):
    """Shows while `say` gives a text. A click runs `lift`."""

    def __init__(
        self, session: Session, name: str, help_text: str, say: Callable[[], str], lift: Callable[[], object]
    ) -> None:
        super().__init__()
        self.hide()
        self.setProperty("role", "limit")
        describe(self, name, help_text)
        self.clicked.connect(lambda: lift())
        self._say = say
        session.reading.connect(self._read)

    def _read(self) -> None:
        text = self._say()
        self.setText(f"{text}  \N{MULTIPLICATION SIGN}")
        self.setVisible(bool(text))


class InputLimits(QWidget):
    """A chosen channel, a narrowed range, a tone heard alone, and a lowered speed."""

    def __init__(self, session: Session) -> None:
        super().__init__()

        def channel() -> str:
            chosen = session.config.for_channels(session.status.channels).channel
            return "" if chosen is None or session.status.channels == 1 else f"Channel {chosen + 1} only"

        self.channel = Limit(
            session,
            "Channel",
            "Only this channel is drawn and tracked. Click to use all.",
            channel,
            lambda: session.configure(replace(session.config, channel=None)),
        )
        self.range = Limit(
            session,
            "Range",
            "A tracker finds nothing outside this range. Click to widen it again.",
            lambda: _range_text(session.config),
            lambda: session.configure(_widened(session.config)),
        )
        self.alone = Limit(
            session,
            "Tone alone",
            "Only this tone is heard. Click to hear all.",
            lambda: f"Hearing {hz_text(session.engine.alone_hz)}" if session.engine.alone_hz else "",
            lambda: session.engine.hear_alone(0.0),
        )
        self.speed = Limit(
            session,
            "Speed",
            "The file plays slowly. Click for its own speed.",
            lambda: f"Speed {100 * session.engine.speed:.0f} %" if session.engine.speed != 1 else "",
            lambda: session.engine.set_speed(1.0),
        )
        self.setLayout(row(self.channel, self.range, self.alone, self.speed, spacing=4))


def learned_noise(session: Session) -> Limit:
    return Limit(
        session,
        "Learned noise",
        "Whatever was in the stretch that you marked is removed. Click to forget it.",
        lambda: "Learned noise" * session.status.noise_learned,
        lambda: session.engine.forget_noise(),
    )


def _narrowed(config: Config) -> dict[str, list[float]]:
    """The range of each tracker that is on and leaves out some of its usual one."""
    found = {}
    for name in config.settings.keys() & config.trackers:
        usual = Config().settings_of(name)
        if usual.keys() >= {*_RANGE}:
            now_hz, usual_hz = (
                [float(each[end]) for end in _RANGE] for each in (config.settings_of(name), usual)
            )
            if now_hz[0] > usual_hz[0] or now_hz[1] < usual_hz[1]:
                found[name] = now_hz
    return found


def _range_text(config: Config) -> str:
    ranges_hz = _narrowed(config)
    name = next((name for name in config.trackers if name in ranges_hz), "")
    whose = f"{TRACKERS[name].label}: " if name and len(config.trackers) > 1 else ""
    return "{}{:g} to {:g} Hz".format(whose, *ranges_hz[name]) if name else ""


def _widened(config: Config) -> Config:
    for name in _narrowed(config):
        config = config.with_settings(name, **{end: Config().settings_of(name)[end] for end in _RANGE})
    return config
