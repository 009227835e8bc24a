"""Getting kernels compiled, and the interpreter calm, before live sound depends on them."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from tonelock import signals
from tonelock.resample import Resampler
from tonelock_app.catalog import METHODS, Config
from tonelock_app.engine.pipeline.batch import run
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.pipeline.stages import peak_of

# An audio callback waits this long for the interpreter while another thread runs Python.
_SWITCH_INTERVAL_S = 0.0005
_NOTE_S = 0.4

_lock = threading.Lock()
_warmed: set[tuple[object, ...]] = set()
_busy_with = ""


def compiling() -> str:
    """The label of what is being compiled or loaded now, or an empty string."""
    return _busy_with


def is_warm(config: Config, rate_hz: float, channels: int, *, live: bool = True) -> bool:
    """Whether a pipeline can run `config` without stopping to compile."""
    return all(key in _warmed for key, _ in _parts(config, rate_hz, channels, live))


def warm(config: Config, rate_hz: float, channels: int, *, live: bool = True) -> None:
    """Compile, or load from the cache, all that `config` needs, by rehearsing each method once."""
    global _busy_with
    for key, part in _parts(config, rate_hz, channels, live):
        if key in _warmed:
            continue
        with _lock, _without_collections():
            if key not in _warmed:
                _busy_with = METHODS[part.methods[0]].label if part.methods else "Input"
                with suppress(Exception):  # the real run will meet the same fault, and report it
                    _rehearse(part, rate_hz, 1 if part.methods else channels, live)
                _warmed.add(key)
                _busy_with = ""


def _parts(
    config: Config, rate_hz: float, channels: int, live: bool
) -> Iterator[tuple[tuple[object, ...], Config]]:
    """The mix and then each method alone, with a key made of what could select other kernels."""
    bare = replace(config, trackers=(), enhancers=(), channel=None, smooth=config.smooth and not live)
    yield (channels > 1,), bare
    for name in config.methods:
        switches = [value for value in config.settings_of(name).values() if isinstance(value, bool | str)]
        part = bare.only(name)
        yield (name, rate_hz, live or not METHODS[name].file_processor, part.smooth, *switches), part


def _rehearse(config: Config, rate_hz: float, channels: int, live: bool) -> None:
    """Hum, then a note and a click, since some kernels run only once there is something for them."""
    note_hz = min(220.0, rate_hz / 8)
    hum = 0.02 * signals.harmonic_tone(signals.steps([50.0] * 5, _NOTE_S, rate_hz), rate_hz, (1.0, 1.0, 1.0))
    tone = 0.2 * signals.harmonic_tone(
        signals.steps([0.0] * 4 + [note_hz], _NOTE_S, rate_hz), rate_hz, (1.0, 0.5)
    )
    sound = np.outer(signals.add_noise(hum + tone, 30.0, np.random.default_rng(0)), np.ones(channels))
    sound[-len(sound) // 10] = 1.0
    Resampler(rate_hz, rate_hz).process(tone[:1])  # for a speaker at another rate
    peak_of(sound)  # for the meters
    pipeline = Pipeline(rate_hz, channels, config, live=live)
    for piece in run(pipeline, [sound[:1], sound]):
        for rows in piece.rows.values():
            getattr(rows.track, "amplitudes", None)  # computed only on demand
    noise = sound[: round(_NOTE_S * rate_hz)]
    pipeline.learn_noise(noise)
    pipeline.process(noise)


@contextmanager
def _without_collections() -> Iterator[None]:
    """Keep the garbage collector off what the compiler makes, now and later.

    A full collection over those objects holds the interpreter for a quarter of a second, and the
    sound breaks off. Frozen objects are never looked at again.
    """
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()
