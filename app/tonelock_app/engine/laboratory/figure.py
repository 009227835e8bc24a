"""A figure as plain data, for whoever draws it."""

from dataclasses import dataclass
from typing import Literal

from tonelock.arrays import Floats

TRUE_COLOUR = "#ffffff"
FAINT_COLOUR = "#7c869b"


@dataclass(frozen=True)
class Line:
    """One curve. With a `spread`, a band reaches that far to either side of it."""

    label: str
    colour: str
    x: Floats
    y: Floats
    style: Literal["solid", "dashed", "points"] = "solid"
    spread: Floats | None = None


@dataclass(frozen=True)
class Figure:
    """Lines on one pair of axes, the last on top. An `x_unit` of "s" is the time of the sound.

    `finding` puts the result into words. Without a `y_range`, the lines decide it.
    """

    title: str
    x_unit: str
    y_unit: str
    lines: list[Line]
    y_range: tuple[float, float] | None = None
    finding: str = ""

    def line(self, label: str) -> Line:
        return next(line for line in self.lines if line.label == label)
