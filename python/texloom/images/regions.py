"""Geometry on masks and boxes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._types import Array, Box, Shape
from .._waiting import interruptible

_MIRROR_ROUNDS = 4
# Smaller tiles cost more calls; larger ones measure more empty space beside a scratch.
_GROWTH_TILE = 128


def box_shape(box: Box) -> Shape:
    return box[0].stop - box[0].start, box[1].stop - box[1].start


def bounds(mask: Array) -> Box:
    """The smallest box around the true pixels, of which there must be one."""
    rows = np.flatnonzero(mask.any(1))
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    columns = np.flatnonzero(mask[top:bottom].any(0))
    return slice(top, bottom), slice(int(columns[0]), int(columns[-1]) + 1)


def widened(box: Box, margin: int, shape: tuple[int, ...]) -> Box:
    """``box`` with a margin, clipped to ``shape``."""
    return (
        slice(max(box[0].start - margin, 0), min(box[0].stop + margin, shape[0])),
        slice(max(box[1].start - margin, 0), min(box[1].stop + margin, shape[1])),
    )


def relative(box: Box, top: int, left: int) -> Box:
    """``box`` as seen from another origin."""
    return (
        slice(box[0].start - top, box[0].stop - top),
        slice(box[1].start - left, box[1].stop - left),
    )


def tiles(box: Box, side: int) -> Iterator[Box]:
    rows, columns = box
    for y in range(rows.start, rows.stop, side):
        for x in range(columns.start, columns.stop, side):
            yield slice(y, min(y + side, rows.stop)), slice(x, min(x + side, columns.stop))


def bands(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of rows whose temporary arrays stay in cache, and between which Ctrl-C gets in."""
    count = max(2**16 // math.prod(shape[1:]), 1)
    return (slice(top, min(top + count, shape[0])) for top in range(0, shape[0], count))


def corners(mask: Array, height: int, width: int) -> Array:
    """True at the top left corner of each ``height`` x ``width`` block that is wholly true."""
    for length in (height, width):
        covered = 1
        while covered < length:
            step = min(covered, length - covered)
            mask, covered = mask[:-step] & mask[step:], covered + step
        mask = mask.T
    return mask


def centres(mask: Array, window: int) -> Array:
    """True at the centre of each odd, square window that is wholly true."""
    inner, radius = corners(mask, window, window), window // 2
    result = np.zeros(mask.shape, bool)
    result[radius : radius + inner.shape[0], radius : radius + inner.shape[1]] = inner
    return result


def dilated(mask: Array, radius: int) -> Array:
    """True where the square of ``radius`` holds a true pixel."""
    clear = np.ones([n + 2 * radius for n in mask.shape], bool)
    np.logical_not(mask, out=clear[radius : len(clear) - radius, radius : clear.shape[1] - radius])
    return ~corners(clear, 2 * radius + 1, 2 * radius + 1)


def grown(mask: Array, radius: int) -> Array:
    """True where the disc of ``radius`` holds a true pixel. Empty tiles cost next to nothing."""
    from scipy import ndimage

    if radius == 0 or not mask.any():
        return mask
    result = mask.copy()
    for tile in tiles(bounds(mask), max(_GROWTH_TILE, 4 * radius)):
        if mask[tile].any():
            inner = relative(bounds(mask[tile]), -tile[0].start, -tile[1].start)
            box = widened(inner, radius, mask.shape)
            result[box] |= ndimage.distance_transform_edt(~mask[box]) <= radius
    return result


def whole_cells(mask: Array, cell: int) -> Array:
    """True for each ``cell`` x ``cell`` tile that is wholly true. Partial tiles are dropped."""
    return np.ascontiguousarray(corners(mask, cell, cell)[::cell, ::cell])


def _nearest_outside(gaps: Array) -> Array:
    """``(2, n)``: for each true pixel in reading order, the row and column of the nearest false."""
    from scipy import ndimage

    transform: Any = ndimage.distance_transform_edt
    nearest = interruptible(
        gaps.size, lambda: transform(gaps, return_distances=False, return_indices=True)
    )
    return np.array([axis[gaps] for axis in nearest])


def filled(image: Array, valid: Array | None) -> Array:
    """``image`` with each invalid pixel replaced by the nearest valid one."""
    if valid is None or valid.all() or not valid.any():
        return image
    box, result = widened(bounds(~valid), 1, valid.shape), image.copy()
    gaps = ~valid[box]
    result[box][gaps] = image[box][*_nearest_outside(gaps)]
    return result


def mirrored_into_gaps(image: Array, valid: Array | None) -> Array:
    """``image`` with each invalid pixel replaced by its mirror image in the nearest valid one.

    Unlike :func:`filled` this continues a texture, so that filters see no edge at a gap.
    """
    if valid is None or valid.all() or not valid.any():
        return image
    result, gaps = image.copy(), ~valid
    # Each round doubles the known area or more; what is then left is too far away to matter.
    for _ in range(_MIRROR_ROUNDS):
        box = widened(bounds(gaps), 1, gaps.shape)
        nearest = _nearest_outside(gaps[box]) + np.array([[box[0].start], [box[1].start]])
        sites = np.array(np.nonzero(gaps))
        mirrors = (2 * nearest - sites).clip(-1, np.array(gaps.shape)[:, None])
        known = np.pad(~gaps, 1)[mirrors[0] + 1, mirrors[1] + 1]
        result[*sites[:, known]] = result[*mirrors[:, known]]
        gaps[*sites[:, known]] = False
        if known.all() or not known.any():
            break
    return filled(result, ~gaps)


def central(shape: tuple[int, ...], side: int) -> Box:
    """The middle of ``shape``, at most ``side`` each way."""
    rows, columns = (slice(max(n - side, 0) // 2, (n + min(n, side)) // 2) for n in shape[:2])
    return rows, columns


def reduced(image: Array, factor: int) -> Array:
    """The means of whole ``factor`` x ``factor`` tiles, as floats unless ``factor`` is 1."""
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


def enlarged_smoothly(cells: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """float32 values for the pixels of ``shape``, linear between those of cells of ``factor``."""
    values = cells.astype(np.float32, copy=False)
    for axis in (1, 0) if factor > 1 else ():
        last = values.shape[axis] - 1
        places = ((np.arange(shape[axis]) + 0.5) / factor - 0.5).clip(0, last)
        before = places.astype(int)
        shares = np.expand_dims((places - before).astype(np.float32), 1 - axis)
        steps = np.diff(values, axis=axis, append=values.take([last], axis))
        values = values.take(before, axis)
        values += shares * steps.take(before, axis)
    return values


def marked_cells(mask: Array, step: int) -> Array:
    """True for each ``step`` x ``step`` tile, partial ones too, that holds a true pixel."""
    clear = np.ones([-(-n // step) * step for n in mask.shape], bool)
    np.logical_not(mask, out=clear[: mask.shape[0], : mask.shape[1]])
    return ~whole_cells(clear, step)


def joined(parts: Sequence[Array]) -> Array:
    """``np.concatenate`` along the last axis, a band at a time."""
    shape = (*parts[0].shape[:-1], sum(part.shape[-1] for part in parts))
    result = np.empty(shape, np.result_type(*{part.dtype for part in parts}))
    for rows in bands(shape):
        np.concatenate([part[rows] for part in parts], axis=-1, out=result[rows])
    return result


def stacked(planes: Sequence[Array]) -> Array:
    """The same along a new last axis."""
    return joined([plane[..., None] for plane in planes])


def mixed(channels: Array, weights: Array) -> Array:
    """``(K, H, W)`` float32 planes from ``(H, W, C)`` channels and ``(C, K)`` weights."""
    planes = np.zeros((weights.shape[1], *channels.shape[:2]), np.float32)
    for rows in bands(channels.shape):
        for c, gains in enumerate(weights):
            planes[:, rows] += gains[:, None, None] * np.ascontiguousarray(channels[rows, :, c])
    return planes
