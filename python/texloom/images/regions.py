"""Geometry on masks and boxes."""

from collections.abc import Iterator

import numpy as np

from .._types import Array, Box, Shape

# Smaller tiles cost more calls; larger ones measure more empty space beside a scratch.
_GROWTH_TILE = 128
# A mask with more pixels than this repays packing into bits.
_PACKED = 2**17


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


def absolute(box: Box, outer: Box) -> Box:
    """``box``, which is seen from the corner of ``outer``, as seen from where ``outer`` is."""
    return relative(box, -outer[0].start, -outer[1].start)


def bounds_within(mask: Array, box: Box) -> Box:
    """The smallest box around the true pixels in ``box``, of which there must be one."""
    return absolute(bounds(mask[box]), box)


def tiles(box: Box, side: int) -> Iterator[Box]:
    rows, columns = box
    for y in range(rows.start, rows.stop, side):
        for x in range(columns.start, columns.stop, side):
            yield slice(y, min(y + side, rows.stop)), slice(x, min(x + side, columns.stop))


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
            box = widened(bounds_within(mask, tile), radius, mask.shape)
            result[box] |= ndimage.distance_transform_edt(~mask[box]) <= radius
    return result


def whole_cells(mask: Array, cell: int) -> Array:
    """True for each ``cell`` x ``cell`` tile that is wholly true. Partial tiles are dropped."""
    return np.ascontiguousarray(corners(mask, cell, cell)[::cell, ::cell])


def central(shape: tuple[int, ...], side: int) -> Box:
    """The middle of ``shape``, at most ``side`` each way."""
    rows, columns = (slice(max(n - side, 0) // 2, (n + min(n, side)) // 2) for n in shape[:2])
    return rows, columns


def marked_cells(mask: Array, step: int) -> Array:
    """True for each ``step`` x ``step`` tile, partial ones too, that holds a true pixel."""
    clear = np.ones([-(-n // step) * step for n in mask.shape], bool)
    np.logical_not(mask, out=clear[: mask.shape[0], : mask.shape[1]])
    return ~whole_cells(clear, step)
