"""Waiting for something to happen, on a machine that may be busy or may still have to compile."""

import time

from tonelock_app.engine.pipeline import warmup


def wait_until(condition, timeout_s=120.0, *, meanwhile=None):
    """Return the first true value of `condition()`. `meanwhile` is called between looks.

    The time starts anew whenever the engine is compiling.
    """
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if warmup.compiling():
            deadline = time.monotonic() + timeout_s
        if time.monotonic() > deadline:
            raise TimeoutError(f"still not so after {timeout_s:g} s: {condition}")
        if meanwhile:
            meanwhile()
        time.sleep(0.01)
    return value
