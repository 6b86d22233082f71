"""Where each pixel of a warped picture comes from, and the reading of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._types import Array, Box, Mask, Shape, Wrap
from .checks import clean, with_channels
from .colour import has_alpha, has_few_values, meaningful
from .limits import require_size
from .missing import both, masked_like, split_missing
from .ranges import stored
from .regions import corners, dilated

PointMap = Callable[[Array], Array]
"""Takes ``(..., 2)`` points, as (y, x), to others."""

# Cells of the grid along the longer side. With fewer, lines kink at the nodes; more cost time.
_CELLS = 128
# Pixels that a cubic reads on each side of the nearest one.
_CUBIC_REACH = 2
_KERNEL_DTYPES = ("uint8", "uint16", "float32", "float64")


def _frame_over(cells: Mask) -> list[Box]:
    """Boxes along the edges, one to an edge at most, that cover all the true ``cells``."""
    (height, width), (y, x) = cells.shape, np.nonzero(cells)
    distances = np.array([y, height - 1 - y, x, width - 1 - x])
    nearest = distances.argmin(0)
    top, bottom, left, right = (
        int(distances[edge, nearest == edge].max(initial=-1)) + 1 for edge in range(4)
    )
    between = slice(top, max(height - bottom, top))
    boxes: list[Box] = [
        np.s_[0:top, 0:width],
        np.s_[between.stop : height, 0:width],
        np.s_[between, 0:left],
        np.s_[between, max(width - right, left) : width],
    ]
    return [box for box in boxes if cells[box].size]


@dataclass(frozen=True, eq=False)
class Warp:
    shape: Shape
    """Of the result."""
    nodes: Array
    """``(rows, columns, 2)``: the source of every ``step``th pixel of the result."""
    step: int
    moves: bool = True

    @classmethod
    def of(cls, shape: Shape, source_of: PointMap) -> Self:
        step = max(max(shape) // _CELLS, 1)
        counts = [(length - 1) // step + 2 for length in shape]
        sites = np.moveaxis(np.indices(counts, float), 0, -1) * step
        return cls(shape, clean(source_of(sites)), step)

    @classmethod
    def identity(cls, shape: Shape) -> Self:
        return cls(shape, np.empty((0, 0, 2)), 1, moves=False)

    def apply(self, image: ArrayLike, alpha: bool | None = None, only_copy: bool = False) -> Array:
        """``image`` warped, in its own dtype and channel layout. Missing pixels stay missing."""
        original, valid = split_missing(image)
        if not self.moves:
            return masked_like(image, original.copy(), np.ma.getmask(image))
        pixels, alpha = with_channels(original), has_alpha(original, alpha, valid)
        require_size("the straightened picture", (*self.shape, pixels.shape[2]), pixels.itemsize)
        counted = both(valid, pixels[..., -1] != 0 if alpha else None)
        shown = meaningful(pixels, valid, alpha)
        copied = only_copy or pixels.dtype == bool or has_few_values(shown, counted)
        result = self.nearest(shown) if copied else self.filtered(shown)
        missing = np.zeros((1, 1, 1), bool)
        if valid is not None:
            missing = self.nearest(~valid[..., None])
            np.copyto(result, self.nearest(pixels), where=missing)
        if original.ndim == 2:
            result, missing = result[..., 0], missing[..., 0]
        return masked_like(image, result, missing)

    def apply_to_mask(self, allowed: Array) -> Array:
        """True where a pixel of the result is made of ``allowed`` pixels alone."""
        if not self.moves:
            return allowed
        return self.nearest(~dilated(~allowed, _CUBIC_REACH)[..., None])[..., 0]

    def jacobians(self) -> Array:
        """``(rows, columns, 2, 2)``, for each cell between four nodes.

        ``[..., i, j]`` is how far the source moves along axis ``i`` for a step along axis ``j``.
        """
        down, across = np.diff(self.nodes, axis=0), np.diff(self.nodes, axis=1)
        sums = np.stack([down[:, :-1] + down[:, 1:], across[:-1] + across[1:]], axis=-1)
        return np.asarray(sums / (2 * self.step))

    def inside(self, shape: Shape) -> Mask:
        """True where the nearest pixel lies in a picture of ``shape``."""
        rows, columns = (np.pad(np.ones(length, bool), 1) for length in shape)
        result, step = np.ones(self.shape, bool), self.step
        is_in = ((self.nodes > -0.49) & (self.nodes < np.subtract(shape, 0.51))).all(-1)
        # A cell lies inside if its four nodes do, so only those near the edges need be read.
        for down, across in _frame_over(~corners(np.asarray(is_in), 2, 2)):
            part = result[
                down.start * step : down.stop * step, across.start * step : across.stop * step
            ]
            nodes = self.nodes[down.start : down.stop + 1, across.start : across.stop + 1]
            bordered = Warp(part.shape, nodes + 1, step)
            part &= bordered.nearest(rows.reshape(-1, 1, 1))[..., 0]
            part &= bordered.nearest(columns.reshape(1, -1, 1))[..., 0]
        return result

    def nearest(self, pixels: Array) -> Array:
        octets = clean(pixels).view(np.uint8)
        out = np.empty((*self.shape, octets.shape[2]), np.uint8)
        _core.resample(image=octets, nodes=self.nodes, step=self.step, limits=None, out=out)
        return out.view(pixels.dtype)

    def filtered(
        self, pixels: Array, filters: tuple[Array, Array] | None = None, wrap: Wrap = (False, False)
    ) -> Array:
        """Read through a table of weights for each axis, or else a Catmull-Rom cubic.

        Each channel stays within its range. Tables read on round the edges of ``wrap``.
        """
        native = pixels.dtype.name in _KERNEL_DTYPES
        image = clean(pixels) if native else clean(pixels, np.float64)
        limits = np.array([image.min(0).min(0), image.max(0).max(0)])
        values = np.empty((*self.shape, image.shape[2]), image.dtype)
        _core.resample(
            image=image,
            nodes=self.nodes,
            step=self.step,
            limits=limits,
            out=values,
            filters=filters,
            wrap=wrap,
        )
        return values if native else stored(values, limits.min(), limits.max(), pixels.dtype)
