"""Cutting a mask into pieces, so that time follows the holes and not the picture."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._types import Array, Box
from ..images.regions import (
    absolute,
    bounds,
    bounds_within,
    box_shape,
    centres,
    corners,
    dilated,
    relative,
    tiles,
    widened,
)

# The side of the blocks in which holes are grouped, and the least margin of a group.
_REACH = 128
# The margin of a piece, in roots of its area: as far as the solver looks. Time follows the area.
_MARGIN = 1.1
# A hole at the border is deeper for its area, so its margin is wider by this.
_BORDER_GAIN = 1.5
# The least margin. Less leaves a speck too little to copy from.
_LEAST_MARGIN = 48
# The widest margin of a piece that is half known within it. Memory follows the area too.
_MOST_MARGIN = 448
# The least side of a piece. More makes dense dust slow; less makes more calls for a scratch.
_SIDE = 128
# A hole of this share of the picture is grown in steps, at most so many along a side.
_NEARLY_ALL, _MOST_STEPS = 0.8, 16
# A hole no thicker than this is a speck or a scratch.
THIN = 8


class Piece(NamedTuple):
    box: Box
    """The surroundings, in the picture."""
    unknown: Array
    """Within the box: what has no value."""
    wanted: Array
    """Within the box: what to fill."""


def thickness(hole: Array) -> int:
    """The side of the largest square in the hole, within a quarter."""
    sides = [1]
    while (wider := sides[-1] * 5 // 4 + 1) <= min(hole.shape):
        sides.append(wider)
    too_wide = bisect_left(sides, True, 1, key=lambda side: not corners(hole, side, side).any())
    return sides[too_wide - 1]


def _within(mask: Array, part: Box, box: Box) -> Array:
    """``mask``, which covers ``part`` of the picture, on the larger ``box``."""
    result = np.zeros(box_shape(box), bool)
    result[relative(part, box[0].start, box[1].start)] = mask
    return result


def _groups(hole: Array, outer: Box) -> Iterator[tuple[Box, Array]]:
    """The box and the mask of each group of holes; ``hole`` covers ``outer`` of the picture."""
    from scipy import ndimage

    starts = [np.arange(0, n, _REACH) for n in hole.shape]
    blocks = np.logical_or.reduceat(np.logical_or.reduceat(hole, starts[1], 1), starts[0], 0)
    # Holes with at most one empty block between them are one group.
    near = ndimage.binary_dilation(blocks, np.ones((2, 2), bool))
    groups = ndimage.label(near, np.ones((3, 3)))[0] * blocks
    for label, (rows, columns) in enumerate(ndimage.find_objects(groups), 1):
        rough = np.s_[
            rows.start * _REACH : rows.stop * _REACH, columns.start * _REACH : columns.stop * _REACH
        ]
        box = bounds_within(hole, rough)
        members = groups[np.ix_(*(np.r_[axis] // _REACH for axis in box))] == label
        yield absolute(box, outer), hole[box] & members


def _separate_holes(hole: Array, outer: Box) -> Iterator[tuple[Box, Array]]:
    """As :func:`_groups`, but holes are together only where they touch."""
    from scipy import ndimage

    for group, mask in _groups(hole, outer):
        labels, _ = ndimage.label(mask, np.ones((3, 3)))
        for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
            box = rows, columns
            yield absolute(box, group), labels[box] == label


def by_groups(hole: Array) -> Iterator[Piece]:
    """A piece for each group of holes that lie near one another."""
    outer = bounds(hole)
    for part, mask in _groups(hole[outer], outer):
        box = widened(part, max(_REACH, min(mask.shape)), hole.shape)
        yield Piece(box, hole[box], _within(mask, part, box))


def _surroundings(hole: Array, part: Box, margin: int) -> Box:
    """``part`` with a margin, made wider until half of it is known."""
    while True:
        box = widened(part, margin, hole.shape)
        if 2 * np.count_nonzero(hole[box]) <= hole[box].size or margin >= max(hole.shape):
            return box
        margin *= 2


def _tiles_of(hole: Array, group: Box, mask: Array, side: int) -> list[Box]:
    """The tiles that hold the ``mask`` of a group of holes, in the order of work.

    A hole of nearly the whole picture grows out of the rest in small steps, since only a step that is
    shorter than the rest can be checked against its rim.
    """
    whole = slice(0, mask.shape[0]), slice(0, mask.shape[1])
    if not _NEARLY_ALL * hole.size < np.count_nonzero(mask) < hole.size:
        return [tile for tile in tiles(whole, side) if mask[tile].any()]
    rest = relative(bounds(~hole), group[0].start, group[1].start)
    side = min(side, max(max(box_shape(rest)) // 2, max(mask.shape) // _MOST_STEPS, THIN))

    def distance(tile: Box) -> float:
        return math.hypot(
            *(a.start + a.stop - b.start - b.stop for a, b in zip(tile, rest, strict=True))
        )

    return sorted((tile for tile in tiles(whole, side) if mask[tile].any()), key=distance)


def by_thickness(hole: Array) -> Iterator[Piece]:
    """Pieces whose size and surroundings follow the holes' thickness. Each knows those before it.

    A long scratch, or dust all over a photo, would otherwise be one piece as large as the photo.
    """
    outer, unknown = bounds(hole), hole.copy()
    thick = hole[outer] & dilated(centres(hole[outer], THIN + 1), 2 * THIN)
    for groups in (_separate_holes(thick, outer), _groups(hole[outer] & ~thick, outer)):
        for group, mask in groups:
            width = thickness(mask)
            for tile in _tiles_of(hole, group, mask, max(_SIDE, 6 * width)):
                inner = bounds_within(mask, tile)
                part = absolute(inner, group)
                margin = round(_MARGIN * math.sqrt(np.count_nonzero(mask[inner])))
                if any(
                    not axis.start or axis.stop == n
                    for axis, n in zip(part, hole.shape, strict=True)
                ):
                    margin = round(_BORDER_GAIN * margin)
                box = _surroundings(hole, part, min(max(margin, _LEAST_MARGIN), _MOST_MARGIN))
                yield Piece(box, unknown[box].copy(), _within(mask[inner], part, box))
                unknown[part] &= ~mask[inner]
