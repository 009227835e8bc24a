"""Getting kernels compiled and loaded, and the interpreter calm, before live sound depends on them."""

import atexit
import gc
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numba

from tonelock import jit, kernel_cache
from tonelock_app.catalog import METHODS, Config
from tonelock_app.cores import usable_cores
from tonelock_app.engine.pipeline.compiler import compile_elsewhere
from tonelock_app.engine.pipeline.rehearsal import Rehearsal, rehearsals, rehearse_identification

# An audio callback waits this long for the interpreter while another thread runs Python.
_SWITCH_INTERVAL_S = 0.0005
_USUAL_RATE_HZ = 48_000
_ASKING_S = 1.0  # by then a source that has just opened has asked for its methods
_LEAVING_S = 2.0


@dataclass
class _Warming:
    """A rehearsal that has been asked for. `share` is None until it turns out to need the compiler."""

    label: str
    share: float | None = None
    done: threading.Event = field(default_factory=threading.Event)


class _NotCached(BaseException):
    """No `Exception`, which the pipeline would take for a filter's fault, and survive."""


_warmings: dict[tuple[object, ...], _Warming] = {}
_rehearsing = threading.Lock()
_free_cores = threading.Semaphore(usable_cores())


def compiling() -> str:
    """The labels of what is being compiled or loaded now, or an empty string."""
    return ", ".join(dict.fromkeys(each.label for each in _unfinished()))


def compiled_share() -> float | None:
    """How far the compiler has come, from 0 to 1; None if it is not at work."""
    shares = [each.share for each in _unfinished() if each.share is not None]
    return min(shares, default=None)


def is_warm(config: Config, rate_hz: float, channels: int, *, live: bool = True) -> bool:
    """Whether a pipeline can run `config` without stopping to compile. If not, that is being seen to."""
    return all(each.done.is_set() for each in _warmings_of(config, rate_hz, channels, live))


def must_compile(config: Config, rate_hz: float, channels: int, *, live: bool = True) -> bool:
    """Whether a part of `config` is with the compiler, which takes many times as long as loading it."""
    warmings = _warmings_of(config, rate_hz, channels, live)
    return any(each.share is not None and not each.done.is_set() for each in warmings)


def warm(config: Config, rate_hz: float, channels: int, *, live: bool = True) -> None:
    """Wait until all that `config` needs has been loaded from the cache, or compiled."""
    for warming in _warmings_of(config, rate_hz, channels, live):
        while not warming.done.wait(0.1):  # on Windows, Ctrl+C cannot end an endless wait
            pass


def is_cached(rehearsal: Rehearsal) -> bool:
    """Rehearse as far as the cache allows, and say whether that was to the end."""
    thread = threading.current_thread()

    def refuse() -> None:
        if threading.current_thread() is thread:
            raise _NotCached

    try:
        with jit.before_each_compilation(refuse):
            _rehearse(rehearsal)
    except _NotCached:
        return False
    return True


def can_compile_elsewhere() -> bool:
    """Whether there is a cache, through which alone another process's work could come here."""
    return kernel_cache.folder_for(jit.kernel) is not None


def every_rehearsal() -> list[Callable[[], None]]:
    """What it takes to have every kernel of the application in the cache."""
    config = Config().only(*METHODS)
    found = {each.key: each for live in (True, False) for each in rehearsals(config, _USUAL_RATE_HZ, 2, live)}
    return [*found.values(), rehearse_identification]


def compile_the_rest() -> None:
    """Once what was asked for is ready, fill the cache for every other method, unless that has been done."""
    time.sleep(_ASKING_S)
    while compiling():
        time.sleep(_ASKING_S)
    folder = kernel_cache.folder_for(jit.kernel)
    if folder is None:
        return
    sources = [(path.name, path.stat().st_mtime) for path in sorted(Path(jit.__file__).parent.rglob("*.py"))]
    stamp = str(zlib.crc32(repr((sources, numba.__version__, list(METHODS))).encode()))
    record = folder / f"tonelock-compiled.{sys.implementation.cache_tag}"
    with suppress(OSError):
        if not (record.exists() and record.read_bytes() == stamp.encode()) and compile_elsewhere(
            every_rehearsal(), idle=True
        ):
            record.write_text(stamp)


def _unfinished() -> list[_Warming]:
    return [each for each in list(_warmings.values()) if not each.done.is_set()]


def _warmings_of(config: Config, rate_hz: float, channels: int, live: bool) -> list[_Warming]:
    mix, *methods = rehearsals(config, rate_hz, channels, live)
    first = _warming(mix, after=None)
    return [first, *(_warming(each, after=first) for each in methods)]


def _warming(rehearsal: Rehearsal, after: _Warming | None) -> _Warming:
    """The one that there is for this rehearsal, begun if it is new."""
    key = rehearsal.key
    if key not in _warmings and _warmings.setdefault(key, new := _Warming(rehearsal.label)) is new:
        arguments = rehearsal, new, after
        threading.Thread(target=_warm, args=arguments, name="tonelock-warm-up", daemon=True).start()
    return _warmings[key]


def _warm(rehearsal: Rehearsal, warming: _Warming, after: _Warming | None) -> None:
    try:
        if after is None:  # the mix's few kernels take less time than a new process, and all sound needs them
            _rehearse(rehearsal)
            return
        after.done.wait()
        if not is_cached(rehearsal):
            warming.share = 0.0
            if can_compile_elsewhere():
                with _free_cores:
                    compile_elsewhere([rehearsal], lambda share: setattr(warming, "share", share))
            _rehearse(rehearsal)
    finally:
        warming.done.set()


def _rehearse(rehearsal: Rehearsal) -> None:
    # The real run will meet the same fault, and report it.
    with _rehearsing, without_collections(), suppress(Exception):
        rehearsal()


@atexit.register
def _leave() -> None:
    """LLVM may crash if the process ends while another thread is inside it."""
    _rehearsing.acquire(timeout=_LEAVING_S)


@contextmanager
def without_collections() -> Iterator[None]:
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
