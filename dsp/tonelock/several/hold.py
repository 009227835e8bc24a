"""From a bank's rows to a value for each sample of the input."""

import math

import numpy as np

from tonelock.arrays import Floats, Integers
from tonelock.jit import kernel
from tonelock.several.chain import AMPLITUDES, Bank, with_harmonics
from tonelock.several.guides import AGE, CONFIDENCE, OMEGA
from tonelock.several.track import SILENCE_DB, Held

_LEAST_POWER = 10 ** (SILENCE_DB / 10)


class Hold:
    """Gives each sample at `rate_hz` the newest row that the bank had made when it arrived."""

    def __init__(self, bank: Bank, bank_rate_hz: float, rate_hz: float) -> None:
        self._clock = bank.step, rate_hz / bank_rate_hz
        self._units = bank_rate_hz / (2 * np.pi), bank.hop / bank_rate_hz
        self._newest = np.zeros((1, bank.voices, AMPLITUDES))
        self._rows = self._samples = 0

    def spread(self, rows: Floats, samples: int, range_hz: tuple[float, float]) -> tuple[Floats, Held]:
        """The four fields of a `MultiTrack` for the next `samples`, and the amplitudes."""
        table = np.concatenate([with_harmonics(self._newest, rows.shape[2] - AMPLITUDES), rows])
        fields, numbers = np.empty((4, samples, table.shape[1])), np.empty(samples, np.int64)
        _spread(table, (self._rows, self._samples), self._clock, self._units, range_hz, fields, numbers)
        self._newest, self._rows, self._samples = table[-1:], self._rows + len(rows), self._samples + samples
        return fields, Held(table[..., AMPLITUDES:], numbers)


@kernel
def _spread(
    table: Floats,
    before: tuple[int, int],
    clock: tuple[int, float],
    units: tuple[float, float],
    range_hz: tuple[float, float],
    fields: Floats,
    numbers: Integers,
) -> None:
    (rows_before, samples_before), (step, ratio), (hz_per_omega, hop_s) = before, clock, units
    start = 0
    for row in range(len(table)):
        stop = min(int(((rows_before + row + 1) * step - 1) * ratio) - samples_before, len(numbers))
        for voice in range(table.shape[1]):
            frequency_hz, level_db = table[row, voice, OMEGA] * hz_per_omega, SILENCE_DB
            if frequency_hz:
                power = _LEAST_POWER
                for at in range(AMPLITUDES, table.shape[2]):
                    power += table[row, voice, at] ** 2
                frequency_hz, level_db = (
                    min(max(frequency_hz, range_hz[0]), range_hz[1]),
                    10 * math.log10(power),
                )
            for n in range(start, stop):
                fields[0, n, voice], fields[1, n, voice] = frequency_hz, table[row, voice, CONFIDENCE]
                fields[2, n, voice], fields[3, n, voice] = level_db, table[row, voice, AGE] * hop_s
        for n in range(start, stop):
            numbers[n] = row
        start = max(stop, start)
