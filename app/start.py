"""Set up whatever is missing, then open Tonelock. Arguments go to the ``tonelock`` command."""

import sys

import bootstrap

if __name__ == "__main__":
    bootstrap.prepare()
    bootstrap.run_module("tonelock_app", *sys.argv[1:])
