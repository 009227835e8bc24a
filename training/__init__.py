"""Makes the weights of every network in Tonelock: ``python -m training --help``."""
