"""Grids of sources. A cell is a square of pixels that is copied as one."""

from typing import NamedTuple, Self

import numpy as np

from ..._types import Array, Box
from ...images.regions import relative


def cover(box: Box, cell: int) -> Box:
    """The cells that a box of pixels touches."""
    rows, columns = (slice(axis.start // cell, -(-axis.stop // cell)) for axis in box)
    return rows, columns


def scaled(box: Box, factor: int) -> Box:
    rows, columns = (slice(axis.start * factor, axis.stop * factor) for axis in box)
    return rows, columns


def subdivided(index: Array, factor: int, pitch: int) -> Array:
    """Each flat index as the square of ``factor`` that starts there, in rows of ``pitch``."""
    if factor == 1:
        return np.ascontiguousarray(index)
    steps = np.arange(factor, dtype=np.uint32)
    row = (index[:, :, None] + steps).reshape(len(index), 1, -1)
    squares: Array = row + steps[:, None] * np.uint32(pitch)
    return squares.reshape(len(index) * factor, -1)


class Cells(NamedTuple):
    side: int
    sources: Array
    """For each cell, the flat index in the atlas of the top left pixel of its source."""

    @classmethod
    def from_sites(cls, sites: Array, columns: int, side: int, width: int) -> Self:
        """From flat indices into a grid of ``columns`` cells, over an atlas of ``width`` pixels."""
        if side == 1 and columns == width:
            return cls(1, sites)
        y, x = np.divmod(sites, np.uint32(columns))
        return cls(side, (y * np.uint32(width) + x) * np.uint32(side))

    def pixels(self, box: Box, width: int) -> Array:
        """The source of each pixel in ``box``."""
        cells = cover(box, self.side)
        index = subdivided(self.sources[cells], self.side, width)
        return index[relative(box, cells[0].start * self.side, cells[1].start * self.side)]

    def sites(self, box: Box, side: int, columns: int, width: int) -> Array:
        """The sources in a ``box`` of whole cells, on a grid of ``columns`` cells of ``side``."""
        y, x = np.divmod(self.sources[cover(box, self.side)], np.uint32(width))
        corners = y // np.uint32(side) * np.uint32(columns) + x // np.uint32(side)
        return subdivided(corners, self.side // side, columns)
