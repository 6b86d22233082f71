"""The start from which the published methods grow."""

import numpy as np

from ... import _core
from ..._types import Array, Box, Mask, Shape, Sources
from ...images.regions import box_shape, centres, corners
from ..layout import Layout

STARTS = ("auto", "example", "patch")

# Gallagher plants the whole example only where the output is significantly larger: this many times.
_ROOMY = 1.5


def _example_at(layout: Layout, side: int, row: int, column: int) -> Box:
    """The cells of the example that holds this cell."""
    rows, columns = next(
        (rows, columns)
        for rows, columns in layout.boxes
        if rows.start <= row * side < rows.stop and columns.start <= column * side < columns.stop
    )
    return np.s_[
        rows.start // side : rows.stop // side, columns.start // side : columns.stop // side
    ]


def _on_canvas(part: slice, length: int, kept: int | None) -> tuple[slice, slice]:
    """Along one axis: what is seen of ``part`` in the middle of the canvas, and where it lies there.

    The cell ``kept`` stays in view, if one is given.
    """
    shift = (length - part.start - part.stop) // 2
    if kept is not None:
        shift = min(max(shift, -kept), length - 1 - kept)
    seen = slice(max(part.start, -shift), min(part.stop, length - shift))
    return seen, slice(seen.start + shift, seen.stop + shift)


def planted(
    allowed: Mask, layout: Layout, side: int, shape: Shape, window: int, start: str, seed: int
) -> Sources:
    """A map of ``shape`` that is unknown but for a part of the example in its centre.

    ``allowed``, ``shape`` and ``window`` count cells of ``side`` pixels; some window must fit.
    """
    fits = corners(allowed, window, window)
    drawn = np.random.default_rng(seed).choice(np.flatnonzero(fits))
    top, left = divmod(int(drawn), fits.shape[1])
    part = _example_at(layout, side, top, left)
    roomy = all(np.greater_equal(shape, np.multiply(_ROOMY, box_shape(part))))
    if start == "patch" or (start == "auto" and not roomy):
        part = (slice(top, top + window), slice(left, left + window))

    # A canvas smaller than a masked example must still show the window that was drawn.
    masked = not allowed[part].all()
    rows, canvas_rows = _on_canvas(part[0], shape[0], top if masked else None)
    columns, canvas_columns = _on_canvas(part[1], shape[1], left if masked else None)
    index = np.add.outer(np.r_[rows] * allowed.shape[1], np.r_[columns])
    sources = np.full(shape, _core.UNKNOWN, np.uint32)
    sources[canvas_rows, canvas_columns] = np.where(allowed[rows, columns], index, _core.UNKNOWN)
    return sources


def candidates(allowed: Mask, window: int) -> Array:
    """The sites whose whole window may be copied, as the kernel takes them."""
    return centres(allowed, window).view(np.uint8)


def gaussian(window: int) -> Array:
    """Efros and Leung's weights, with a deviation of ``window / 6.4``."""
    steps = np.arange(window) - window // 2
    weights: Array = np.exp(-np.add.outer(steps**2, steps**2) / (2 * (window / 6.4) ** 2))
    return weights.astype(np.float32)
