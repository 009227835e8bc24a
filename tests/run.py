"""Set up whatever is missing, then run the tests. Arguments go to pytest."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "app"))

import bootstrap

if __name__ == "__main__":
    bootstrap.prepare(for_tests=True)
    if len(sys.argv) == 1:
        os.chdir(bootstrap.ROOT)
    bootstrap.run_module("pytest", *sys.argv[1:])
