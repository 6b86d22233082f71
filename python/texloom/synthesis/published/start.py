"""The start from which the published methods grow."""

import numpy as np

from ... import _core
from ..._types import Array, Box, Shape
from ...images.regions import box_shape, centres, corners, relative
from ..atlas import Layout

STARTS = ("auto", "example", "patch")


def planted(
    allowed: Array, layout: Layout, side: int, shape: Shape, window: int, start: str, seed: int
) -> Array:
    """A map of ``shape`` that is unknown but for a part of the example in its centre.

    ``allowed``, ``shape`` and ``window`` count cells of ``side`` pixels; some window must fit.
    """
    rng = np.random.default_rng(seed)
    fits = corners(allowed, window, window)
    y, x = divmod(int(rng.choice(np.flatnonzero(fits))), fits.shape[1])
    rows, columns = next(box for box in layout.boxes if y * side < box[0].stop)
    part: Box = (slice(rows.start // side, rows.stop // side), slice(0, columns.stop // side))
    # Gallagher plants the whole example only where the output is significantly larger.
    roomy = all(2 * n >= 3 * m for n, m in zip(shape, box_shape(part), strict=True))
    if start == "patch" or (start == "auto" and not roomy):
        part = (slice(y, y + window), slice(x, x + window))

    shifts = [(n - axis.start - axis.stop) // 2 for n, axis in zip(shape, part, strict=True)]
    if not allowed[part].all():
        # A canvas smaller than a masked example must still show the window that was drawn.
        shifts = [
            min(max(shift, -at), n - 1 - at)
            for shift, at, n in zip(shifts, (y, x), shape, strict=True)
        ]
    rows, columns = (
        slice(max(axis.start, -shift), min(axis.stop, n - shift))
        for axis, shift, n in zip(part, shifts, shape, strict=True)
    )
    index = np.add.outer(np.r_[rows] * allowed.shape[1], np.r_[columns])
    sources = np.full(shape, _core.UNKNOWN, np.uint32)
    target = relative((rows, columns), -shifts[0], -shifts[1])
    sources[target] = np.where(allowed[rows, columns], index, _core.UNKNOWN)
    return sources


def candidates(allowed: Array, window: int) -> Array:
    """The sites whose whole window may be copied, as the kernel takes them."""
    return centres(allowed, window).view(np.uint8)


def gaussian(window: int) -> Array:
    """Efros and Leung's weights, with a deviation of ``window / 6.4``."""
    steps = np.arange(window) - window // 2
    weights: Array = np.exp(-np.add.outer(steps**2, steps**2) / (2 * (window / 6.4) ** 2))
    return weights.astype(np.float32)
