"""What the solver compares: the colour and the contrast of a hole's atlas, on cells of each size."""

from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Mask, Planes
from ....images.cells import box_means
from ....images.planes import blurred

COLOURS = 4
"""The leading values of a cell. On coarse levels as many more hold the contrast in four directions."""
# Planes are scaled by this, to about the levels of an 8-bit photograph.
_GAIN = 120
# What the root of the mean slope weighs beside colour. Less fills grass with sky of its colour; more
# cares for nothing but grain.
_CONTRAST = 22
# The blur of the slopes, in pixels. Less leaves their noise; more widens the edges.
_SLOPE_BLUR = 1.5
# A cell may be copied if this share of its pixels may. More bars all cells near dust.
_ALLOWED_SHARE = 0.6
# A source counts as having this share of its contrast. Errors favour plain sources, so at 1 a fill is
# softer than its surroundings; with less it is harsher.
_SOURCE_CONTRAST = 0.88
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Level(NamedTuple):
    factor: int
    """The pixels to a side of a cell."""
    values: Array
    """``(h, w, 4 or 8)`` float32."""
    known: Mask
    """Where a cell holds any pixel with a value. It is the mean of those."""
    allowed: Mask

    def bar(self) -> Array:
        """The values as the kernel's source. This changes them in place."""
        np.copyto(self.values[..., 0], _core.BARRED, where=~self.allowed)
        self.values[..., COLOURS:] *= _SOURCE_CONTRAST
        return self.values


def _slope_sums(grey: Array, valid: Mask, factor: int) -> Planes:
    """On cells: the slopes in each direction, and the share of the pixels at which they are known."""
    height, width = valid.shape
    here = np.s_[: height - 1, 1 : width - 1]
    besides = [np.s_[dy : height - 1 + dy, 1 + dx : width - 1 + dx] for dy, dx in _DIRECTIONS]
    measured, slopes = np.zeros((2, height, width), np.float32)
    measured[here] = np.logical_and.reduce([valid[here], *(valid[beside] for beside in besides)])
    sums = []
    for beside, direction in zip(besides, _DIRECTIONS, strict=True):
        np.subtract(grey[beside], grey[here], out=slopes[here])
        np.abs(slopes, out=slopes)
        slopes *= measured
        sums.append(
            box_means(slopes, factor, partial=True) * np.float32(_GAIN / np.hypot(*direction))
        )
    sums.append(box_means(measured, factor, partial=True))
    return np.array([blurred(plane, _SLOPE_BLUR / factor) for plane in sums])


class Pyramid:
    def __init__(self, planes: Planes, valid: Mask, allowed: Mask, factors: list[int]) -> None:
        """Each of the falling ``factors`` divides the one before. The last is 1."""
        self._planes, self._valid, self._allowed = planes, valid, allowed
        coarse = factors[:-1]
        finest = coarse[-1]
        sums = [box_means(plane * valid, finest, partial=True) for plane in planes]
        sums += [box_means(mask, finest, partial=True) for mask in (valid, allowed)]
        self._sums = {finest: np.concatenate([sums, _slope_sums(planes[0], valid, finest)])}
        for factor, finer in zip(coarse[-2::-1], coarse[::-1], strict=False):
            self._sums[factor] = box_means(self._sums[finer], factor // finer, partial=True)

    def take(self, factor: int) -> Level:
        """The level of that factor, which can be had once."""
        count = len(self._planes)
        if factor not in self._sums:
            values = np.zeros((*self._valid.shape, COLOURS), np.float32)
            for number, plane in enumerate(self._planes):
                np.multiply(plane, _GAIN, out=values[..., number])
            return Level(factor, values, self._valid, self._allowed)
        colours, (known, allowed), slopes, (measured,) = np.split(
            self._sums.pop(factor), [count, count + 2, -1]
        )
        planes = np.zeros((2 * COLOURS, *known.shape), np.float32)
        np.multiply(colours, _GAIN / (known + 1e-9), out=planes[:count])
        np.sqrt(slopes * (_CONTRAST**2 / (measured + 1e-9)), out=planes[COLOURS:])
        values = np.ascontiguousarray(np.moveaxis(planes, 0, -1))
        return Level(factor, values, known > 0, allowed > _ALLOWED_SHARE)

    def colours(self, factor: int) -> Array:
        """``(h, w, planes)``: the means of cells over all their pixels, known or not."""
        return np.moveaxis(box_means(self._planes, factor, partial=True), 0, -1) * _GAIN
