"""Compiling in a process of its own, which fills the kernels' cache on another core.

The compiler is mostly Python, so in this process it would compete with live sound for the interpreter.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress

from tonelock import jit

_children: set[subprocess.Popen[bytes]] = set()


def compile_elsewhere(
    rehearsals: Sequence[Callable[[], None]],
    progress: Callable[[float], None] = lambda share: None,
    *,
    idle: bool = False,
) -> bool:
    """Have a child process run `rehearsals`, and say whether it got through them.

    The child gives way to this process; if `idle`, to every other too.
    """
    flags, group = 0, 0  # in a group of its own, Ctrl+C does not reach it
    if sys.platform == "win32":
        flags = subprocess.IDLE_PRIORITY_CLASS if idle else subprocess.BELOW_NORMAL_PRIORITY_CLASS
        flags, group = flags | subprocess.CREATE_NO_WINDOW, None
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(19 if idle else 5)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # the real run will meet the same fault, and report it
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            creationflags=flags,
            process_group=group,
        )
    except OSError:
        return False
    assert child.stdin and child.stdout
    _children.add(child)
    try:
        with suppress(OSError), child.stdin:
            pickle.dump(list(rehearsals), child.stdin)
        for line in child.stdout:
            with suppress(ValueError):  # Numba can be told to log there
                progress(float(line))
        return child.wait() == 0
    finally:
        child.kill()
        child.wait()
        child.stdout.close()
        _children.discard(child)


@atexit.register
def _end_children() -> None:
    for child in _children.copy():
        child.kill()


def _serve(niceness: int) -> None:
    """Be the child. It prints its progress, and so ends at the next kernel if its parent has been killed."""
    if sys.platform != "win32":
        os.nice(niceness)
    gc.disable()  # collections take a tenth of the compiler's time, and free little

    def tell() -> None:
        try:
            print(jit.compiled_share(), flush=True)
        except OSError:
            os._exit(1)

    with jit.before_each_compilation(tell):
        for rehearse in pickle.load(sys.stdin.buffer):
            rehearse()
    os._exit(0)  # taking the compiler's objects apart would take a second


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
