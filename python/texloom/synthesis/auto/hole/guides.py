"""What the patches of a hole should follow, besides their neighbours."""

from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Mask, Planes, Shape
from ....images.checks import clean
from ....images.regions import bounds, widened
from .layout import Layout

# Near sources resemble what is missing: one this many pixels away, or this many patches if that is
# more, costs as much as a unit of contrast.
_FAR_PIXELS, _FAR_PATCHES = 750, 12
# The window, in pixels, of the finest contrast.
_GRAIN = 5
# The weight of the rim's contrast when it is spread. So low, it gives a broad mean of the rim and
# not its nearest pixels.
_RIM_WEIGHT = 0.05
# What contrast weighs. Less lets the fill go flat; more picks sources for their liveliness alone.
_CONTRAST = 1.0
# What the layout weighs when it is trusted. More favours sources as smooth as it is.
_LAYOUT = 1.0


class Guide(NamedTuple):
    offered: Planes
    """At each pixel of the atlas."""
    asked: Planes
    """At each pixel of the hole's surroundings."""


def spread_inward(sums: Array, weights: Array) -> Array:
    """``(planes, H, W)`` weighted values where there are some, and their means elsewhere."""
    values = np.array(sums, np.float32, order="C")
    _core.push_pull(sums=values, weights=clean(weights, np.float32))
    return values


def contrast(grey: Array, valid: Mask, hole: Mask, side: int, layout: Layout | None) -> Guide:
    """Local contrast at two scales, as the rim and the layout suggest it, for patches of ``side``.

    Least squares favours flat patches; following this keeps the hole as lively as its surroundings.
    """
    from scipy import ndimage

    window = max(2 * side // 5, _GRAIN)
    cover = np.maximum(ndimage.uniform_filter(valid.astype(np.float32), window), 1e-3)
    planes = []
    for width in (_GRAIN, max(side // 3, 2 * _GRAIN - 1)):
        detail = np.abs(grey - ndimage.uniform_filter(grey, width)) * valid
        usual = float(detail.sum(dtype=float)) / np.count_nonzero(valid) + 1e-3
        planes.append(ndimage.uniform_filter(detail, window) / cover * (_CONTRAST / usual))
    offered = np.array(planes, np.float32)
    asked = offered[:, : hole.shape[0], : hole.shape[1]].copy()
    box = widened(bounds(hole), side // 3, hole.shape)
    weights = ~hole[box] * np.float32(_RIM_WEIGHT)
    asked[:, *box] = spread_inward(asked[:, *box] * weights, weights)
    if layout:
        # In a scene, the rim's mean would give a smooth region the contrast of its neighbour.
        within = asked[:, *layout.box]
        within += layout.trust * (
            layout.expected(offered[:, : hole.shape[0], : hole.shape[1]]) - within
        )
    return Guide(offered, asked)


def nearness(shape: Shape, side: int) -> Guide:
    position = np.indices(shape, np.float32) / max(_FAR_PIXELS, _FAR_PATCHES * side)
    return Guide(position, position)


def following(layout: Layout, planes: Planes, shape: Shape) -> Guide:
    """The atlas's ``planes`` should be as the layout expects in surroundings of ``shape``."""
    offered = layout.smoothed(planes)
    own = np.s_[:, : shape[0], : shape[1]]
    asked = offered[own].copy()
    asked[:, *layout.box] = layout.expected(planes[own])
    gain = np.float32(_LAYOUT * layout.trust)
    return Guide(gain * offered, gain * asked)
