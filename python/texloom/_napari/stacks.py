"""A layer's pixels as slices, which a job may read while the user goes on working."""

import math
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from .._types import Array, Image, Labels, Progress, Shape

Index: TypeAlias = tuple[int, ...]
"""A slice's place along every axis but the last two. A single picture has the index ``()``."""
Painted: TypeAlias = dict[Index, Labels]
"""The slices of a labels layer that have paint on them."""

# A slice that is not in memory is read whole. Past this many pixels it is likely to be a whole
# slide, whose reading could neither be stopped nor fit.
_MOST_LAZY_PIXELS = 8192 * 8192


@dataclass(frozen=True, eq=False)
class Stack:
    name: str
    data: Any
    """A numpy, Dask or Zarr array: the finest level, if the layer has several."""
    shape: tuple[int, ...]
    """Without the axis of colour."""

    @classmethod
    def of(cls, layer: Any) -> Self:
        data = layer.data[0] if layer.multiscale else layer.data
        stack = cls(layer.name, data, tuple(data.shape[: layer.ndim]))
        height, width = stack.slice_shape
        if not isinstance(data, np.ndarray) and height * width > _MOST_LAZY_PIXELS:
            raise ValueError(
                f"'{layer.name}' is {width} by {height} pixels, which is too large to read whole; "
                "open a part of it, or use texloom.dask"
            )
        return stack

    @property
    def slice_shape(self) -> Shape:
        return self.shape[-2], self.shape[-1]

    @property
    def count(self) -> int:
        return math.prod(self.shape[:-2])

    def indices(self) -> list[Index]:
        return list(np.ndindex(self.shape[:-2]))

    def read(self, index: Index) -> Array:
        return np.asarray(self.data[(*index, ...)])

    def painted(self, progress: Progress) -> Painted:
        """Copies, which later strokes leave as they are."""
        found = {}
        for index in self.indices():
            progress(0, 1)  # The search of a deep stack must be able to stop.
            if (labels := self.read(index)).any():
                found[index] = labels.copy()
        return found

    def with_slices(self, slices: dict[Index, Image]) -> Any:
        """A copy with these slices replaced. A stack that is not in memory stays out of it."""
        if () in slices:
            return slices[()]
        if isinstance(self.data, np.ndarray):
            copy = np.array(self.data)
        else:
            import dask.array

            copy = dask.array.asarray(self.data).copy()
        for index, pixels in slices.items():
            copy[index] = pixels
        return copy


def same_paint(first: Painted, second: Painted) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[i], second[i]) for i in first)
