"""Short runs that call every kernel of a method, which loads or compiles it."""

from dataclasses import dataclass, replace

import numpy as np

from tonelock import signals
from tonelock_app.catalog import METHODS, Config
from tonelock_app.engine.pipeline.batch import run
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.pipeline.stages import peak_of

_NOTE_S = 0.4


@dataclass(frozen=True)
class Rehearsal:
    """One method alone, or with no method the mixer and the meters."""

    config: Config
    rate_hz: float
    channels: int
    live: bool

    @property
    def label(self) -> str:
        """What it is of, for the user."""
        return METHODS[self.config.methods[0]].label if self.config.methods else "Input"

    @property
    def key(self) -> tuple[object, ...]:
        """All that could select other kernels."""
        if not self.config.methods:
            return (self.channels > 1,)
        (name,) = self.config.methods
        switches = [each for each in self.config.settings_of(name).values() if isinstance(each, bool | str)]
        live = self.live or not METHODS[name].file_processor
        return name, self.rate_hz, live, self.config.smooth, *switches

    def __call__(self) -> None:
        """Hum, then a note and a click, since some kernels run only once there is something for them."""
        rate_hz = self.rate_hz
        pipeline = Pipeline(rate_hz, self.channels, self.config, live=self.live)
        hum_hz = signals.steps([50.0] * 5, _NOTE_S, rate_hz)
        note_hz = signals.steps([0.0] * 4 + [min(220.0, rate_hz / 8)], _NOTE_S, rate_hz)
        mono = 0.02 * signals.harmonic_tone(hum_hz, rate_hz, (1.0, 1.0, 1.0))
        mono += 0.2 * signals.harmonic_tone(note_hz, rate_hz, (1.0, 0.5))
        sound = np.outer(signals.add_noise(mono, 30.0, np.random.default_rng(0)), np.ones(self.channels))
        sound[-len(sound) // 10] = 1.0
        peak_of(sound)  # for the meters
        for piece in run(pipeline, [sound[:1], sound]):
            for rows in piece.rows.values():
                getattr(rows.track, "amplitudes", None)  # computed only on demand
        noise = sound[: round(_NOTE_S * rate_hz)]
        pipeline.learn_noise(noise)
        pipeline.process(noise)


def rehearsals(config: Config, rate_hz: float, channels: int, live: bool) -> list[Rehearsal]:
    """What `config` needs: the mix, and then each method."""
    bare = replace(config, trackers=(), enhancers=(), channel=None, smooth=config.smooth and not live)
    methods = [Rehearsal(bare.only(name), rate_hz, 1, live) for name in config.methods]
    return [Rehearsal(bare, rate_hz, channels, live), *methods]


def rehearse_identification() -> None:
    """Bleed removal, FIR paths and the smoothing of tracks, which are no methods of the catalog."""
    from tonelock import cancel_echo, identify_fir, smooth_track

    played = np.random.default_rng(0).normal(size=16_000)
    cancel_echo(np.roll(played, 100), played, 8000)
    identify_fir(played[:200], played[:200], taps=2)
    smooth_track(440 + played[:200], 0.01)
