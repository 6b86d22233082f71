"""The way that the grain of a picture runs.

A direction is held as a complex number of twice its angle, since a line and its half turn are
the same. Such numbers can be averaged, and their mean is short where the directions disagree.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._types import Array, Mask, Planes
from ..images.cells import box_means
from ..images.planes import blurred
from ..images.regions import centres, whole_cells

# Grain is measured on at most so many cells to the side of a square of the picture's area.
_CELLS = 384
# The blur under the slopes, in cells, and the window that they read. Less favours the axes.
_BLUR, _WINDOW = 1.0, 5
# A picture is probed at so many places each way, in squares of this share of its shorter side.
_PROBES, _PROBE_SHARE = 12, 0.3


def window_means(values: Array, corners: Array, sizes: Array) -> Array:
    """The means of ``(H, W)`` values in rectangles, each clipped to the array and not empty."""
    sums = np.pad(values.cumsum(1, np.result_type(values, float)).cumsum(0), ((1, 0), (1, 0)))
    starts = np.clip(corners, 0, np.subtract(values.shape, 1))
    stops = np.clip(corners + sizes, starts + 1, values.shape)
    (top, left), (bottom, right) = starts.T, stops.T
    totals = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
    return np.asarray(totals / (stops - starts).prod(1))


@dataclass(frozen=True, eq=False)
class Grain:
    doubled: Array
    """For each cell, the direction across its slope, with the slope's square for a length."""
    energy: Array
    """For each cell, the squared slope; 0 where it is not known."""
    cell: int

    @classmethod
    def of(cls, planes: Planes, valid: Mask) -> Self:
        cell = min(math.ceil(math.sqrt(valid.size) / _CELLS), *valid.shape)
        known = whole_cells(valid, cell)
        doubled, energy = np.zeros(known.shape, np.complex64), np.zeros(known.shape, np.float32)
        if min(known.shape) < _WINDOW:
            return cls(doubled, energy, cell)
        inside = centres(known, _WINDOW)
        for plane in box_means(planes, cell):
            down, right = np.gradient(blurred(plane, _BLUR, reach=2)) * inside
            doubled -= np.square(right - 1j * down)
            energy += np.square(right) + np.square(down)
        return cls(doubled, energy, cell)

    @cached_property
    def probes(self) -> Array:
        """:meth:`around` places on a grid, leaving out those that are flat or unknown."""
        extent = np.multiply(self.energy.shape, self.cell)
        middles = (np.indices((_PROBES, _PROBES)).reshape(2, -1).T + 0.5) / _PROBES * extent
        probes = self.around(middles, round(_PROBE_SHARE * extent.min()))
        return np.asarray(probes[np.abs(probes) > 1e-6])

    @property
    def agreement(self) -> float:
        """How plainly most parts run one way, from 0 to 1. A single bold edge does not count."""
        if not len(self.probes):
            return 0.0
        return math.hypot(np.median(self.probes.real), np.median(self.probes.imag))

    def around(self, middles: Array, side: int) -> Array:
        """The directions in squares of ``side`` about ``(n, 2)`` places, all in pixels.

        Each has a length of 1 for straight lines, and near 0 where no direction prevails.
        """
        corners = np.rint((middles - side / 2) / self.cell).astype(int)
        sizes = np.full(2, max(round(side / self.cell), 1))
        energy = window_means(self.energy, corners, sizes)
        return np.asarray(window_means(self.doubled, corners, sizes) / energy.clip(1e-12))
