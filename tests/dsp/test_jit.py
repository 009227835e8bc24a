"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tonelock

KERNEL = "from tonelock.jit import kernel\n{}\n@kernel\ndef {}(): return {}\n"
ANSWER = """
from tonelock import jit, outer
compiled = []
with jit.before_each_compilation(lambda: compiled.append(1)):
    print(outer.outer(), bool(compiled))
"""


@pytest.fixture
def run(tmp_path):
    """Runs code beside a library of two kernels, one of which calls the other, and returns its words."""
    package = tmp_path / "tonelock"
    package.mkdir()
    (package / "__init__.py").touch()
    for name in ("jit.py", "kernel_cache.py"):
        shutil.copy(Path(tonelock.__file__).with_name(name), package)
    (package / "outer.py").write_text(KERNEL.format("from tonelock.inner import inner", "outer", "inner()"))
    (package / "inner.py").write_text(KERNEL.format("", "inner", 1))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "chosen")}

    def words(code, *arguments):
        command = [sys.executable, "-Bc", code, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return words


def test_a_cached_kernel_is_renewed_when_what_it_calls_elsewhere_changes(tmp_path, run):
    assert [run(ANSWER), run(ANSWER)] == [["1", "True"], ["1", "False"]]
    (tmp_path / "tonelock" / "inner.py").write_text(KERNEL.format("", "inner", 2))
    assert run(ANSWER) == ["2", "True"]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


# Windows under an access list that forbids writing: os.access sees nothing, and so tempfile retries.
FORBIDDING = """if True:
    import os, sys
    real_open, tries = os.open, []
    def open_unless_forbidden(path, flags, *rest, **more):
        if flags & (os.O_WRONLY | os.O_RDWR) and any(word in str(path) for word in sys.argv[1:]):
            tries.append(path)
            assert "tempfile" not in sys._getframe(1).f_code.co_filename, "it would never end"
            raise PermissionError(13, "Access is denied")
        return real_open(path, flags, *rest, **more)
    os.open = open_unless_forbidden
    import platformdirs, pathlib
    platformdirs.user_cache_path = lambda _: pathlib.Path("own-cache").absolute()
    from tonelock.outer import outer
    print(outer(), bool(tries))
"""


@pytest.mark.parametrize(
    ("forbidden", "used"),
    [
        (["chosen"], {"tonelock"}),
        (["chosen", "__pycache__"], {"own-cache"}),
        (["chosen", "__pycache__", "own-cache"], set()),
    ],
)
def test_a_forbidden_folder_is_passed_over(tmp_path, run, forbidden, used):
    (tmp_path / "tonelock" / "__pycache__").mkdir()
    assert run(FORBIDDING, *forbidden) == ["1", "True"]
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")} == used


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept_bytes", [0, 40])
def test_a_damaged_cache_is_made_anew(tmp_path, run, ending, kept_bytes):
    run(ANSWER)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:kept_bytes])
    assert [run(ANSWER) for _ in range(3)] == [["1", "True"], ["1", "True"], ["1", "False"]]


def test_a_disk_that_is_full_only_costs_the_cache(run):
    full = "import os\ndef full(*_): raise OSError(28, 'No space left on device')\nos.replace = full\n"
    assert [run(full + ANSWER) for _ in range(2)] == [["1", "True"], ["1", "True"]]
