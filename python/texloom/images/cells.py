"""Between pixels and square cells: the means of cells, and smooth values from them."""

from collections.abc import Callable

import numpy as np

from .. import _core
from .._types import Array, Box, Planes
from .bands import in_bands
from .checks import clean


def cells_of(box: Box, factor: int) -> Box:
    """The cells of ``factor`` pixels that ``box`` touches."""
    rows, columns = (slice(axis.start // factor, -(-axis.stop // factor)) for axis in box)
    return rows, columns


def box_means(
    values: Array, factor: int, *, axes: tuple[int, int] = (-2, -1), partial: bool = False
) -> Array:
    """The float32 means of ``factor`` x ``factor`` cells along ``axes``, by default those of planes.

    A cell that the edge cuts is dropped, or with ``partial`` completed from its last row or column.
    """
    planes = np.moveaxis(values, axes, (-2, -1))
    *others, height, width = planes.shape
    if partial and (height % factor or width % factor):
        padding = [(0, 0)] * len(others) + [(0, -height % factor), (0, -width % factor)]
        planes = np.pad(planes, padding, "edge")
    means = np.empty((*others, *(n // factor for n in planes.shape[-2:])), np.float32)
    if means.size:
        stack, out = (a.reshape(-1, *a.shape[-2:]) for a in (clean(planes, np.float32), means))
        _core.box_means(planes=stack, factor=factor, out=out)
    return np.ascontiguousarray(np.moveaxis(means, (-2, -1), axes))


def box_means_in_any_range(image: Array, factor: int) -> Array:
    """:func:`box_means` of a picture whose values, or their sums, may not fit in float32.

    It is slower. Dtypes of over 16 bits give float64, and a ``factor`` of 1 gives ``image`` itself.
    """
    if factor == 1:
        return image
    dtype = np.float32 if image.itemsize <= 2 else np.float64
    for _ in range(2):
        lines = image[: len(image) // factor * factor]
        total = np.multiply(lines[::factor], 1 / factor, dtype=dtype)
        for k in range(1, factor):
            total += np.multiply(lines[k::factor], 1 / factor, dtype=dtype)
        image = total.swapaxes(0, 1)
    return np.ascontiguousarray(image)


def box_means_in_bands(
    planes: Planes, factor: int, scaled: Callable[[Planes], Planes] = np.asarray
) -> Planes:
    """:func:`box_means` of ``scaled(planes)``, with no copy of the whole as float32."""
    height, width = (length // factor for length in planes.shape[1:])
    means = np.empty((len(planes), height, width), np.float32)

    def reduce(rows: slice) -> None:
        cells = slice(rows.start // factor, rows.stop // factor)
        means[:, cells] = box_means(scaled(planes[:, rows]), factor)

    in_bands((height * factor, len(planes), planes.shape[2]), reduce, factor)
    return means


def enlarged_smoothly(cells: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """float32 values for the pixels of ``shape``, linear between those of cells of ``factor``."""
    if factor == 1:
        return cells.astype(np.float32, copy=False)
    return np.asarray(enlarged_planes(cells[None], factor, shape[:2])[0])


def enlarged_planes(cells: Planes, factor: int, shape: tuple[int, ...]) -> Planes:
    """:func:`enlarged_smoothly` for each of ``(K, h, w)`` planes."""
    result = np.empty((len(cells), *shape), np.float32)
    if result.size:
        _core.enlarge_planes(cells=clean(cells, np.float32), factor=factor, out=result)
    return result
