"""Geometry on masks and boxes."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .. import _core
from .._threads import side_by_side
from .._types import Array, Box, Shape

_MIRROR_ROUNDS = 4
# Smaller tiles cost more calls; larger ones measure more empty space beside a scratch.
_GROWTH_TILE = 128
# A mask with more pixels than this repays packing into bits.
_PACKED = 2**17
# The values in a band that a thread takes. Fewer keep it waiting for the GIL; more leave the cache.
_SHARED_BAND = 2**18


def box_shape(box: Box) -> Shape:
    return box[0].stop - box[0].start, box[1].stop - box[1].start


def bounds(mask: Array) -> Box:
    """The smallest box around the true pixels, of which there must be one."""
    rows = np.flatnonzero(mask.any(1))
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    columns = np.flatnonzero(mask[top:bottom].any(0))
    return slice(top, bottom), slice(int(columns[0]), int(columns[-1]) + 1)


def sites(values: Array) -> tuple[Array, Array]:
    """``np.nonzero`` of a plane, several times faster where most of it is zero."""
    return np.divmod(np.flatnonzero(values.astype(bool, copy=False)), values.shape[1])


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


def in_bands(shape: tuple[int, ...], work: Callable[[slice], object], multiple: int = 1) -> None:
    """Call ``work`` on runs of rows, side by side. Each starts at a ``multiple``."""
    count = max(_SHARED_BAND // max(math.prod(shape[1:]) * multiple, 1), 1) * multiple
    runs = (slice(top, min(top + count, shape[0])) for top in range(0, shape[0], count))
    side_by_side(math.prod(shape), work, runs)


def copied(image: Array) -> Array:
    """A copy in C order, made on several threads if it is large."""
    result = np.empty(image.shape, image.dtype)
    in_bands(image.shape, lambda rows: np.copyto(result[rows], image[rows]))
    return result


def _doubling_steps(length: int) -> Iterator[int]:
    """Shifts whose sums, each taken once at most, are all the numbers below ``length``."""
    covered = 1
    while covered < length:
        yield (step := min(covered, length - covered))
        covered += step


def _packed_corners(mask: Array, height: int, width: int) -> Array:
    """:func:`corners`, 64 pixels at a time. The block must fit in the mask."""
    octets = np.packbits(np.ascontiguousarray(mask), axis=1, bitorder="little")
    rows = np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8))).view("<u8")
    for step in _doubling_steps(height):
        rows = rows[:-step] & rows[step:]
    # A row runs on into the next, but only in the columns that are dropped.
    words = rows.reshape(-1)
    for step in _doubling_steps(width):
        whole, bits = divmod(step, 64)
        ahead = words[whole:] >> bits
        if bits:
            ahead[:-1] |= words[whole + 1 :] << (64 - bits)
        words[: len(ahead)] &= ahead
    octets = words.astype("<u8", copy=False).view(np.uint8).reshape(len(rows), -1)
    count = mask.shape[1] - width + 1
    return np.unpackbits(octets, axis=1, count=count, bitorder="little").view(bool)


def corners(mask: Array, height: int, width: int) -> Array:
    """True at the top left corner of each ``height`` x ``width`` block that is wholly true."""
    fits = 0 < height <= mask.shape[0] and 0 < width <= mask.shape[1]
    if fits and mask.size > _PACKED and mask.ndim == 2 and height * width > 4:
        return _packed_corners(mask, height, width)
    for length in (height, width):
        for step in _doubling_steps(length):
            mask = mask[:-step] & mask[step:]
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


def nearest_known(known: Array) -> Array:
    """uint32: for each pixel, the flat index of the nearest true one, of which there must be one."""
    nearest = np.empty(known.shape, np.uint32)
    _core.nearest_known(known=np.ascontiguousarray(known, bool).view(np.uint8), nearest=nearest)
    return nearest


def filled(image: Array, valid: Array | None) -> Array:
    """``image`` with each invalid pixel replaced by the nearest valid one."""
    if valid is None or valid.all() or not valid.any():
        return image
    box, result = widened(bounds(~valid), 1, valid.shape), copied(image)
    nearest = nearest_known(valid[box])
    pixels = np.ascontiguousarray(image[box]).reshape(nearest.size, *image.shape[2:])

    def fill(rows: slice) -> None:
        result[box][rows] = pixels.take(nearest[rows], axis=0)

    in_bands(result[box].shape, fill)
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
        found = nearest_known(~gaps[box])[gaps[box]].astype(np.intp)
        corner = [[box[0].start], [box[1].start]]
        nearest = np.array(np.divmod(found, box_shape(box)[1])) + corner
        places = np.array(sites(gaps))
        mirrors = (2 * nearest - places).clip(-1, np.array(gaps.shape)[:, None])
        known = np.pad(~gaps, 1)[mirrors[0] + 1, mirrors[1] + 1]
        result[*places[:, known]] = result[*mirrors[:, known]]
        gaps[*places[:, known]] = False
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
