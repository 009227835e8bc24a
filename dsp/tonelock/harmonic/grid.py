"""The time and frequency grid on which pitch is searched."""

import numpy as np

RATE_HZ = 12_000
HOP = 120
# Frame i is made when sample (i + 1) * HOP - 1 has arrived, and describes the sound this long before it.
FRAME_LAG = 144
HZ_PER_OMEGA = RATE_HZ / (2 * np.pi)

LOWEST_BIN_HZ = 27.5
BINS_PER_OCTAVE = 24
BINS = 192
CANDIDATES = 176  # the bins that can be a pitch; those above only hold harmonics

CENT = 2 ** (1 / 1200) - 1  # as a share of the pitch

CANDIDATE_HZ = LOWEST_BIN_HZ * 2 ** (np.arange(CANDIDATES) / BINS_PER_OCTAVE)
