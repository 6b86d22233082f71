"""The seam between a filled hole and its rim.

Seams between patches follow the least error, but this one lies where the user drew it. In a soft,
finely resolved photo it cuts through features that are smaller than a cell of tone.
"""

from typing import NamedTuple

import numpy as np

from ...._types import Array, Image, Mask, Sources
from ....images.planes import widely_blurred
from ....images.ranges import channel_ranges, stored
from ....images.regions import sites
from .guides import spread_inward

# A rim shows as a line when its steps are this many times those within the fill. In a grainy
# texture they never are, and closing them would only smear the grain.
_PLAIN_RIM = 1.6
# Steps within the fill are measured on one row in so many.
_ROW_SPACING = 8
# Pixels that would take less than this share of the rim's step are left alone.
_LEAST_FADE = 0.01
# The offsets of a pixel's neighbours: above, below, left and right.
_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))


class _Steps(NamedTuple):
    """From filled pixels out to the known ones beside them."""

    y: Array
    x: Array
    halves: Array
    """``(n, C)``: half of each step, since the whole may overflow."""


def _half_steps(start: Array, end: Array) -> Array:
    return np.asarray(end.astype(float) / 2 - start.astype(float) / 2)


def _mean_size(steps: Array) -> float:
    """The mean absolute value, by a sum that cannot overflow."""
    sizes = np.abs(steps)
    largest = float(sizes.max()) or 1.0
    return float((sizes / largest).mean()) * largest


def _beside(hole: Mask, known: Mask, dy: int, dx: int) -> tuple[Array, Array]:
    """The rows and columns of the pixels of ``hole`` whose neighbour at ``(dy, dx)`` is known."""
    height, width = hole.shape
    neighbours = np.pad(known, 1)[1 + dy : 1 + dy + height, 1 + dx : 1 + dx + width]
    return sites(hole & neighbours)


def _rim_steps(result: Image, hole: Mask, known: Mask) -> _Steps:
    sides = []
    for dy, dx in reversed(_SIDES):
        y, x = _beside(hole, known, dy, dx)
        sides.append(_Steps(y, x, _half_steps(result[y, x], result[y + dy, x + dx])))
    return _Steps(*map(np.concatenate, zip(*sides, strict=True)))


def _usual_half_step(result: Image, hole: Mask) -> float:
    """Half the mean step between neighbours in the hole."""
    lines, inside = result[::_ROW_SPACING], hole[::_ROW_SPACING]
    pairs = inside[:, 1:] & inside[:, :-1]
    halves = _half_steps(lines[:, :-1][pairs], lines[:, 1:][pairs])
    return _mean_size(halves) if halves.size else np.inf


def close_rim(result: Image, hole: Mask, known: Mask, reach: float) -> None:
    """Spread the steps at the rim over about ``reach`` pixels of the ``hole``, if they show."""
    rim = _rim_steps(result, hole, known)
    if not rim.halves.size:
        return
    if _mean_size(rim.halves) <= _PLAIN_RIM * _usual_half_step(result, hole):
        return
    unit = np.abs(rim.halves).max()
    sums = np.zeros((result.shape[2], *hole.shape), np.float32)
    counts = np.zeros(hole.shape, np.float32)
    np.add.at(np.moveaxis(sums, 0, -1), (rim.y, rim.x), rim.halves / unit)
    np.add.at(counts, (rim.y, rim.x), 1)
    half_shifts = spread_inward(sums / np.maximum(counts, 1), np.minimum(counts, 1))
    # Beside a straight rim, half of what a blur covers is known.
    known_share = widely_blurred(known[None].astype(np.float32), reach / 2)[0]
    fade = (2 * known_share).clip(0, 1)
    y, x = sites(hole & (fade > _LEAST_FADE))
    for channel, (low, high) in enumerate(channel_ranges(result, known | hole)):
        with np.errstate(over="ignore"):
            shifted = result[y, x, channel] + (2 * fade[y, x] * half_shifts[channel, y, x]) * unit
        result[y, x, channel] = stored(shifted, low, high, result.dtype)


def is_seamless(pixels: Image, valid: Mask, sources: Sources, hole: Mask, known: Mask) -> bool:
    """Whether the patches repeat their rim exactly, as in a drawn pattern.

    ``pixels`` and ``valid`` are the atlas's, and the other masks cover its first example.
    """
    height, width = valid.shape
    # One side tells, but a hole at the picture's border lacks some.
    for dy, dx in _SIDES:
        y, x = _beside(hole, known, dy, dx)
        source_y, source_x = np.divmod(sources[y, x].astype(np.intp), width)
        next_y, next_x = source_y + dy, source_x + dx
        compared = (next_y >= 0) & (next_y < height) & (next_x >= 0) & (next_x < width)
        compared[compared] = valid[next_y[compared], next_x[compared]]
        if compared.any():
            continued = pixels[next_y[compared], next_x[compared]]
            return bool(np.array_equal(continued, pixels[y + dy, x + dx][compared]))
    return True
