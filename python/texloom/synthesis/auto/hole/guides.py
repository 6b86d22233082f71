"""What the patches of a hole should follow, besides their neighbours."""

from typing import NamedTuple, Self

import numpy as np

from .... import _core
from ...._types import Array, Box, Mask, Planes, Shape
from ....images.bands import in_bands
from ....images.cells import box_means, box_means_in_bands, enlarged_planes, enlarged_smoothly
from ....images.checks import clean
from ....images.planes import convolved
from ....images.regions import bounds, widened
from .layout import HoleLayout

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
# Contrast is averaged on cells, at least so many to its window. Fewer would shift its edges.
_CELLS_TO_A_WINDOW = 20


class Guide(NamedTuple):
    """Planes that the functions below fill in."""

    offered: Planes
    """At each pixel of the atlas."""
    asked: Planes
    """At each pixel of the hole's surroundings. Only those in the box have values."""
    box: Box
    """Where patches are laid."""

    def part(self, start: int, count: int) -> Self:
        planes = slice(start, start + count)
        return self._replace(offered=self.offered[planes], asked=self.asked[planes])

    def ask_for_what_is_there(self) -> None:
        self.asked[:, *self.box] = self.offered[:, *self.box]


def spread_inward(sums: Array, weights: Array) -> Array:
    """``(planes, H, W)`` weighted values where there are some, and their means elsewhere."""
    values = np.array(sums, np.float32, order="C")
    _core.push_pull(sums=values, weights=clean(weights, np.float32))
    return values


def _local_contrast(grey: Array, valid: Mask, widths: list[int], window: int, out: Planes) -> None:
    """What a box of each width takes away from ``grey``, as a mean over the ``window``."""
    from scipy import ndimage

    cell = max(min(window // _CELLS_TO_A_WINDOW, *grey.shape), 1)
    if cell == 1:
        shares = valid.astype(np.float32)
        details = [np.abs(grey - ndimage.uniform_filter(grey, width)) * valid for width in widths]
    else:
        shares, *details = _details_on_cells(grey, valid, widths, cell)
    window = round(window / cell)
    cover = np.maximum(ndimage.uniform_filter(shares, window), 1e-3)
    for detail, plane in zip(details, out, strict=True):
        usual = float(detail.sum(dtype=float)) / max(float(shares.sum(dtype=float)), 1) + 1e-3
        means = ndimage.uniform_filter(detail, window) / cover * (_CONTRAST / usual)
        enlarged_smoothly(means, cell, plane.shape, plane)


def _details_on_cells(grey: Array, valid: Mask, widths: list[int], cell: int) -> Planes:
    """For each cell: the share that is valid, and its fine and its broad detail."""
    from scipy import ndimage

    fine, broad = widths
    backgrounds = np.empty((2, *grey.shape), np.float32)
    convolved(grey, np.full(fine // 2 + 1, 1 / fine), backgrounds[0])
    broad_means = ndimage.uniform_filter(box_means(grey[None], cell)[0], broad // cell | 1)
    enlarged_smoothly(broad_means, cell, grey.shape, backgrounds[1])

    def to_detail(rows: slice) -> None:
        band = backgrounds[:, rows]
        band -= grey[rows]
        np.abs(band, out=band)
        band *= valid[rows]

    in_bands(grey.shape, to_detail)
    return np.concatenate([box_means_in_bands(valid[None], cell), box_means(backgrounds, cell)])


def contrast(
    guide: Guide, grey: Array, valid: Mask, hole: Mask, side: int, layout: HoleLayout | None
) -> None:
    """Local contrast at two scales, as the rim and the layout suggest it, for patches of ``side``.

    Least squares favours flat patches; following this keeps the hole as lively as its surroundings.
    """
    offered, asked, _ = guide
    widths = [_GRAIN, max(side // 3, 2 * _GRAIN - 1)]
    _local_contrast(grey, valid, widths, max(2 * side // 5, _GRAIN), offered)
    guide.ask_for_what_is_there()
    box = widened(bounds(hole), side // 3, hole.shape)
    weights = ~hole[box] * np.float32(_RIM_WEIGHT)
    asked[:, *box] = spread_inward(offered[:, *box] * weights, weights)
    if layout:
        # In a scene, the rim's mean would give a smooth region the contrast of its neighbour.
        means = box_means_in_bands(offered[:, : hole.shape[0], : hole.shape[1]], layout.factor)
        within = asked[:, *layout.box]
        within += layout.trust * (layout.expected(means) - within)


def nearness(guide: Guide, side: int) -> None:
    """The row and the column of each pixel."""
    far = max(_FAR_PIXELS, _FAR_PATCHES * side)
    y, x = (np.arange(length, dtype=np.float32) / far for length in guide.offered.shape[1:])
    guide.offered[0], guide.offered[1] = y[:, None], x
    guide.ask_for_what_is_there()


def following(guide: Guide, layout: HoleLayout, planes: Planes, shape: Shape) -> None:
    """The atlas's ``planes`` should be as the layout expects in surroundings of ``shape``."""
    gain, means = np.float32(_LAYOUT * layout.trust), box_means(planes, layout.factor)
    enlarged_planes(gain * means, layout.factor, guide.offered.shape[1:], guide.offered)
    guide.ask_for_what_is_there()
    own = means[:, : shape[0] // layout.factor, : shape[1] // layout.factor]
    guide.asked[:, *layout.box] = gain * layout.expected(own)
