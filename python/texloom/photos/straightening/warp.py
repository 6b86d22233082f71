"""Where each pixel of a straightened picture comes from, and the reading of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._types import Array, Shape
from ...images.checks import clean, with_channels
from ...images.colour import has_alpha, has_few_values, meaningful
from ...images.limits import require_size
from ...images.missing import both, masked_like, split_missing
from ...images.ranges import store
from ...images.regions import dilated

PointMap = Callable[[Array], Array]
"""Takes ``(..., 2)`` points, as (y, x), to others."""

# Cells of the grid along the longer side. With fewer, lines kink at the nodes; more cost time.
_CELLS = 128
# Pixels that a cubic reads on each side of the nearest one.
_CUBIC_REACH = 2
_KERNEL_DTYPES = ("uint8", "uint16", "float32", "float64")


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

    def apply(self, image: ArrayLike, alpha: bool | None = None) -> Array:
        """``image`` warped, in its own dtype and channel layout. Missing pixels stay missing."""
        original, valid = split_missing(image)
        if not self.moves:
            return masked_like(image, original.copy(), np.ma.getmask(image))
        pixels, alpha = with_channels(original), has_alpha(original, alpha, valid)
        require_size("the straightened picture", (*self.shape, pixels.shape[2]), pixels.itemsize)
        counted = both(valid, pixels[..., -1] != 0 if alpha else None)
        shown = meaningful(pixels, valid, alpha)
        copied = pixels.dtype == bool or has_few_values(shown, counted)
        result = self.nearest(shown) if copied else self.cubic(shown)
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

    def _resampled(self, pixels: Array, limits: Array | None) -> Array:
        out = np.empty((*self.shape, pixels.shape[2]), pixels.dtype)
        _core.resample(image=pixels, nodes=self.nodes, step=self.step, limits=limits, out=out)
        return out

    def nearest(self, pixels: Array) -> Array:
        return self._resampled(clean(pixels).view(np.uint8), None).view(pixels.dtype)

    def cubic(self, pixels: Array) -> Array:
        limits = np.array([pixels.min(0).min(0), pixels.max(0).max(0)])
        if pixels.dtype.name in _KERNEL_DTYPES:
            return self._resampled(clean(pixels), limits)
        values = self._resampled(clean(pixels, np.float64), limits.astype(np.float64))
        result = np.empty(values.shape, pixels.dtype)
        store(values, limits.min(), limits.max(), result)
        return result
