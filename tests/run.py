"""Set up whatever is missing, then run the tests on every core. With arguments, just give them to pytest."""

import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "app"))

import bootstrap

if __name__ == "__main__":
    bootstrap.prepare(for_tests=True)
    if len(sys.argv) == 1:
        os.chdir(bootstrap.ROOT)
        subprocess.call([bootstrap.python(), "tests/compile_kernels.py"])  # the tests will show any fault
    bootstrap.run_module("pytest", *(sys.argv[1:] or ["--numprocesses=auto", "--dist=worksteal"]))
