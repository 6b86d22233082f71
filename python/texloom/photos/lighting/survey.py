"""A small sample of a picture, from which its light is judged at a cost that ignores its size."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from ..._types import Array, Box, Image, Mask
from ...images.colour import has_alpha, ordinary, visible
from ...images.normals import are_normals, normal_coding
from ...images.regions import bounds, box_shape

# Along a thin strip there are at most this many times the usual number of cells.
_MOST_STRETCH = 4

NormalTest: TypeAlias = Callable[[Array], bool]
"""Whether ``(N, 3)`` decoded pixels are those of a normal map."""


class Kind(Enum):
    """What a picture's values stand for."""

    COLOUR = auto()
    """Unsigned integers, which light multiplies."""
    MEASURE = auto()
    """Floats and signed integers, such as heights, whose zero may lie anywhere."""
    NORMALS = auto()


def lit_pixels(pixels: Image, allowed: Mask, alpha: bool) -> Mask:
    """The ``allowed`` pixels that show the light: neither transparent nor of extreme value."""
    return ordinary(pixels, visible(pixels, allowed, alpha), alpha)


@dataclass(frozen=True, eq=False)
class Survey:
    """Pixels from all over a box of a picture, grouped in roughly square cells."""

    box: Box
    dtype: np.dtype
    values: Array
    """``(C, rows, columns, samples)`` float64, without alpha; zero where not ``counted``."""
    counted: Mask
    """``(rows, columns, samples)``: true for the samples that have a say."""
    sites: tuple[Array, Array]
    """The row and the column of each sample in the picture."""
    normal_test: NormalTest

    @classmethod
    def of(
        cls,
        pixels: Image,
        valid: Mask,
        cells: int,
        samples: int,
        alpha: bool | None = None,
        normal_test: NormalTest = are_normals,
    ) -> Self | None:
        """About ``cells`` squared cells of ``samples`` squared pixels; None if none is valid."""
        if not valid.any():
            return None
        box = bounds(valid)
        height, width = box_shape(box)
        side = max(math.sqrt(height * width) / cells, 1)
        rows, columns = (min(math.ceil(n / side), _MOST_STRETCH * cells) for n in (height, width))
        # Samples on a regular grid would beat with a weave, and the beats would pass for light.
        jitter = np.random.default_rng(0).random((2, rows, columns, samples**2))
        down, across = (np.indices((samples, samples)).reshape(2, 1, 1, -1) + jitter) / samples
        y = ((np.arange(rows)[:, None, None] + down) * (height / rows)).astype(np.intp)
        x = ((np.arange(columns)[:, None] + across) * (width / columns)).astype(np.intp)
        y, x = y + box[0].start, x + box[1].start
        flat = y * pixels.shape[1] + x
        counted = valid.take(flat)
        if not counted.any():
            return None
        colours = pixels.shape[2] - has_alpha(pixels, alpha, valid)
        taken = pixels.reshape(-1, pixels.shape[2]).take(flat, axis=0)[..., :colours]
        values = np.moveaxis(taken, -1, 0).astype(float, order="C")
        values[:, ~counted] = 0
        return cls(box, pixels.dtype, values, counted, (y, x), normal_test)

    @cached_property
    def weights(self) -> Array:
        """``(rows, columns)``: the share of each cell that has a say."""
        return np.asarray(self.counted.mean(-1))

    def cell_means(self, values: Array) -> Array:
        """The mean over each cell of ``(..., rows, columns, samples)`` values."""
        totals = np.einsum("...s,...s->...", values, self.counted.astype(float))
        return np.asarray(totals / np.maximum(self.weights * self.counted.shape[-1], 1))

    @cached_property
    def kind(self) -> Kind:
        if len(self.values) == 3:
            zero, unit = normal_coding(self.values, self.dtype)
            vectors = (self.values[..., 0][:, self.counted[..., 0]] - zero) / unit
            if vectors.size and self.normal_test(vectors.T):
                return Kind.NORMALS
        return Kind.COLOUR if self.dtype.kind == "u" else Kind.MEASURE
