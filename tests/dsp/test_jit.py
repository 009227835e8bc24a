"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import tonelock


def test_a_cached_kernel_is_renewed_when_what_it_calls_elsewhere_changes(tmp_path):
    package = tmp_path / "tonelock"
    package.mkdir()
    (package / "__init__.py").touch()
    shutil.copy(Path(tonelock.__file__).with_name("jit.py"), package)
    kernel = "from tonelock.jit import kernel\n{}\n@kernel\ndef {}(): return {}\n"
    (package / "outer.py").write_text(kernel.format("from tonelock.inner import inner", "outer", "inner()"))

    def answer_and_cache_hits(number):
        (package / "inner.py").write_text(kernel.format("", "inner", number))
        code = "from tonelock.outer import outer; print(outer(), outer.stats.cache_hits.total())"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=environment).split()

    assert [answer_and_cache_hits(number) for number in (1, 1, 2)] == [
        [b"1", b"0"],
        [b"1", b"1"],
        [b"2", b"0"],
    ]
