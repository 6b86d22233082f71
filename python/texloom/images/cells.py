"""Between pixels and square cells: the means of cells, and smooth values from them."""

from collections.abc import Callable

import numpy as np

from .. import _core
from .._types import Array, Planes
from .bands import in_bands
from .checks import clean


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


def _between_cells(cells: int, factor: int, length: int) -> tuple[Array, Array]:
    """For each pixel along an axis: the cell before it, and how far it lies towards the next."""
    places = ((np.arange(length) + 0.5) / factor - 0.5).clip(0, cells - 1)
    before = places.astype(int)
    return before, (places - before).astype(np.float32)


def enlarged_smoothly(
    cells: Array, factor: int, shape: tuple[int, ...], out: Array | None = None
) -> Array:
    """float32 values for the pixels of ``shape``, linear between those of cells of ``factor``."""
    values = cells.astype(np.float32, copy=False)
    if factor == 1:
        if out is None:
            return values
        np.copyto(out, values)
        return out
    result = np.empty(shape[:2], np.float32) if out is None else out
    above, downward = _between_cells(values.shape[0], factor, shape[0])
    left, rightward = _between_cells(values.shape[1], factor, shape[1])

    def enlarge(rows: slice) -> None:
        first = above[rows.start]
        part = values[first : above[rows.stop - 1] + 2]
        wide = part.take(left, 1)
        wide += rightward * np.diff(part, axis=1, append=part[:, -1:]).take(left, 1)
        steps = np.diff(wide, axis=0, append=wide[-1:]).take(above[rows] - first, 0)
        steps *= downward[rows, None]
        np.add(wide.take(above[rows] - first, 0), steps, out=result[rows])

    in_bands(result.shape, enlarge)
    return result


def enlarged_planes(
    cells: Planes, factor: int, shape: tuple[int, ...], out: Planes | None = None
) -> Planes:
    """:func:`enlarged_smoothly` for each of ``(K, h, w)`` planes."""
    result = np.empty((len(cells), *shape), np.float32) if out is None else out
    for coarse, plane in zip(cells, result, strict=True):
        enlarged_smoothly(coarse, factor, shape, plane)
    return result
