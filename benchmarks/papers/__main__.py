"""Reproduce all four papers: print their tables, and draw their figures into a folder.

python benchmarks/papers OUT_FOLDER
"""

import argparse
from importlib import import_module
from pathlib import Path

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("out_folder", type=Path)
out_folder = parser.parse_args().out_folder
for name in ("notch", "ekf", "smoother", "identify"):
    paper = import_module(name)
    print(f"\n== {str(paper.__doc__).splitlines()[0]}", flush=True)
    paper.main(out_folder)
