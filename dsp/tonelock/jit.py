"""How every kernel is compiled."""

import pickle
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from types import CodeType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload

from tonelock import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fastmath except the flags that would optimise checks for NaN away.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn"}}
# A kernel does no input or output, so these come from its cache: a full disk, or a damaged file.
_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError)

_first_calls = threading.Lock()
_declared: list[CodeType] = []
_compiled: set[CodeType] = set()


def kernel(function: Function) -> Function:
    """Compile `function` at its first call to run without the GIL, cached on disk wherever that is possible.

    Called from another kernel it becomes a part of that one, which spares compiling a way in from Python.
    """
    compiled: Any = None
    _declared.append(function.__code__)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _first_calls:
                compiled = compiled or kernel_cache.cached(function, _entry_point)
        try:
            return compiled(*arguments, **keywords)
        except _CACHE_FAULTS:
            kernel_cache.discard(function, compiled)
            compiled = _entry_point(function)
            return compiled(*arguments, **keywords)

    overload(call, jit_options=dict(_OPTIONS), strict=False)(lambda *_, **__: function)
    return cast(Function, call)


def inlined(function: Function) -> Function:
    """Compile one step of a per-sample loop into its callers, where a call would cost too much.

    LLVM does that, in less time than Numba's own inlining takes. Python cannot call the step.
    """
    only_for_kernels = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **only_for_kernels, **_OPTIONS)(function))


def before_each_compilation(action: Callable[[], None]) -> AbstractContextManager[None]:
    """Have the thread that is about to compile a function call `action`. Loading from the cache does not."""
    return event.install_listener("numba:compile", _CompileListener(action))


def compiled_share() -> float:
    """How much of the imported kernels' code has been compiled under `before_each_compilation`."""
    sizes = {code: len(code.co_code) for code in _declared}
    return sum(size for code, size in sizes.items() if code in _compiled) / max(sum(sizes.values()), 1)


class _CompileListener(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: event.Event) -> None:
        self._action()

    def on_end(self, ended: event.Event) -> None:
        _compiled.add(ended.data["dispatcher"].py_func.__code__)


def _entry_point(function: Callable[..., Any], cache: bool = False) -> Any:
    return numba.njit(nogil=True, cache=cache, no_cfunc_wrapper=True, **_OPTIONS)(function)
