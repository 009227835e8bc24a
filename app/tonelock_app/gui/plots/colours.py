"""The perceptual colour maps of the pictures."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

# Evenly spaced samples of the maps by Nathaniel Smith, Stefan van der Walt and Eric Firing (CC0).
MAGMA = "000004 100b2d 2c115f 51127c 721f81 932b80 b73779 d8456c f1605d fc8961 feb078 fed799 fcfdbf"
VIRIDIS = "440154 481f70 443983 3b528b 31688e 287c8e 21918c 20a486 35b779 5ec962 90d743 c8e020 fde725"


class ColourMap:
    """Runs through `colours` up to the share `brightest`. A `gamma` above 1 widens the dark end."""

    def __init__(self, colours: str, *, gamma: float = 1.0, brightest: float = 1.0) -> None:
        samples = np.frombuffer(bytes.fromhex(colours), dtype=np.uint8).reshape(-1, 3)
        places = brightest * (len(samples) - 1) * np.linspace(0, 1, 256) ** gamma
        red, green, blue = (
            np.interp(places, np.arange(len(samples)), part).round().astype(np.uint32) for part in samples.T
        )
        self._table = 0xFF000000 | red << 16 | green << 8 | blue

    def image(self, levels_db: NDArray[np.floating], top_db: float, depth_db: float) -> QImage:
        """A picture of (rows, columns) levels, whose first row is the lowest."""
        shades = ((levels_db[::-1] - (top_db - depth_db)) * (255 / depth_db)).astype(np.intp, order="C")
        pixels = self._table.take(shades, mode="clip")
        return QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32).copy()
